using PopsModem.Hardware.Radios;

namespace PopsModem.Hardware;

/// <summary>Which <see cref="SoapyRadio"/> to open, and how. What is not set here comes from the radio's profile.</summary>
/// <param name="radio">
/// SoapySDR's arguments, such as <c>driver=rtlsdr</c>; the name of a built-in profile, such as <c>hackrf</c>; or a profile's
/// <c>.toml</c> file, which may set antennas, filters and timing.
/// </param>
/// <param name="frequencyHz">The carrier.</param>
/// <param name="sampleRate">The rate of the samples that are sent and received, which need not be one that the radio has.</param>
public sealed class SoapyRadioOptions(string radio, double frequencyHz, double sampleRate)
{
    /// <summary>False for a radio that only sends.</summary>
    public bool Receives { get; init; } = true;

    /// <summary>True for a radio that may send.</summary>
    public bool Sends { get; init; }

    /// <summary>A fixed gain, in place of the slow AGC.</summary>
    public double? ReceiveGainDb { get; init; }

    /// <summary>On the driver's own scale. By default, the radio's lowest.</summary>
    public double? TransmitGainDb { get; init; }

    internal RadioUse ToUse()
    {
        BadInputException.ThrowUnless(Receives || Sends, "A radio must receive, send, or do both.");
        return (Receives ? RadioUse.Receive : 0) | (Sends ? RadioUse.Transmit : 0);
    }

    internal RadioSettings ToSettings()
    {
        ArgumentNullException.ThrowIfNull(radio);
        Require.InRange(ReceiveGainDb ?? 0, -RadioSettings.MaxGainDb, RadioSettings.MaxGainDb, nameof(ReceiveGainDb));
        Require.InRange(TransmitGainDb ?? 0, -RadioSettings.MaxGainDb, RadioSettings.MaxGainDb, nameof(TransmitGainDb));
        RadioSettings profile = RadioProfile.Of(radio).Radio;
        return profile with
        {
            FrequencyHz = Require.InRange(frequencyHz, RadioSettings.MinFrequencyHz, RadioSettings.MaxFrequencyHz),
            TransmitFrequencyHz = null,
            SampleRate = Require.InRange(sampleRate, RadioSettings.MinSampleRate, RadioSettings.MaxSampleRate),
            ReceiveGainDb = ReceiveGainDb ?? profile.ReceiveGainDb,
            TransmitGainDb = TransmitGainDb ?? profile.TransmitGainDb,
        };
    }
}
