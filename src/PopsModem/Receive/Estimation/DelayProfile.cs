using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using PopsModem.Signals;

namespace PopsModem.Receive.Estimation;

/// <summary>The channel's power against delay, and the noise under it, as rows of evenly spaced pilots show them.</summary>
/// <remarks>
/// Pilots s subcarriers apart see delays only modulo Q/s samples. <see cref="StartSamples"/> says which stretch of that length
/// is meant; a path outside it is taken for its alias inside.
/// </remarks>
/// <param name="windowSamples">Q/s.</param>
/// <param name="sharedResponses">Storage for the impulse responses, where many profiles are measured one at a time.</param>
internal sealed class DelayProfile(
    int pilotsPerRow, double windowSamples, ReceiverTuning tuning, SplitBuffer? sharedResponses = null)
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
    private readonly SplitBuffer _responses = sharedResponses ?? new();
    private readonly Scratch<float> _power = new();
    private readonly float[] _ramp = [.. Enumerable.Range(0, DelayTransform.BinsFor(pilotsPerRow)).Select(bin => (float)bin)];
    private int _startBin;

    public int Bins => _ramp.Length;

    public double WindowSamples { get; } = windowSamples;

    public double BinSamples { get; } = windowSamples / DelayTransform.BinsFor(pilotsPerRow);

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
            // The window starts in the middle of the transform's row, and wraps round.
            ReadOnlySpan<float> power = _power.Take(Bins);
            int first = IndexOf(0), late = Bins - first;
            double moment = TensorPrimitives.Dot(power[first..], _ramp.AsSpan(0, late))
                + TensorPrimitives.Dot(power[..first], _ramp.AsSpan(late));
            return SignalPower > 0 ? StartSamples + (BinSamples * moment / SignalPower) : StartSamples + (WindowSamples / 2);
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
        SplitSpan responses = _transform.Apply(pilots, _responses);
        int rows = responses.Length / Bins;
        Span<float> power = _power.Take(Bins);
        SplitMath.SumPowers(responses, 1f / rows, power);

        // A mean of n exponential values has a deviation of 1/√n, and the least of several such means lies low.
        double looks = Math.Max(1, rows * pilotsPerRow * IndependentBinsPerPilot / QuietStretches);
        double floor = QuietestMean(power, Bins / QuietStretches) * (1 + (LeastOfSixDeviations / Math.Sqrt(looks)));
        floor = Math.Min(floor, TensorPrimitives.Sum<float>(power) / Bins);
        float threshold = (float)(floor * (1 + (tuning.PathDeviations / Math.Sqrt(rows))));
        float filledThreshold = (float)tuning.FilledBinRatio * threshold;
        Vector<int> filled = default;
        foreach (ref Vector<float> bins in MemoryMarshal.Cast<float, Vector<float>>(power))
        {
            filled -= Vector.GreaterThan(bins, new Vector<float>(filledThreshold));
            bins = (bins - new Vector<float>((float)floor)) & Vector.GreaterThan<float>(bins, new Vector<float>(threshold));
        }

        NoisePower = floor * Bins;
        NoiseAmongPaths = floor * (1 + Vector.Sum(filled));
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
        double lateness = 0, least = double.MaxValue, onset = rival;
        for (int bin = 0; bin < Bins; bin++)
        {
            double turns = (DelayOf(bin) - rival) / WindowSamples;
            if (lateness < least && Math.Abs(turns - Math.Round(turns)) * WindowSamples >= apartSamples)
            {
                least = lateness;
                onset = DelayOf(bin);
            }

            lateness += (this[bin] * Bins) - SignalPower;
        }

        return onset;
    }

    /// <summary>Where a window of another length should start, to hold the most of this profile well inside it.</summary>
    public double BestStartFor(double otherWindowSamples)
    {
        if (otherWindowSamples >= WindowSamples)
        {
            return StartSamples - ((otherWindowSamples - WindowSamples) * tuning.EarlySpareShare);
        }

        double reach = tuning.EarlyWindowShare * otherWindowSamples, central = MeanDelaySamples - reach;
        (double Held, double Start) best = (0, central);

        // Noise in the profile must not push the window's edge up to a path, which may drift, or have neighbours that are faded.
        double stiffness = (tuning.WindowStiffness * SignalPower) + (tuning.WindowNoiseStiffness * NoisePower);

        // The bins that are well inside slide along with the window.
        int first = 0, end = 0;
        double inside = 0;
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
            best = held > best.Held ? (held, central + shift) : best;
        }

        return best.Start;
    }

    private static double QuietestMean(ReadOnlySpan<float> power, int span)
    {
        double sum = TensorPrimitives.Sum(power[^span..]), least = sum;
        for (int bin = 0; bin < power.Length; bin++)
        {
            sum += power[bin] - (double)power[(bin - span) & (power.Length - 1)];
            least = double.MinNative(least, sum);
        }

        return Math.Max(0, least / span);
    }
}
