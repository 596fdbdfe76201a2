using PopsModem.AirFormat;
using PopsModem.Channels;
using PopsModem.Receive.Estimation;
using PopsModem.Sounding;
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

    /// <summary>The share of the pilots' window that lies after the first path, as the receiver places it.</summary>
    private const double ClearWindow = 0.8;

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
        (double NoiseGain, double Aliasing) along = AcrossTime(payload, channel, fading, tuning);
        double unforeseen = Unforeseen(payload.Pilots.SlotSpacing * payload.Entry.Lattice.SlotSamples, correction, tuning);

        // Passes mend the tail of a profile, but not an echo that lies wholly outside the window.
        return new EstimationError(
            across.NoiseGain * along.NoiseGain * (1 - removed.PilotNoise),
            Left(across.Aliasing, removed.DelayAliasing, tuning) + (tuning.EchoAlias * correction.EchoShare),
            Left(along.Aliasing, removed.TimeAliasing, tuning) + (unforeseen * (1 - removed.Jitter)));
    }

    /// <summary>What passes leave of an error. They start from the first decisions, and so mend less the larger it is.</summary>
    public static double Left(double error, double removed, PredictorTuning tuning) =>
        error * Math.Min(1, (1 - removed) * (1 + (error / tuning.HopelessError)));

    /// <summary>The share of a shape's measured change that is not the ghost of an echo.</summary>
    public static double TrueChange(ChannelShape shape, PredictorTuning tuning) =>
        shape.ChangePower > 0 ? shape.ChangePower / (shape.ChangePower + (tuning.GhostChange * shape.GhostShare)) : 0;

    /// <summary>The delays that an entry's pilots tell apart.</summary>
    public static double WindowSamples(CodebookEntry entry) => (double)entry.Lattice.PointsPerSlot / entry.Pilots.PointSpacing;

    private static (double NoiseGain, double Aliasing) AcrossFrequency(
        CodebookEntry entry,
        in ChannelStatistics channel,
        double fading,
        double pilotNoise,
        in Correction correction,
        PredictorTuning tuning)
    {
        double window = WindowSamples(entry), spread = Math.Max(Trace, channel.DelaySpreadSamples / Math.Sqrt(fading));
        spread *= double.Hypot(1, channel.DelaySpreadSamples / tuning.ConfusingSpreadSamples);

        // An exponential profile stands above the noise for as many spreads as the logarithm of its height.
        double filled = PathSamples + (spread * Math.Log(1 + (fading * window / (spread * pilotNoise))));
        double outside = Math.Exp(-tuning.TailSlope * Math.Max(0, window - PathSamples) / spread);
        double aliasing = tuning.DelayAlias * fading * outside;
        if (correction.Shape is { } shape)
        {
            // A few paths fill far less than an exponential profile of their spread, and have no tail beyond what was measured.
            filled = double.Lerp(Math.Min(filled, tuning.FilledByFewPaths * shape.FilledSamples), filled, shape.Diffuseness);
            aliasing *= shape.Diffuseness * shape.Diffuseness;
        }

        // With a dozen pilots or fewer, a path's sidelobes reach round the window. Hann's fall as the sixth power.
        double blurAliasing = Math.Min(1, Math.Pow(DelayProfile.BlurSamples / (ClearWindow * window), 6));
        return (Math.Min(1, tuning.FilledNoise * filled / window), aliasing + blurAliasing);
    }

    private static (double NoiseGain, double Aliasing) AcrossTime(
        in Segment payload, in ChannelStatistics channel, double fading, PredictorTuning tuning)
    {
        double rows = payload.Pilots.RowsBefore(payload.Slots), taps = Math.Min(rows, TimeInterpolator.MostRows);
        double rowSamples = payload.Pilots.SlotSpacing * payload.Entry.Lattice.SlotSamples;
        double width = double.Hypot(channel.DopplerReach, tuning.LeastDoppler) * rowSamples;

        // The ends cost more once the channel turns by half a cycle within the filter's reach.
        double endNoise = tuning.NoiseAtEnds * Math.Min(1, 2 * TimeInterpolator.MostRows * width) / rows;
        double noiseGain = (tuning.NoisePerWidth * Math.Min(width, 0.5)) + (1 / taps) + endNoise;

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
        double missed = 0;
        if (correction.Shape is { } shape)
        {
            ReadOnlySpan<double> change = shape.Change;
            for (int bin = 1; bin < change.Length; bin++)
            {
                // Interpolating between two rows errs in power as the fourth power of the frequency.
                double speed = bin * shape.ChangeBinWidth * rowSamples / tuning.ChangeWidth;
                double error = speed * speed * speed * speed;
                missed += change[bin] * error / (1 + error);
            }

            missed *= TrueChange(shape, tuning);
        }

        Faults faults = correction.Faults;
        double ratio = faults.RowSamples > 0 ? rowSamples / faults.RowSamples : 0;
        double jitter = faults.Jitter > 0 && ratio > 1 ? faults.Jitter * (Math.Pow(ratio, tuning.JitterGrowth) - 1) : 0;
        double between = faults.BetweenRows > 0 ? faults.BetweenRows * Math.Pow(ratio, tuning.BetweenRowsGrowth) : 0;
        return (tuning.ChangeAlias * missed) + jitter + (tuning.BetweenRowsAlias * between);
    }
}
