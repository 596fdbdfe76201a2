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
