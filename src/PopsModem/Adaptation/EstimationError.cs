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
/// <param name="Aliasing">The error with no noise at all.</param>
internal readonly record struct EstimationError(double NoiseGain, double Aliasing)
{
    /// <summary>Stands for none, where none would be divided by.</summary>
    private const double Trace = 1e-3;

    /// <summary>The delays that one path seems to fill.</summary>
    private const double PathSamples = 2 * DelayProfile.BlurSamples;

    /// <param name="pilotNoise">The noise and interference in a pilot, over the channel's power.</param>
    public static EstimationError Of(
        in Segment payload, in ChannelStatistics channel, double pilotNoise, in Correction correction, PredictorTuning tuning)
    {
        double fading = Math.Clamp(1 - channel.LineOfSightShare, Trace, 1);
        EstimationError across = AcrossFrequency(payload.Entry, channel, fading, pilotNoise, correction, tuning);
        EstimationError along = AcrossTime(payload, channel, fading, correction, tuning);
        return new EstimationError(across.NoiseGain * along.NoiseGain, across.Aliasing + along.Aliasing);
    }

    /// <summary>The delays that an entry's pilots tell apart.</summary>
    public static double WindowSamples(CodebookEntry entry) => (double)entry.Lattice.PointsPerSlot / entry.Pilots.PointSpacing;

    private static EstimationError AcrossFrequency(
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
        double outside = Math.Exp(-tuning.UsefulWindow * Math.Max(0, window - PathSamples) / spread);
        double aliasing = tuning.DelayAlias * fading * outside;
        if (correction.Shape is { } shape)
        {
            // A few paths fill far less than an exponential profile of their spread, and have no tail beyond what was measured.
            filled = double.Lerp(Math.Min(filled, tuning.FilledByFewPaths * shape.FilledSamples), filled, shape.Diffuseness);
            aliasing = Math.Max(aliasing * shape.Diffuseness * shape.Diffuseness, tuning.EchoAlias * correction.EchoShare);
        }

        // With a dozen pilots or fewer, a path's sidelobes reach round the window. Hann's fall as the sixth power.
        double blurAliasing = Math.Min(1, Math.Pow(DelayProfile.BlurSamples / (tuning.UsefulWindow * window), 6));
        return new EstimationError(Math.Min(1, filled / window), aliasing + blurAliasing);
    }

    private static EstimationError AcrossTime(
        in Segment payload, in ChannelStatistics channel, double fading, in Correction correction, PredictorTuning tuning)
    {
        double rows = payload.Pilots.RowsBefore(payload.Slots), taps = Math.Min(rows, TimeInterpolator.MostRows);
        double rowSamples = payload.Pilots.SlotSpacing * payload.Entry.Lattice.SlotSamples, widest = 0.5 - tuning.FoldingMargin;
        double width = double.Hypot(channel.DopplerReach, tuning.LeastDoppler) * rowSamples;

        // The ends cost more once the channel turns by half a cycle within the filter's reach.
        double endNoise = tuning.NoiseAtEnds * Math.Min(1, 2 * TimeInterpolator.MostRows * width) / rows;
        double noiseGain = (tuning.NoisePerWidth * Math.Min(width, 0.5)) + (1 / taps) + endNoise;

        // A filter of n taps errs as the n-th power of the width. Past folding, 2/π·acos(x) of Jakes's spectrum lies beyond x,
        // and counts twice: it is missed, and its alias is added.
        double aliasing = (tuning.ErrorAtFolding * Math.Pow(Math.Min(1, width / widest), TimeInterpolator.MostRows))
            + (width > widest ? 4 / Math.PI * Math.Acos(widest / width) : 0);

        // Before the first row and after the last, the filter extrapolates. A single row cannot even do that: J0's fall over
        // half a row to either side gives π²/6.
        aliasing += rows < 2 ? Math.PI * Math.PI / 6 * width * width : tuning.Extrapolation * Math.Pow(width * width / rows, 2);
        return new EstimationError(noiseGain, (fading * aliasing) + Unforeseen(rowSamples, correction, tuning));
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
        }

        (double jitter, double seenAt) = correction.Jitter;
        double growth = jitter > 0 && rowSamples > seenAt ? Math.Pow(rowSamples / seenAt, tuning.JitterGrowth) - 1 : 0;
        return Math.Max(tuning.ChangeAlias * missed, jitter * growth);
    }
}
