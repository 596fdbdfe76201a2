using PopsModem.Link;

namespace PopsModem.Service.Supervision;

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
