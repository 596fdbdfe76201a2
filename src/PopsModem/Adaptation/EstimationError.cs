using PopsModem.AirFormat;
using PopsModem.Channels;
using PopsModem.Receive.Estimation;
using PopsModem.Waveforms;

namespace PopsModem.Adaptation;

/// <summary>
/// The mean square error that the receiver's MMSE interpolation leaves, over the channel's power, in closed form.
/// </summary>
/// <remarks>
/// A Wiener filter passes the noise of the share of delays and of Doppler shifts that the channel fills, and cannot undo what
/// the pilots alias.
/// </remarks>
/// <param name="NoiseGain">The error that each unit of noise in a pilot causes.</param>
/// <param name="DelayAliasing">The error with no noise at all, of pilots that are too far apart in frequency.</param>
/// <param name="TimeAliasing">The same of pilots that are too far apart in time.</param>
internal readonly record struct EstimationError(double NoiseGain, double DelayAliasing, double TimeAliasing)
{
    /// <summary>Stands for none, where none would be divided by.</summary>
    private const double Trace = 1e-3;

    /// <summary>The delays that one path seems to fill.</summary>
    private const double PathSamples = 2 * DelayProfile.BlurSamples;

    /// <param name="pilotNoise">The noise and interference in a pilot, over the channel's power.</param>
    public static EstimationError Of(
        in Segment payload,
        in ChannelStatistics channel,
        double pilotNoise,
        in Correction correction,
        PredictorTuning tuning,
        in ErrorsRemoved removed)
    {
        double fading = Math.Clamp(1 - channel.LineOfSightShare, Trace, 1);
        (double NoiseGain, double Aliasing) across =
            AcrossFrequency(payload.Entry, channel, fading, pilotNoise, correction, tuning);
        (double NoiseGain, double Aliasing) along = AcrossTime(payload, channel, fading, correction, tuning);
        double unforeseen = Unforeseen(RowSamples(payload), correction, tuning);

        // The pairs of paths that a diffuse profile has outside the window are its tail, which is counted already.
        double diffuse = correction.Shape is { LoneEcho: null } shape ? shape.Diffuseness * shape.Diffuseness : 0;
        double echoes = tuning.EchoAlias * correction.EchoShare * double.Lerp(1, tuning.EchoesInTail, diffuse);

        // Passes take every slot for a row of pilots, so they find a ray whose shift the slots' rate holds.
        double removedInTime = channel.IsFewRays
            ? removed.RayAliasing * (1 - Step(channel.Doppler * payload.Entry.Lattice.SlotSamples / tuning.RaySlotWidth, 4))
            : removed.TimeAliasing;

        // Passes mend the tail of a profile, but not an echo that lies wholly outside the window.
        return new EstimationError(
            across.NoiseGain * along.NoiseGain * (1 - removed.PilotNoise),
            Left(across.Aliasing, removed.DelayAliasing, tuning) + echoes,
            Left(along.Aliasing, removedInTime, tuning) + (unforeseen * (1 - removed.Jitter)));
    }

    /// <summary>What passes leave of an error. They start from the first decisions, and so mend less the larger it is.</summary>
    public static double Left(double error, double removed, PredictorTuning tuning) =>
        error * Math.Min(1, (1 - removed) * (1 + (error / tuning.HopelessError)));

    /// <summary>The delays that an entry's pilots tell apart.</summary>
    public static double WindowSamples(CodebookEntry entry) => (double)entry.Lattice.PointsPerSlot / entry.Pilots.PointSpacing;

    /// <summary>The time from one row of pilots to the next. A short payload's are closer than its entry's.</summary>
    public static int RowSamples(in Segment payload) => payload.Pilots.SlotSpacing * payload.Entry.Lattice.SlotSamples;

    /// <summary>
    /// The share of frames in which the receiver loses hold of a spectrum that nearly fills the pilots' rate. No MCS bears that.
    /// </summary>
    public static double Outage(
        in Segment payload, in ChannelStatistics channel, in Correction correction, PredictorTuning tuning)
    {
        double width = WidthInRows(payload, channel, correction, tuning);
        return channel.IsFewRays ? 0 : (1 - channel.LineOfSightShare) * Step(width / tuning.OutageWidth, tuning.OutagePower);
    }

    /// <summary>Rises from 0 as a power of x, passes one half at 1, and ends at 1.</summary>
    private static double Step(double x, double power) => 1 - (1 / (1 + Math.Pow(x, power)));

    /// <summary>The Doppler spectrum's reach to either side, in cycles a row of pilots.</summary>
    private static double WidthInRows(
        in Segment payload, in ChannelStatistics channel, in Correction correction, PredictorTuning tuning)
    {
        // What headers suffer beyond their model may be fading that is faster than was fitted.
        double margin = 1 + (tuning.SurprisingDoppler * correction.Faults.Surprise);
        return double.Hypot(margin * channel.DopplerReach, tuning.LeastDoppler) * RowSamples(payload);
    }

    private static (double NoiseGain, double Aliasing) AcrossFrequency(
        CodebookEntry entry,
        in ChannelStatistics channel,
        double fading,
        double pilotNoise,
        in Correction correction,
        PredictorTuning tuning)
    {
        double window = WindowSamples(entry), spread = Math.Max(Trace, channel.DelaySpreadSamples / Math.Sqrt(fading));

        // An exponential profile stands above the noise for as many spreads as the logarithm of its height.
        double filled = PathSamples + (spread * Math.Log(1 + (fading * window / (spread * pilotNoise))));
        double held = Math.Max(0, Math.Min(window, tuning.LongestWindowSamples) - tuning.WindowMarginSamples);
        double aliasing = tuning.DelayAlias * fading * Math.Exp(-tuning.TailSlope * held / spread);
        if (correction.Shape is { } shape)
        {
            // A few paths fill far less than an exponential profile of their spread, and have no tail beyond what was measured.
            filled = double.Lerp(Math.Min(filled, tuning.FilledByFewPaths * shape.FilledSamples), filled, shape.Diffuseness);
            aliasing *= shape.Diffuseness * shape.Diffuseness;
        }

        return (Math.Min(1, tuning.FilledNoise * filled / window), aliasing);
    }

    private static (double NoiseGain, double Aliasing) AcrossTime(
        in Segment payload, in ChannelStatistics channel, double fading, in Correction correction, PredictorTuning tuning)
    {
        double rows = payload.Pilots.RowsBefore(payload.Slots), taps = Math.Min(rows, TimeInterpolator.MostRows);
        double width = WidthInRows(payload, channel, correction, tuning);

        // The ends cost more once the channel turns by half a cycle within the filter's reach.
        double endNoise = tuning.NoiseAtEnds * Math.Min(1, 2 * TimeInterpolator.MostRows * width) / rows;
        double noiseGain = (tuning.NoisePerWidth * Math.Min(width, 0.5)) + (1 / taps) + endNoise;

        if (channel.IsFewRays)
        {
            // A ray that is not followed costs about its own power, however fast it is.
            return (noiseGain, fading * tuning.RayAlias * Step(width / tuning.RayWidth, tuning.RayFoldingPower));
        }

        // A filter's error grows as a high power of the width. What it misses counts twice at most: its alias is added too.
        double aliasing = tuning.ErrorAtFolding * Math.Pow(2 * width, tuning.FoldingPower);

        // Before the first row and after the last, the filter extrapolates. A single row cannot even do that: J0's fall over
        // half a row to either side gives π²/6.
        aliasing += rows < 2
            ? Math.PI * Math.PI / 6 * width * width
            : tuning.Extrapolation * Math.Min(1, Math.Pow(width * width / rows, 2));
        return (noiseGain, fading * Math.Min(2, aliasing));
    }

    /// <summary>
    /// The error from measured change that the statistics do not hold, by its spectrum or by what it did to blocks.
    /// </summary>
    private static double Unforeseen(double rowSamples, in Correction correction, PredictorTuning tuning)
    {
        Faults faults = correction.Faults;
        double ratio = faults.RowSamples > 0 ? rowSamples / faults.RowSamples : 0;
        double between = faults.BetweenRows > 0 ? faults.BetweenRows * Math.Pow(ratio, tuning.BetweenRowsGrowth) : 0;
        return (correction.Change?.PathsMissed(rowSamples) ?? 0) + (tuning.BetweenRowsAlias * between);
    }
}
