using PopsModem.Hardware.Radios;
using PopsModem.Link;
using PopsModem.Link.Node;
using PopsModem.Service.Diagnosis;
using PopsModem.Waveforms;

namespace PopsModem.Service.Supervision;

/// <summary>A <see cref="RadioLink"/> at one instant.</summary>
/// <param name="ModemLoad">The share of the time that the modem's thread has lately been busy.</param>
internal sealed record RadioLinkStatus(LinkStatus Link, RadioStatus Radio, Codebook Codebook, double ModemLoad)
{
    /// <inheritdoc cref="ModemMeter.LongestPauseSeconds"/>
    public double LongestPauseSeconds { get; init; }

    /// <inheritdoc cref="LinkNode.SustainedPasses"/>
    public int Passes { get; init; }

    /// <summary>Null unless it was asked for, which takes a millisecond or so.</summary>
    public AirDiagnosis? Air { get; init; }

    /// <summary>Empty unless the peer has been heard on two.</summary>
    public IReadOnlyList<AntennaQuality> Antennas { get; init; } = [];
}
