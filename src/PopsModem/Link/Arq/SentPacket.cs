namespace PopsModem.Link.Arq;

/// <summary>A packet that has left the queue.</summary>
internal struct SentPacket
{
    /// <summary>Where its record starts in the stream.</summary>
    public long Position;

    /// <summary>Those of its record: in wire format 1, its length comes before it.</summary>
    public int Bytes;

    public int UnacknowledgedBytes;

    /// <summary>Where the packet before it in its flow ends; 0 if there is none near.</summary>
    public long After;

    /// <summary>The number of the next packet of its flow; 0 while there is none.</summary>
    public long Follower;

    public long OfferedAt;

    /// <summary>Until when the peer is sure to keep it, should it have to wait there.</summary>
    public long KeptUntil;

    /// <summary>When the last of its frames that arrived had been sent.</summary>
    public long SentAt;

    public bool IsUrgent;

    /// <summary>True while the packet before it in its flow is not settled.</summary>
    public bool IsWaiting;

    /// <summary>True if it may have reached the peer before that packet did.</summary>
    public bool MayHaveWaited;

    /// <summary>True once it has expired, and been counted as dropped.</summary>
    public bool IsWithdrawn;

    public bool IsSettled;
}
