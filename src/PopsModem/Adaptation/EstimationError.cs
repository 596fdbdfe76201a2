using PopsModem.AirFormat;
using PopsModem.Channels;
using PopsModem.Receive.Estimation;
using PopsModem.Waveforms;

namespace PopsModem.Adaptation;

/// <summary>The mean square error that the receiver's Wiener filters leave, over the channel's power, in closed form.</summary>
/// <remarks>
/// A Wiener filter passes the noise of the share of delays and of Doppler shifts that the channel fills, and cannot undo what
/// the pilots alias. The constants are fitted to the real receiver.
/// </remarks>
/// <param name="NoiseGain">The error that each unit of noise in a pilot causes.</param>
/// <param name="Floor">The error with no noise at all.</param>
internal readonly record struct EstimationError(double NoiseGain, double Floor)
{
    // The carrier offset that a header leaves, and a clock's drift, act like this much Doppler.
    private const double LeastDoppler = 2e-5;
    private const double WidestDoppler = 0.43;

    /// <param name="pilotNoise">The noise and interference in a pilot, over the channel's power.</param>
    public static EstimationError Of(in Segment payload, in ChannelStatistics channel, double pilotNoise)
    {
        (CodebookEntry entry, double rows) = (payload.Entry, payload.Pilots.RowsBefore(payload.Slots));
        double fading = Math.Clamp(1 - channel.LineOfSightShare, 1e-3, 1);
        double window = (double)entry.Lattice.PointsPerSlot / entry.Pilots.PointSpacing;
        double spread = Math.Max(1e-3, channel.DelaySpreadSamples / Math.Sqrt(fading));

        // An exponential profile stands above the noise for as many spreads as the logarithm of its height.
        double filled = (2 * DelayProfile.BlurSamples) + (spread * Math.Log(1 + (fading * window / (spread * pilotNoise))));
        double delayShare = Math.Min(1, filled / window);
        double delayAlias = 0.9 * fading * Math.Exp(-0.8 * Math.Max(0, window - (2 * DelayProfile.BlurSamples)) / spread);

        // With a dozen pilots or fewer, the blur of one path reaches round the window.
        double blurAlias = Math.Min(1, Math.Pow(1.25 * DelayProfile.BlurSamples / window, 6));

        double width = double.Hypot(channel.DopplerReach, LeastDoppler) * payload.Pilots.SlotSpacing * entry.Lattice.SlotSamples;
        double taps = Math.Min(rows, TimeInterpolator.MostRows);
        double dopplerShare = Math.Min(1.3, (1.5 * width) + (1 / taps) + (1.5 * Math.Min(1, 20 * width) / rows));

        // A dozen taps cannot make the sharp edge that a spectrum needs as it nears the pilots' rate; past that, it folds over.
        double dopplerAlias = (0.007 * Math.Pow(Math.Min(1, width / WidestDoppler), 12))
            + (width > WidestDoppler ? 4 / Math.PI * Math.Acos(WidestDoppler / width) : 0);

        // Before the first row and after the last, the filter extrapolates; a single row cannot even do that.
        double ends = rows < 2 ? 1.65 * width * width : 8 * Math.Pow(width, 4) / (rows * rows);
        return new EstimationError(delayShare * dopplerShare, delayAlias + blurAlias + (fading * (dopplerAlias + ends)));
    }
}
