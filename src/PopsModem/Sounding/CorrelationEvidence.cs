using System.Numerics;
using PopsModem.Receive.Estimation;
using PopsModem.Signals;

namespace PopsModem.Sounding;

/// <summary>Measured correlations in time, each with its error, and how badly a model of the fading fits them.</summary>
/// <remarks>
/// Two things about a correlation R do not depend on the carrier offset: its magnitude, and its twist, the imaginary part of
/// <c>R(2τ)·conj(R(τ))²</c>. The magnitude alone confuses a wide spectrum with a line of sight to one side of a narrower one;
/// the twist tells them apart. Each tally has a free gain, which absorbs its noise and its waveform's interference.
/// The deviations are empirical: they gave the fewest misses on random channels, with and without a line of sight.
/// </remarks>
internal sealed class CorrelationEvidence(int mostTallies)
{
    // A few cycles of fading follow the model only roughly: the further the values have fallen, the less they say.
    private const double DeviationPerFall = 0.08;
    private const double LevelDeviationPerFall = 0.125;

    private readonly Point[] _points = new Point[(mostTallies * (TimeCorrelation.LagCount + 1)) + LevelChangeTally.LagCount];
    private readonly (int End, int RowSamples)[] _tallies = new (int, int)[mostTallies + 1];
    private int _tallyCount;

    public int Count { get; private set; }

    /// <summary>The longest lag within a frame.</summary>
    public double LongestLagSamples { get; private set; }

    public float LagSamples(int point) => _points[point].LagSamples;

    public void Clear() => (Count, _tallyCount, LongestLagSamples) = (0, 0, 0);

    /// <param name="signalShare">The share of a header's power that is not noise: the correlation at no lag.</param>
    /// <param name="firstLagLoss">How much lower than the rest the first lag reads, as a share.</param>
    public void AddHeaders(TimeCorrelation tally, double signalShare, double firstLagLoss) =>
        Add(tally, new Point(0, signalShare, 0.005 + (0.3 * (1 - signalShare))), floor: 0.004, scatter: 0.03, firstLagLoss);

    /// <summary>Adds the pilots of payloads, whose interference is not known, and whose rows hold few values.</summary>
    public void AddPayloads(TimeCorrelation tally) =>
        Add(tally, new Point(0, 0.95, 0.1), floor: 0.0025, scatter: 1, firstLagLoss: 0);

    /// <summary>Adds the correlations between frames, which have no phase.</summary>
    public void AddLevels(LevelChangeTally levels, double signalShare, double steadyFraction)
    {
        const double Floor = 0.004;
        double lowest = 1;
        _points[Count++] = new Point(0, 1, Floor);
        for (int lag = 1; lag < LevelChangeTally.LagCount; lag++)
        {
            if (levels.At(lag, signalShare, steadyFraction) is (double lagSamples, double value, double pairs))
            {
                lowest = Math.Min(lowest, value);
                double scatter = 0.24 * (1.02 - signalShare) / Math.Sqrt(pairs);
                _points[Count++] = new Point(lagSamples, value, Floor + (LevelDeviationPerFall * (1 - lowest)) + scatter);
            }
        }

        _tallies[_tallyCount++] = (Count, 0);
    }

