using System.Numerics.Tensors;
using PopsModem.Signals;

namespace PopsModem.Receive.Estimation;

/// <summary>The channel's power against delay, and the noise under it, as rows of evenly spaced pilots show them.</summary>
/// <remarks>
/// Pilots s subcarriers apart see delays only modulo Q/s samples. <see cref="StartSamples"/> says which stretch of that length
/// is meant; a path outside it is taken for its alias inside.
/// </remarks>
/// <param name="windowSamples">Q/s.</param>
internal sealed class DelayProfile(int pilotsPerRow, double windowSamples, ReceiverTuning tuning)
{
    /// <summary>How far the Hann window spreads a single path to either side, at 80% of the band.</summary>
    public const double BlurSamples = 2.5;

    /// <summary>
    /// Rounding and the window's sidelobes put a profile's floor about this far under its signal, however clean.
    /// </summary>
    public const double DynamicRange = 1e-4;

    // The noise is the mean of the quietest stretch of this share of the bins. Entries are made for profiles that leave it free.
    private const int QuietStretches = 6;

    // The expected least of six standard normal values is -1.27.
    private const double LeastOfSixDeviations = 1.3;

    // The powers of a Hann window's neighbouring bins are correlated, which leaves about 0.6 independent ones for each pilot.
    private const double IndependentBinsPerPilot = 0.6;

    private readonly DelayTransform _transform = new(pilotsPerRow);
    private readonly Scratch<float> _power = new();
    private int _startBin;

    public int Bins => _transform.Bins;

    public double WindowSamples => windowSamples;

    public double BinSamples => windowSamples / Bins;

    /// <summary>The noise and interference in one pilot.</summary>
    public double NoisePower { get; private set; }

    /// <summary>
    /// About as much of the noise as lies at the channel's own delays, where no filter across frequency can remove it.
    /// </summary>
    public double NoiseAmongPaths { get; private set; }

    /// <summary>The sum of all that stands above the noise.</summary>
    public double SignalPower { get; private set; }

    public double StartSamples
    {
        get => _startBin * BinSamples;
        set => _startBin = (int)Math.Round(value / BinSamples);
    }

    public double MeanDelaySamples
    {
        get
        {
            double moment = 0;
            for (int bin = 0; bin < Bins; bin++)
            {
                moment += this[bin] * DelayOf(bin);
            }

            return SignalPower > 0 ? moment / SignalPower : StartSamples + (windowSamples / 2);
        }
    }

    /// <summary>The power above the noise in a bin, counted from <see cref="StartSamples"/>.</summary>
    public float this[int bin] => _power[IndexOf(bin)];

    /// <summary>The mean delay without the faintest bins. Those may be noise, and far ones would make it jitter.</summary>
    public double MeanDelayOfClearPaths()
    {
        double least = (tuning.ClearPathRatio * NoisePower / Bins) + (DynamicRange * SignalPower), moment = 0, total = 0;
        for (int bin = 0; bin < Bins; bin++)
        {
            double power = this[bin] > least ? this[bin] : 0;
            moment += power * DelayOf(bin);
            total += power;
        }

        return total > 0 ? moment / total : MeanDelaySamples;
    }

    public double DelayOf(int bin) => (_startBin + bin) * BinSamples;

    /// <summary>Where a bin lies in the rows that <see cref="Measure"/> returns.</summary>
    public int IndexOf(int bin) => (_startBin + bin) & (Bins - 1);

    /// <summary>Measures the profile, and returns each row's impulse response, valid until the next call.</summary>
    public SplitSpan Measure(SplitSpan pilots)
    {
        SplitSpan responses = _transform.Apply(pilots);
        int rows = responses.Length / Bins;
        Span<float> power = _power.Take(Bins);
        power.Clear();
        for (int row = 0; row < rows; row++)
        {
            SplitMath.AddPower(responses.Slice(row * Bins, Bins), power);
        }

        TensorPrimitives.Divide(power, rows, power);

        // A mean of n exponential values has a deviation of 1/√n, and the least of several such means lies low.
        double looks = Math.Max(1, rows * pilotsPerRow * IndependentBinsPerPilot / QuietStretches);
        double floor = QuietestMean(power, Bins / QuietStretches) * (1 + (LeastOfSixDeviations / Math.Sqrt(looks)));
        floor = Math.Min(floor, TensorPrimitives.Sum<float>(power) / Bins);
        float threshold = (float)(floor * (1 + (tuning.PathDeviations / Math.Sqrt(rows))));
        float filledThreshold = (float)tuning.FilledBinRatio * threshold;
        int filled = 1;
        foreach (ref float bin in power)
        {
            filled += bin > filledThreshold ? 1 : 0;
            bin = bin > threshold ? bin - (float)floor : 0;
        }

        NoisePower = floor * Bins;
        NoiseAmongPaths = floor * filled;
        SignalPower = TensorPrimitives.Sum<float>(power);
        return responses;
    }

    /// <summary>
    /// The delay, modulo the window, after which the power comes soonest: the likeliest first path. Delays within
    /// <paramref name="apartSamples"/> of <paramref name="rival"/> are passed over.
    /// </summary>
    public double FindOnset(double rival = 0, double apartSamples = 0)
    {
        // Moving the start one bin on brings all the power a bin nearer, but for that bin's, which goes to the far end.
        (double lateness, double least, double onset) = (0, double.MaxValue, rival);
        for (int bin = 0; bin < Bins; bin++)
        {
            if (lateness < least && Math.Abs(Math.IEEERemainder(DelayOf(bin) - rival, windowSamples)) >= apartSamples)
            {
                (least, onset) = (lateness, DelayOf(bin));
            }

            lateness += (this[bin] * Bins) - SignalPower;
        }

        return onset;
    }

    /// <summary>Where a window of another length should start, to hold the most of this profile well inside it.</summary>
    public double BestStartFor(double otherWindowSamples)
    {
        if (otherWindowSamples >= windowSamples)
        {
            return StartSamples - ((otherWindowSamples - windowSamples) * tuning.EarlySpareShare);
        }

        double reach = tuning.EarlyWindowShare * otherWindowSamples, central = MeanDelaySamples - reach;
        (double most, double best) = (0, central);

        // Noise in the profile must not push the window's edge up to a path, which may drift, or have neighbours that are faded.
        double stiffness = (tuning.WindowStiffness * SignalPower) + (tuning.WindowNoiseStiffness * NoisePower);

        // The bins that are well inside slide along with the window.
        (int first, int end, double inside) = (0, 0, 0);
        for (int shift = (int)-reach; shift <= reach; shift++)
        {
            for (; end < Bins && DelayOf(end) - central - shift <= otherWindowSamples - 1; end++)
            {
                inside += this[end];
            }

            for (; first < end && DelayOf(first) - central - shift < 1; first++)
            {
                inside -= this[first];
            }

            double held = inside - (stiffness * shift * shift / (otherWindowSamples * otherWindowSamples));
            (most, best) = held > most ? (held, central + shift) : (most, best);
        }

        return best;
    }

    private static double QuietestMean(ReadOnlySpan<float> power, int span)
    {
        double sum = 0, least = double.MaxValue;
        for (int bin = 0; bin < power.Length + span; bin++)
        {
            sum += power[bin & (power.Length - 1)] - (bin >= span ? (double)power[bin - span] : 0);
            least = bin >= span ? Math.Min(least, sum) : least;
        }

        return Math.Max(0, least / span);
    }
}
