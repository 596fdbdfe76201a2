using PopsModem.Adaptation;
using PopsModem.AirFormat;
using PopsModem.Coding;

namespace PopsModem.Link.Mac;

/// <summary>Shapes bursts to the urgent packets that cross the link, in either direction. All times are in samples.</summary>
/// <remarks>
/// Being first in the queue is not enough. A packet also waits for the burst under way, so bursts are kept short. And the MCS
/// that gives the most goodput loses a block in ten, so urgent packets get a frame of their own, at a sturdier one.
/// </remarks>
internal sealed class UrgentTraffic(LinkSettings settings, BurstPlanner planner, ChannelAccess access)
{
    /// <summary>A short burst lasts this many turnarounds, so it still fills two thirds of the time.</summary>
    private const double ShortBurstTurnarounds = 2;

    /// <summary>And at least this many times a frame with no blocks, so that headers take no more than a tenth of it.</summary>
    private const int ShortBurstBareFrames = 10;

    /// <summary>The share of a short burst that the urgent frame may take.</summary>
    private const double UrgentFrameShare = 1.0 / 3;

    /// <summary>Bulk traffic counts as present for this long after it was seen, which spans a video's pauses.</summary>
    private const double BulkMemorySeconds = 1;

    /// <summary>
    /// Polling is worth its air time for commands that come more often than this: a control loop's, not a person's.
    /// </summary>
    private const double PolledGapSeconds = 0.15;

    /// <summary>Sturdiest first. One sturdier than the control bytes' would be lost with them.</summary>
    private static readonly Mcs[] Ladder =
    [
        .. Mcs.All.Where(mcs => mcs.BitsPerSymbol >= AirVersion.One.ControlMcs.BitsPerSymbol)
            .OrderBy(mcs => mcs.InformationBitsPerSymbol).DistinctBy(mcs => mcs.InformationBitsPerSymbol),
    ];

    private Rhythm _sent;
    private Rhythm _heard;
    private long? _bulkSentAt;
    private long? _bulkHeardAt;

    /// <summary>What a burst costs besides its own length.</summary>
    public double TurnaroundSamples =>
        settings.FullDuplex ? 0 : (access.RoundTrip.Samples ?? access.Timeout) + access.BareFrameSamples;

    private long ShortBurstSamples =>
        Math.Max((long)(ShortBurstTurnarounds * TurnaroundSamples), ShortBurstBareFrames * access.BareFrameSamples);

    /// <summary>Urgent packets are steady if they come at least once in a cycle of the longest bursts.</summary>
    private long SteadyGap => settings.MaxFrameSamples + (long)(2 * TurnaroundSamples);

    public void OnSent(long now, bool hasUrgent, bool hasBulk) => Note(ref _sent, ref _bulkSentAt, now, hasUrgent, hasBulk);

    public void OnHeard(long now, bool hasUrgent, bool hasBulk) => Note(ref _heard, ref _bulkHeardAt, now, hasUrgent, hasBulk);

    public bool IsSteady(long now) => _sent.IsSteady(now, SteadyGap) || _heard.IsSteady(now, SteadyGap);

    /// <summary>On a link that is otherwise idle a repeat costs little, and a sturdy frame only wastes air time.</summary>
    public bool IsBesideBulk(long now) => IsRecent(_bulkSentAt, now) || IsRecent(_bulkHeardAt, now);

    /// <summary>
    /// True while urgent packets run against bulk traffic. Once the channel fell silent both nodes would start, often within
    /// each other's latency, and collide. So they keep the turn going between them, with empty frames if need be.
    /// </summary>
    public bool NeedsPolling(long now)
    {
        long gap = settings.ToSamples(PolledGapSeconds);
        return (_heard.IsSteady(now, gap) && IsRecent(_bulkSentAt, now))
            || (_sent.IsSteady(now, gap) && IsRecent(_bulkHeardAt, now));
    }

    /// <summary>The longest that a burst should be, if it carries urgent packets or more are soon to come.</summary>
    public long Limit(long now, bool hasUrgent) => hasUrgent || IsSteady(now) ? ShortBurstSamples : long.MaxValue;

    /// <summary>The longest burst that should follow one at once, before the answer to both; null if none should.</summary>
    /// <remarks>
    /// Urgent packets that only leave this node need no turnaround, just a fresh start. With a second burst that is a turnaround
    /// shorter than the first, none waits longer than one short burst.
    /// </remarks>
    /// <param name="urgentBytes">Those of the first. If they are many, two sturdy frames would crowd out all else.</param>
    public long? SecondBurst(long now, long firstSamples, Mode mode, int urgentBytes)
    {
        bool onlyLeave = !settings.FullDuplex && _sent.IsSteady(now, SteadyGap) && !_heard.IsSteady(now, SteadyGap);
        long lastSamples = ShortBurstSamples - (long)TurnaroundSamples;
        long samples = Math.Min(lastSamples, settings.MaxFrameSamples - firstSamples);
        bool isWorthIt = onlyLeave && firstSamples > lastSamples && samples >= access.ShortFrameSamples
            && planner.Samples(mode with { Mcs = Ladder[0] }, controlBytes: 0, urgentBytes) <= lastSamples;
        return isWorthIt ? samples : null;
    }

    /// <summary>
    /// The sturdiest mode, up to the usual one, in which the bytes fit an urgent frame; null if they fit in none.
    /// </summary>
    public Mode? SturdyMode(Mode usual, int controlBytes, int bytes, long maxSamples)
    {
        maxSamples = Math.Min(maxSamples, (long)(UrgentFrameShare * ShortBurstSamples));
        foreach (Mcs mcs in Ladder)
        {
            if (settings.Mcs is not null || mcs.InformationBitsPerSymbol >= usual.Mcs.InformationBitsPerSymbol)
            {
                break;
            }

            if (planner.Samples(usual with { Mcs = mcs }, controlBytes, bytes) <= maxSamples)
            {
                return usual with { Mcs = mcs };
            }
        }

        return planner.Samples(usual, controlBytes, bytes) <= maxSamples ? usual : null;
    }

    private bool IsRecent(long? time, long now) => now - time < settings.ToSamples(BulkMemorySeconds);

    private static void Note(ref Rhythm rhythm, ref long? bulkAt, long now, bool hasUrgent, bool hasBulk)
    {
        rhythm = hasUrgent ? new Rhythm(now, now - rhythm.LastAt) : rhythm;
        bulkAt = hasBulk ? now : bulkAt;
    }

    /// <summary>When one direction last had an urgent frame, and how long after the one before.</summary>
    private readonly record struct Rhythm(long? LastAt, long? Gap)
    {
        public bool IsSteady(long now, long longestGap) => Gap < longestGap && now - LastAt < longestGap;
    }
}
