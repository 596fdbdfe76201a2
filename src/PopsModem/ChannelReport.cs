using PopsModem.Channels;

namespace PopsModem;

/// <summary>A channel as a <see cref="Receiver"/> measured it, and the mode that should carry the most across it.</summary>
public sealed class ChannelReport
{
    private readonly ChannelStatistics _channel;

    internal ChannelReport(ChannelStatistics channel, double carrierOffset, string waveform, string mcs)
    {
        _channel = channel;
        CarrierOffsetCyclesPerSample = carrierOffset;
        RecommendedWaveform = waveform;
        RecommendedMcs = mcs;
    }

    /// <summary>A frame's mean power over the noise power in the whole sampled band.</summary>
    public double SnrDb => _channel.SnrDb;

    /// <summary>The rms delay spread.</summary>
    public double DelaySpreadSamples => _channel.DelaySpreadSamples;

    /// <summary>The largest Doppler shift. Multiply by the sample rate for hertz.</summary>
    public double DopplerCyclesPerSample => _channel.Doppler;

    /// <summary>How far above the centre the signal lies.</summary>
    public double CarrierOffsetCyclesPerSample { get; }

    /// <summary>A value for <see cref="Transmitter.Waveform"/>.</summary>
    public string RecommendedWaveform { get; }

    /// <summary>A value for <see cref="Transmitter.Mcs"/>.</summary>
    public string RecommendedMcs { get; }
}
