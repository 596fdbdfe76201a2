namespace PopsModem.Simulation;

/// <summary>One stream of packets that a simulated node is offered.</summary>
/// <param name="BitsPerSecond">Of whole packets, headers included; or <see cref="Scenario.Saturating"/>.</param>
internal sealed record Flow(string Name, NodeName From, double BitsPerSecond, int PacketBytes)
{
    /// <summary>An IPv4 header and a UDP header.</summary>
    public const int HeaderBytes = 28;

    public const int MinPacketBytes = HeaderBytes + PacketLedger.MinPacketBytes;

    public int Dscp { get; init; }

    /// <summary>It offers nothing before this time.</summary>
    public double StartSeconds { get; init; }

    /// <summary>
    /// What is due is offered in one clump this often, as a video's pictures are. At 0, packets are evenly spaced.
    /// </summary>
    public double IntervalSeconds { get; init; }
}
