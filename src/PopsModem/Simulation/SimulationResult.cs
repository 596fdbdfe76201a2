using PopsModem.Adaptation;
using PopsModem.Channels;
using PopsModem.Link;

namespace PopsModem.Simulation;

/// <summary>The forward direction at one instant.</summary>
/// <param name="DeliveredBytes">Since the start.</param>
/// <param name="Estimate">The channel as B has measured it.</param>
/// <param name="Mode">What A sends in.</param>
internal readonly record struct TimelinePoint(
    long Sample, int LegIndex, long DeliveredBytes, ChannelStatistics? Estimate, Mode Mode);

/// <summary>One leg's share of a run, both directions together.</summary>
/// <param name="ModeSamples">The air time of the frames with data that were heard, by their mode.</param>
/// <param name="Estimate">The forward channel as B had measured it by the leg's end.</param>
internal sealed record LegResult(
    ChannelLeg Leg, long DeliveredBytes, IReadOnlyDictionary<Mode, long> ModeSamples, ChannelStatistics? Estimate)
{
    public double Goodput => 8.0 * DeliveredBytes / Leg.Samples;

    public Mode? UsualMode => ModeSamples.Count == 0 ? null : ModeSamples.MaxBy(pair => pair.Value).Key;
}

/// <param name="Counters">Those of both nodes, through all their restarts.</param>
internal sealed record SimulationResult(
    Scenario Scenario,
    PacketLedger Forward,
    PacketLedger Back,
    IReadOnlyList<LinkCounters> Counters,
    IReadOnlyList<LegResult> Legs,
    IReadOnlyList<TimelinePoint> Timeline)
{
    /// <summary>The bits of the packets delivered, in both directions, over all the samples that passed, sent or not.</summary>
    public double Goodput => 8.0 * Total(ledger => ledger.DeliveredBytes) / Scenario.Samples;

    /// <summary>Packets that broke the link's promise: lost uncounted, duplicated, corrupted or out of order.</summary>
    public long Faults => Total(ledger => ledger.Lost + ledger.Duplicated + ledger.Corrupted + ledger.OutOfOrder);

    public double BlockLoss =>
        (double)Counters.Sum(counters => counters.BlocksLost) / Counters.Sum(counters => counters.BlocksSent);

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

    public string WaveformOf(Mode mode) => Scenario.Link.Codebook.Entries[mode.EntryIndex].Name;

    public long Total(Func<PacketLedger, long> count) => count(Forward) + count(Back);

    /// <summary>The delay that a share of the packets kept within, in the slower direction.</summary>
    public double DelaySeconds(double share) =>
        double.MaxNumber(Forward.DelayQuantile(share), Back.DelayQuantile(share)) / Scenario.SampleRate;

    /// <summary>The forward goodput between the two points of the timeline that are nearest to two times.</summary>
    public double ForwardGoodput(long fromSample, long toSample)
    {
        TimelinePoint Nearest(long sample) => Timeline.MinBy(point => Math.Abs(point.Sample - sample));
        (TimelinePoint from, TimelinePoint to) = (Nearest(fromSample), Nearest(toSample));
        return 8.0 * (to.DeliveredBytes - from.DeliveredBytes) / (to.Sample - from.Sample);
    }
}
