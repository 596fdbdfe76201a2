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
        double width = WidthInRows(payload, channel, correction, tuning);
        (double NoiseGain, double Aliasing) along = AcrossTime(payload, channel, fading, width, tuning);
        double overhang = fading * OverhangError(payload, width, tuning);
        double unforeseen = correction.Change?.PathsMissed(RowSamples(payload)) ?? 0;

        // The pairs of paths that a diffuse profile has outside the window are its tail, which is counted already.
        double diffuse = correction.Shape is { LoneEcho: null } shape ? shape.Diffuseness * shape.Diffuseness : 0;
        double echoes = tuning.EchoAlias * correction.EchoShare * (1 - diffuse);

        // Passes take every slot for a row of pilots, so they find a ray whose shift the slots' rate holds.
        double removedInTime = channel.IsFewRays
            ? removed.RayAliasing * (1 - Step(channel.Doppler * payload.Entry.Lattice.SlotSamples / tuning.RaySlotWidth, 4))
            : removed.TimeAliasing;

        return new EstimationError(
            across.NoiseGain * along.NoiseGain * (1 - removed.PilotNoise),
            Left(across.Aliasing, removed.DelayAliasing, tuning) + Left(echoes, removed.EchoAliasing, tuning),
            Left(along.Aliasing, removedInTime, tuning) + overhang + (unforeseen * (1 - removed.Jitter)));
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
        // Headers that suffer more or less than their model may be in fading that is faster or slower than was fitted.
        return Math.Exp(tuning.SurprisingDoppler * correction.Faults.Surprise) * channel.DopplerReach * RowSamples(payload);
    }

    /// <summary>
    /// Before the first row and after the last, the filter extrapolates, and errs by too much for passes to find a foothold. A
    /// few bytes more or less in a block change how far.
    /// </summary>
    private static double OverhangError(in Segment payload, double width, PredictorTuning tuning)
    {
        int spacing = payload.Pilots.SlotSpacing, outside = (payload.Slots - 1) % spacing;
        return (At(outside / 2) + At(outside - (outside / 2))) / payload.Slots;

        double At(int slots) => Math.Min(slots, tuning.OverhangError * Math.Pow(width * slots / spacing, tuning.OverhangPower));
    }

    private static (double NoiseGain, double Aliasing) AcrossFrequency(
        CodebookEntry entry,
        in ChannelStatistics channel,
        double fading,
        double pilotNoise,
        in Correction correction,
        PredictorTuning tuning)
    {
        double window = WindowSamples(entry);
        double spread = Math.Max(Trace, (1 - correction.Faults.SpreadExcess) * channel.DelaySpreadSamples / Math.Sqrt(fading));

        // An exponential profile stands above the noise for as many spreads as the logarithm of its height.
        double filled = PathSamples + (spread * Math.Log(1 + (fading * window / (spread * pilotNoise))));
        double held = Math.Max(0, Math.Min(window, tuning.LongestWindowSamples) - tuning.WindowMarginSamples);

        // A few paths have no tail beyond what was measured.
        double diffuse = Math.Pow(correction.Shape?.Diffuseness ?? 1, 2);
        double aliasing = tuning.DelayAlias * diffuse * fading * Math.Exp(-tuning.TailSlope * held / spread);
        return (Math.Min(1, tuning.FilledNoise * filled / window), aliasing);
    }

    private static (double NoiseGain, double Aliasing) AcrossTime(
        in Segment payload, in ChannelStatistics channel, double fading, double width, PredictorTuning tuning)
    {
        double rows = payload.Pilots.RowsBefore(payload.Slots), taps = Math.Min(rows, TimeInterpolator.MostRows);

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

        // The ends of a payload are the worst. With a single row, J0's fall over half a row to either side gives π²/6.
        aliasing += rows < 2
            ? Math.PI * Math.PI / 6 * width * width
            : tuning.Extrapolation * Math.Min(1, Math.Pow(width * width / rows, 2));
        return (noiseGain, fading * Math.Min(2, aliasing));
    }
}
