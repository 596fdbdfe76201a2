using PopsModem.Adaptation;
using PopsModem.Channels;
using PopsModem.Sounding;

namespace PopsModem.Link;

internal enum LinkState
{
    /// <summary>No peer is known.</summary>
    Searching,

    /// <summary>A peer has answered, and has yet to confirm the session.</summary>
    Connecting,

    Up,
}

/// <summary>What a node has lately noticed on the air that may explain a link that is missing or poor.</summary>
[Flags]
internal enum LinkFindings
{
    None = 0,

    /// <summary>The peer is heard, with the right key, but does not hear this node.</summary>
    NotHeardByPeer = 1,

    OwnEcho = 2,

    /// <summary>Undamaged frames arrive that are not this link's: they have another key or name.</summary>
    OtherLink = 4,

    /// <summary>The link has its two ends, and another node with its key and name is calling.</summary>
    ThirdNode = 8,

    /// <summary>This node is such a third one.</summary>
    LinkTaken = 16,

    /// <summary>The peer encrypts, and this node does not.</summary>
    PeerEncrypts = 32,

    /// <summary>This node encrypts, and the peer does not.</summary>
    PeerInClear = 64,

    /// <summary>One of this node and its peer is one-way, and the other is not.</summary>
    OtherDirection = 128,

    /// <summary>A one-way link has more than one sender.</summary>
    SecondSender = 256,
}

/// <summary>A node as it was at one instant.</summary>
internal sealed record LinkStatus
{
    public LinkState State { get; init; }

    public LinkDirection Direction { get; init; }

    public LinkFindings Findings { get; init; }

    /// <summary>The wire format in use; null while there is no link.</summary>
    public int? WireFormat { get; init; }

    public bool Encrypts { get; init; }

    /// <summary>The node's age, by its sample clock.</summary>
    public double Seconds { get; init; }

    /// <summary>What this node sends its packets in.</summary>
    public Mode TxMode { get; init; }

    /// <summary>What this node asks its peer to send in.</summary>
    public Mode RxMode { get; init; }

    public string TxWaveform { get; init; } = "";

    public string RxWaveform { get; init; } = "";

    /// <summary>The channel from the peer to this node, while frames are crossing it.</summary>
    public ChannelStatistics? Channel { get; init; }

    /// <summary>What limits the SINR on that channel.</summary>
    public ErrorBudget? Budget { get; init; }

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

    /// <summary>What this node could now send, in the bits of whole packets; 0 while there is no link.</summary>
    public double CapacityBitsPerSecond { get; init; }

    /// <summary>How long the oldest packet in the queue has waited.</summary>
    public double QueueDelaySeconds { get; init; }

    /// <summary>The mean, lately, from the offer of a busy flow's packet to its delivery; null if there were none.</summary>
    public double? DelaySeconds { get; init; }

    /// <summary>The same for the packets of sparse flows.</summary>
    public double? UrgentDelaySeconds { get; init; }

    public LinkCounters Counters { get; init; } = new();
}

/// <summary>Totals since a node started. Every packet offered ends up acknowledged or dropped.</summary>
internal sealed record LinkCounters
{
    public long PacketsOffered { get; set; }

    /// <summary>A one-way sender counts here the packets that it has sent.</summary>
    public long PacketsAcknowledged { get; set; }

    /// <summary>
    /// Given up: the queue was full or standing, they expired, or a session ended before they were acknowledged.
    /// </summary>
    public long PacketsDropped { get; set; }

    /// <summary>Those of the dropped whose life ran out.</summary>
    public long PacketsExpired { get; set; }

    /// <summary>Sent with ECN's mark of congestion, in place of being dropped.</summary>
    public long PacketsMarked { get; set; }

    public long PacketsDelivered { get; set; }

    /// <summary>What a one-way receiver has not delivered of the packets that were sent since it joined.</summary>
    public long PacketsMissed { get; set; }

    /// <summary>Lost frames that the erasure code has restored.</summary>
    public long FramesRepaired { get; set; }

    /// <summary>Those of the delivered that such a frame made whole.</summary>
    public long PacketsRepaired { get; set; }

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
