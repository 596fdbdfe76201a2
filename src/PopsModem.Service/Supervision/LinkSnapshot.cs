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

/// <summary>What crossed the link in an interval.</summary>
internal readonly record struct TrafficSample(
    double Seconds,
    long BytesSent,
    long BytesReceived,
    long BlocksSent,
    long BlocksLost,
    long BlocksReceived,
    long BlocksDamaged,
    long FramesRejected)
{
    public double SentBitsPerSecond => Seconds > 0 ? 8 * BytesSent / Seconds : 0;

    public double ReceivedBitsPerSecond => Seconds > 0 ? 8 * BytesReceived / Seconds : 0;

    /// <summary>A block may be found lost in a later interval than it was sent in.</summary>
    public double? SendLoss => BlocksSent > 0 ? Math.Min(1, (double)BlocksLost / BlocksSent) : null;

    public double? ReceiveLoss =>
        BlocksReceived + BlocksDamaged > 0 ? (double)BlocksDamaged / (BlocksReceived + BlocksDamaged) : null;

    public static TrafficSample operator +(TrafficSample a, TrafficSample b) => new(
        a.Seconds + b.Seconds,
        a.BytesSent + b.BytesSent,
        a.BytesReceived + b.BytesReceived,
        a.BlocksSent + b.BlocksSent,
        a.BlocksLost + b.BlocksLost,
        a.BlocksReceived + b.BlocksReceived,
        a.BlocksDamaged + b.BlocksDamaged,
        a.FramesRejected + b.FramesRejected);

    public static TrafficSample Between(LinkCounters before, LinkCounters after, TimeSpan interval) => new(
        interval.TotalSeconds,
        after.BytesAcknowledged - before.BytesAcknowledged,
        after.BytesDelivered - before.BytesDelivered,
        after.BlocksSent - before.BlocksSent,
        after.BlocksLost - before.BlocksLost,
        after.BlocksReceived - before.BlocksReceived,
        after.BlocksDamaged - before.BlocksDamaged,
        after.FramesRejected - before.FramesRejected);
}