    /// <summary>The sum of the squared errors, in deviations, of one model in each lane.</summary>
    /// <param name="model">The correlation at each point's lag.</param>
    /// <param name="doppler">The model's largest shift, in cycles a sample.</param>
    public Vector<float> Misfit(ReadOnlySpan<WideComplex> model, Vector<float> doppler)
    {
        Span<Vector<float>> magnitudes = stackalloc Vector<float>[model.Length];
        (Vector<float> misfit, Vector<float> twistProduct, int first) = (default, default, 0);
        foreach ((int end, int rowSamples) in _tallies.AsSpan(0, _tallyCount))
        {
            (Vector<float> product, Vector<float> square) = (default, new(1e-12f));
            for (int i = first; i < end; i++)
            {
                magnitudes[i] = Vector.SquareRoot(model[i].Power);
                product += magnitudes[i] * (_points[i].Weight * _points[i].Magnitude);
                square += model[i].Power * _points[i].Weight;
            }

            // Noise only lowers a correlation. A waveform that is too slow for the fading averages it, and so raises one.
            Vector<float> cycles = doppler * rowSamples;
            Vector<float> gain = Vector.MinNative(Vector<float>.One + (cycles * cycles), product / square);
            for (int i = first; i < end; i++)
            {
                ref readonly Point point = ref _points[i];
                Vector<float> error = (gain * magnitudes[i]) - new Vector<float>(point.Magnitude);
                misfit += error * error * point.Weight;
                if (point.Half > 0)
                {
                    Vector<float> twist = model[i].TimesConjugate(model[point.Half] * model[point.Half]).Im * gain * gain * gain;
                    misfit += twist * twist * point.TwistWeight;
                    twistProduct += twist * (point.TwistWeight * point.Twist);
                }
            }

            first = end;
        }

        // A line of sight on the other side has the opposite twist. The measured twists' own squares are the same for all models.
        return misfit - (2 * Vector.Abs(twistProduct));
    }

    /// <param name="atZero">What the correlation would be at a lag too short for fading.</param>
    /// <param name="floor">The error that no amount of averaging removes from a coefficient.</param>
    /// <param name="scatter">The error of a single pair of rows, as a share of its noise.</param>
    private void Add(TimeCorrelation tally, Point atZero, double floor, double scatter, double firstLagLoss)
    {
        if (tally.RowSamples == 0)
        {
            return;
        }

        double highest = atZero.Magnitude - atZero.Deviation;
        for (int lag = 0; lag < TimeCorrelation.LagCount; lag++)
        {
            highest = Math.Max(highest, tally.Coefficient(lag).Magnitude);
        }

        (int first, double lowest) = (Count, highest);
        _points[Count++] = new Point(0, Math.Max(highest, atZero.Magnitude), atZero.Deviation);
        for (int lag = 0; lag < TimeCorrelation.LagCount; lag++)
        {
            if (tally.Pairs(lag) >= 0.5)
            {
                double loss = lag == 0 ? firstLagLoss : 0;
                Complex value = tally.Coefficient(lag) / (1 - loss);
                lowest = lag == 0 ? lowest : Math.Min(lowest, value.Magnitude);
                double deviation = floor + (0.625 * loss) + (DeviationPerFall * (highest - Math.Min(lowest, value.Magnitude)));
                deviation += scatter * (1.02 - highest) / Math.Sqrt(tally.Pairs(lag));
                LongestLagSamples = Math.Max(LongestLagSamples, tally.LagSamples(lag));
                _points[Count] = WithTwist(new Point(tally.LagSamples(lag), value, deviation), first);
                Count++;
            }
        }

        _tallies[_tallyCount++] = (Count, tally.RowSamples);
    }

    private Point WithTwist(Point point, int first)
    {
        for (int half = first + 1; half < Count; half++)
        {
            if (2 * _points[half].LagSamples == point.LagSamples)
            {
                double twist = (point.Value * Complex.Conjugate(_points[half].Value * _points[half].Value)).Imaginary;
                double deviation = 0.002 + (1.5 * Math.Max(point.Deviation, _points[half].Deviation));
                return point with { Half = half, Twist = (float)twist, TwistWeight = (float)(1 / (deviation * deviation)) };
            }
        }

        return point;
    }

    private readonly struct Point(double lagSamples, Complex value, double deviation)
    {
        public float LagSamples { get; } = (float)lagSamples;

        public Complex Value { get; } = value;

        public float Magnitude { get; } = (float)value.Magnitude;

        public double Deviation { get; } = deviation;

        public float Weight { get; } = (float)(1 / (deviation * deviation));

        /// <summary>The point at half this lag, or 0 if there is none.</summary>
        public int Half { get; init; }

        public float Twist { get; init; }

        public float TwistWeight { get; init; }
    }
}
