using PopsModem.Adaptation;
using PopsModem.Channels;

namespace PopsModem.Link;

internal enum LinkState
{
    /// <summary>No peer is known.</summary>
    Searching,

    /// <summary>A peer has answered, and has yet to confirm the session.</summary>
    Connecting,

    Up,
}

/// <summary>A node as it was at one instant.</summary>
internal sealed record LinkStatus
{
    public LinkState State { get; init; }

    /// <summary>The node's age, by its sample clock.</summary>
    public double Seconds { get; init; }

    /// <summary>What this node sends its packets in.</summary>
    public Mode TxMode { get; init; }

    /// <summary>What this node asks its peer to send in.</summary>
    public Mode RxMode { get; init; }

    public string TxWaveform { get; init; } = "";

    public string RxWaveform { get; init; } = "";

    /// <summary>The channel from the peer to this node, once a frame has crossed it.</summary>
    public ChannelStatistics? Channel { get; init; }

    public double CarrierOffsetHz { get; init; }

    public double? RoundTripSeconds { get; init; }

    public double? SecondsSinceHeard { get; init; }

    /// <summary>Text from the air.</summary>
    public string? PeerStationId { get; init; }

    /// <summary>The id of the peer's codebook, if it is not ours. No packet crosses until the two agree.</summary>
    public ushort? ForeignCodebookId { get; init; }

    /// <summary>Packets that are waiting, or sent and not yet acknowledged.</summary>
    public int QueuedPackets { get; init; }

    public int QueuedBytes { get; init; }

    public LinkCounters Counters { get; init; } = new();
}

/// <summary>Totals since a node started. Every packet offered ends up acknowledged or dropped.</summary>
internal sealed record LinkCounters
{
    public long PacketsOffered { get; set; }

    public long PacketsAcknowledged { get; set; }

    /// <summary>Given up: the queue was full, they waited too long, or a session ended before they were acknowledged.</summary>
    public long PacketsDropped { get; set; }

    public long PacketsDelivered { get; set; }

    public long BytesAcknowledged { get; set; }

    public long BytesDelivered { get; set; }

    public long FramesSent { get; set; }

    public long FramesReceived { get; set; }

    /// <summary>Frames that were damaged, forged, replayed, another link's, or this node's own echo.</summary>
    public long FramesRejected { get; set; }

    public long BlocksSent { get; set; }

    /// <summary>Blocks that were sent and that the peer did not acknowledge.</summary>
    public long BlocksLost { get; set; }

    public long BlocksReceived { get; set; }

    /// <summary>Blocks of the peer's frames that failed their check.</summary>
    public long BlocksDamaged { get; set; }

    public long RepliesMissed { get; set; }

    public long Sessions { get; set; }

    public long ModeChanges { get; set; }

    public long SamplesSent { get; set; }
}
