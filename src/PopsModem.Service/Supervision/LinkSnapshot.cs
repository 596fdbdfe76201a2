using PopsModem.Hardware.Board;
using PopsModem.Link;
using PopsModem.Service.Diagnosis;

namespace PopsModem.Service.Supervision;

/// <summary>A running link at one instant. It never changes, so viewers take no lock that the samples need.</summary>
/// <param name="History">The traffic of each of the last seconds, oldest first.</param>
internal sealed record LinkSnapshot(
    TimeSpan Uptime, RadioLinkStatus Node, KeyerCounts Keyer, BoardReadings Board, IReadOnlyList<TrafficSample> History)
{
    public LinkStatus Link => Node.Link;

    /// <summary>Why packets do not flow as they should, in plain words; null if all is well.</summary>
    public string? Problem => this switch
    {
        { Node.Radio.IsOpen: false } => "The radio has stopped, and is being reopened.",
        { Link.ForeignCodebookId: ushort id } =>
            $"The peer has another codebook, of id {id:x4}. This end has {Node.Codebook}. Give both ends the same one.",
        { Keyer.DutyCycleLimit: 0 } => "The CPU is too hot to transmit.",
        _ when FindingWords.Of(Link) is { } words => words,
        { Link.State: LinkState.Up } => null,
        _ => "No peer is heard. Is it running, on the same frequency and sample rate, and loud enough?",
    };

    /// <summary>What limits the link on the air, the gravest first.</summary>
    public IReadOnlyList<Cause> Causes => Node.Air?.Causes() ?? [];

    /// <summary>The <see cref="Problem"/>, and the causes that are faults to mend; null if there is neither.</summary>
    public string? Trouble =>
        $"{Problem} {string.Join(' ', Causes.Where(cause => cause.IsSerious))}".Trim() is { Length: > 0 } words ? words : null;

    /// <summary>The traffic of the last few seconds together.</summary>
    public TrafficSample Recent => History.TakeLast(3).Aggregate(default(TrafficSample), (sum, second) => sum + second);
}
