using PopsModem.Adaptation;
using PopsModem.Channels;
using PopsModem.Link;

namespace PopsModem.Simulation;

/// <summary>The forward direction at one instant.</summary>
/// <param name="DeliveredBytes">Since the start.</param>
/// <param name="Estimate">The channel as B has measured it.</param>
/// <param name="Mode">What A sends in.</param>
/// <param name="WorstDelays">For each flow, of either direction, the longest since the last point, in samples; or NaN.</param>
internal readonly record struct TimelinePoint(
    long Sample, int LegIndex, long DeliveredBytes, ChannelStatistics? Estimate, Mode Mode, IReadOnlyList<double> WorstDelays);

/// <summary>One leg's share of a run, both directions together.</summary>
/// <param name="ModeSamples">The air time of the frames with data that were heard, by their mode.</param>
/// <param name="Estimate">The forward channel as B had measured it by the leg's end.</param>
internal sealed record LegResult(
    ChannelLeg Leg, long DeliveredBytes, IReadOnlyDictionary<Mode, long> ModeSamples, ChannelStatistics? Estimate)
{
    public double Goodput => 8.0 * DeliveredBytes / Leg.Samples;

    public Mode? UsualMode => ModeSamples.Count == 0 ? null : ModeSamples.MaxBy(pair => pair.Value).Key;
}

/// <param name="Flows">The forward traffic, the back traffic, and then the scenario's flows.</param>
/// <param name="Counters">Those of both nodes, through all their restarts.</param>
internal sealed record SimulationResult(
    Scenario Scenario,
    IReadOnlyList<FlowSource> Flows,
    IReadOnlyList<LinkCounters> Counters,
    IReadOnlyList<LegResult> Legs,
    IReadOnlyList<TimelinePoint> Timeline)
{
    public PacketLedger Forward => Flows[0].Ledger;

    public PacketLedger Back => Flows[1].Ledger;

    public IEnumerable<FlowSource> UsedFlows => Flows.Where(source => source.Ledger.Offered > 0);

    /// <summary>Packets that vanished uncounted from a two-way link.</summary>
    public long Lost => Scenario.IsOneWay ? 0 : Total(ledger => ledger.Lost);

    /// <summary>Packets that were sent on a one-way link and did not arrive, which their sender cannot know.</summary>
    public long Missed => Scenario.IsOneWay ? Total(ledger => ledger.Lost) : 0;

    /// <summary>Packets of a one-way link that were repaired after a later one of their flow had been delivered.</summary>
    public long RepairedLate => Math.Min(Total(ledger => ledger.OutOfOrder), Counters.Sum(counters => counters.PacketsRepaired));

    /// <summary>Packets that came after a later one of their flow, with no repair to account for it.</summary>
    public long OutOfOrder => Total(ledger => ledger.OutOfOrder) - RepairedLate;

    /// <summary>The bits of the packets delivered, in both directions, over all the samples that passed, sent or not.</summary>
    public double Goodput => 8.0 * Total(ledger => ledger.DeliveredBytes) / Scenario.Samples;

    /// <summary>Packets that broke the link's promise: lost uncounted, duplicated, corrupted or out of order.</summary>
    public long Faults => Lost + OutOfOrder + Total(ledger => ledger.Duplicated + ledger.Corrupted);

    /// <summary>The share of blocks that had to be repeated; on a one-way link, that did not arrive.</summary>
    public double BlockLoss => Scenario.IsOneWay
        ? 1 - ((double)Counters.Sum(counters => counters.BlocksReceived) / Counters.Sum(counters => counters.BlocksSent))
        : (double)Counters.Sum(counters => counters.BlocksLost) / Counters.Sum(counters => counters.BlocksSent);

    /// <summary>Each mode's share of the air time that carried data, the largest first.</summary>
    public IReadOnlyList<(Mode Mode, double Share)> ModeShares
    {
        get
        {
            double total = Legs.Sum(leg => leg.ModeSamples.Values.Sum());
            return [.. Legs.SelectMany(leg => leg.ModeSamples)
                .GroupBy(pair => pair.Key, (mode, pairs) => (mode, Share: pairs.Sum(pair => pair.Value) / total))
                .OrderByDescending(use => use.Share)];
        }
    }

    public double BitsPerSecond(PacketLedger ledger) => 8.0 * ledger.DeliveredBytes * Scenario.SampleRate / Scenario.Samples;

    public string WaveformOf(Mode mode) => Scenario.Link.Codebook.Entries[mode.EntryIndex].Name;

    public long Total(Func<PacketLedger, long> count) => Flows.Sum(source => count(source.Ledger));

    /// <summary>The delay that a share of the packets kept within, in the slowest flow.</summary>
    public double DelaySeconds(double share) =>
        Flows.Select(source => source.Ledger.DelayQuantile(share)).Aggregate(double.MaxNumber) / Scenario.SampleRate;

    /// <summary>The forward goodput between the two points of the timeline that are nearest to two times.</summary>
    public double ForwardGoodput(long fromSample, long toSample)
    {
        TimelinePoint Nearest(long sample) => Timeline.MinBy(point => Math.Abs(point.Sample - sample));
        (TimelinePoint from, TimelinePoint to) = (Nearest(fromSample), Nearest(toSample));
        return 8.0 * (to.DeliveredBytes - from.DeliveredBytes) / (to.Sample - from.Sample);
    }
}
