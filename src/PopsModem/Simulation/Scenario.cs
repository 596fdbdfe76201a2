using PopsModem.Channels;
using PopsModem.Link;

namespace PopsModem.Simulation;

/// <summary>The two nodes of a simulation. Traffic from A to B is <i>forward</i>.</summary>
internal enum NodeName
{
    A,
    B,
}

/// <summary>A node loses all its state and starts again, as a leg begins.</summary>
internal readonly record struct Restart(int LegIndex, NodeName Node);

/// <summary>All that a simulated link meets.</summary>
internal sealed record Scenario
{
    public const int MaxLegs = 1000;
    public const int MaxFlows = 64;
    public const int UsualPacketBytes = 1500;
    public const double MaxSamples = 1e11;

    /// <summary>As a rate of traffic: always more than the link can carry.</summary>
    public const double Saturating = double.PositiveInfinity;

    private const double MaxLatencySamples = 1e7;
    private const double MaxOfferedBitsPerSample = 100;

    /// <summary>The settings that both nodes start from. If its direction is to send, B only receives.</summary>
    public required LinkSettings Link { get; init; }

    /// <summary>Gives a node the settings in which it differs from the other.</summary>
    public Func<NodeName, LinkSettings, LinkSettings> OwnSettings { get; init; } = (_, settings) => settings;

    /// <summary>The channel from A to B.</summary>
    public required IReadOnlyList<ChannelLeg> Legs { get; init; }

    /// <summary>The channel from B to A, if its statistics are not the same. It fades independently either way.</summary>
    public IReadOnlyList<ChannelLeg>? BackLegs { get; init; }

    public IReadOnlyList<Restart> Restarts { get; init; } = [];

    public double ForwardBitsPerSecond { get; init; } = Saturating;

    public double BackBitsPerSecond { get; init; }

    public int PacketBytes { get; init; } = UsualPacketBytes;

    /// <summary>UDP flows, beside the forward and back traffic.</summary>
    public IReadOnlyList<Flow> Flows { get; init; } = [];

    /// <summary>From one node's handing a sample to its radio to the other node's getting it.</summary>
    public double LatencySeconds { get; init; } = 0.005;

    /// <summary>How far B hears A above its own frequency. A hears B as far below.</summary>
    public double CarrierOffsetHz { get; init; }

    /// <summary>How much faster A's sample clock is than B's.</summary>
    public double ClockPpm { get; init; }

    public int Seed { get; init; } = 1;

    public double SampleRate => Link.SampleRate;

    public long Samples => Legs.Sum(leg => leg.Samples);

    public bool IsOneWay => Link.Direction != LinkDirection.Both;

    public LinkSettings SettingsOf(NodeName node) =>
        OwnSettings(node, IsOneWay && node == NodeName.B ? Link with { Direction = LinkDirection.Receive } : Link);

    /// <summary>The same scenario with every leg changed, in both directions.</summary>
    public Scenario WithLegs(Func<ChannelLeg, ChannelLeg> change) =>
        this with { Legs = [.. Legs.Select(change)], BackLegs = BackLegs?.Select(change).ToList() };

    public void Validate()
    {
        SettingsOf(NodeName.A).Validate();
        SettingsOf(NodeName.B).Validate();
        BadInputException.ThrowUnless(Flows.Count <= MaxFlows, $"A scenario has at most {MaxFlows} flows.");
        BadInputException.ThrowUnless(
            !IsOneWay || (BackBitsPerSecond == 0 && Flows.All(flow => flow.From == NodeName.A)),
            "A one-way link carries nothing back from B.");
        BadInputException.ThrowUnless(
            Legs.Count is > 0 and <= MaxLegs, $"A scenario has 1 to {MaxLegs} legs, each written [[leg]].");
        BadInputException.ThrowUnless(
            Legs.All(leg => leg.Samples > 0) && Legs.Sum(leg => (double)leg.Samples) <= MaxSamples,
            $"Each leg must last at least a sample, and all at most {MaxSamples / SampleRate:G4} seconds at this sample rate.");
        BadInputException.ThrowUnless(
            LatencySeconds * SampleRate <= MaxLatencySamples,
            $"The latency must be at most {MaxLatencySamples / SampleRate:G4} seconds at this sample rate.");
        BadInputException.ThrowUnless(
            Flows.Select(flow => flow.BitsPerSecond).Append(ForwardBitsPerSecond).Append(BackBitsPerSecond)
                .All(rate => rate == Saturating || rate <= MaxOfferedBitsPerSample * SampleRate),
            $"Traffic may offer at most {MaxOfferedBitsPerSample} bits a sample. To fill the link, write \"saturate\".");
    }
}
