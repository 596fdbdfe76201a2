using PopsModem.Receive;

namespace PopsModem;

/// <summary>How one packet arrived: what was measured on its own frame.</summary>
public readonly struct PacketInfo
{
    internal PacketInfo(ReceivedFrame frame)
    {
        StartSample = frame.StartSample;
        SampleCount = frame.SampleCount;
        SnrDb = frame.SnrDb;
        CarrierOffsetCyclesPerSample = frame.CarrierOffset;
        ClockOffsetPpm = frame.ClockPpm;
        Waveform = frame.Entry!.Name;
        Mcs = ModulationAndCoding.Of(frame.Header.Mcs);
    }

    /// <summary>Where its frame starts, counted from the first sample that the receiver was given.</summary>
    public long StartSample { get; }

    /// <summary>The length of its frame.</summary>
    public int SampleCount { get; }

    /// <summary>The frame's mean power over the noise in the whole sampled band, which recent frames help to measure.</summary>
    public double SnrDb { get; }

    /// <summary>How far above the centre the frame lay.</summary>
    public double CarrierOffsetCyclesPerSample { get; }

    /// <summary>How fast the sender's sample clock runs against ours; 0 if the frame was too short to tell.</summary>
    public double ClockOffsetPpm { get; }

    /// <summary>The name of the codebook entry that it was sent with.</summary>
    public string Waveform { get; }

    /// <summary>The MCS that it was sent at.</summary>
    public ModulationAndCoding Mcs { get; }
}
