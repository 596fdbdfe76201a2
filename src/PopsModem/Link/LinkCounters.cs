namespace PopsModem.Link;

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
