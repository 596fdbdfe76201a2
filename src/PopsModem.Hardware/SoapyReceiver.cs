using PopsModem.Hardware.Radios;

namespace PopsModem.Hardware;

/// <summary>Streams from a radio through SoapySDR 0.8, centred and resampled as asked.</summary>
/// <remarks>It tunes clear of the radio's DC spike, and reopens a radio that dies. One thread at a time may read.</remarks>
public sealed class SoapyReceiver : IDisposable
{
    private readonly RadioSource _source;

    private SoapyReceiver(RadioSource source) => _source = source;

    /// <summary>Tells of samples that were lost so far, in the driver or because they were not read in time.</summary>
    public IReadOnlyList<string> Warnings => _source.Warnings;

    /// <summary>Opens a radio, and starts it receiving.</summary>
    /// <param name="device">SoapySDR's arguments, with the driver: <c>driver=rtlsdr</c>.</param>
    /// <param name="sampleRate">The rate of the samples that are read, which need not be one that the radio has.</param>
    /// <param name="gainDb">Null for a slow AGC.</param>
    /// <param name="cancellation">Ends the stream.</param>
    /// <exception cref="ArgumentException">SoapySDR or the radio is missing, or cannot do what is asked.</exception>
    public static SoapyReceiver Open(
        string device, double frequencyHz, double sampleRate, double? gainDb = null, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(device);
        Require.InRange(gainDb ?? 0, -RadioSettings.MaxGainDb, RadioSettings.MaxGainDb, nameof(gainDb));
        RadioSettings settings = new()
        {
            Device = device,
            FrequencyHz = Require.InRange(frequencyHz, RadioSettings.MinFrequencyHz, RadioSettings.MaxFrequencyHz),
            SampleRate = Require.InRange(sampleRate, RadioSettings.MinSampleRate, RadioSettings.MaxSampleRate),
            ReceiveGainDb = gainDb,
        };
        return new(new RadioSource(Radio.Open(settings, RadioUse.Receive), cancellation));
    }

    /// <summary>Waits for samples.</summary>
    /// <param name="samples">Room for at least one.</param>
    /// <returns>How many were read: 0 only once the stream is cancelled.</returns>
    public int Read(Span<IqSample> samples)
    {
        ArgumentOutOfRangeException.ThrowIfZero(samples.Length);
        return _source.Read(samples);
    }

    /// <summary>Closes the radio.</summary>
    public void Dispose() => _source.Dispose();
}
