using System.Numerics;
using PopsModem.Receive.Estimation;
using PopsModem.Signals;

namespace PopsModem.Sounding;

/// <summary>Measured correlations in time, each with its deviation, and the χ² of a model of the fading against them.</summary>
/// <remarks>
/// Two things about a correlation R do not depend on the CFO: its magnitude, and its twist, the imaginary part of
/// <c>R(2τ)·conj(R(τ))²</c>. The magnitude alone confuses a wide spectrum with a line of sight to one side of a narrower one;
/// the twist tells them apart. Each tally has a free gain, which absorbs its noise and its waveform's interference.
/// </remarks>
internal sealed class CorrelationEvidence(int mostTallies)
{
    private readonly Point[] _points = new Point[(mostTallies * (TimeCorrelation.LagCount + 1)) + LevelChangeTally.LagCount];
    private readonly int[] _tallyEnds = new int[mostTallies + 1];
    private SoundingTuning _tuning = SoundingTuning.Fitted;
    private int _tallyCount;

    public int Count { get; private set; }

    /// <summary>The longest lag within a frame.</summary>
    public double LongestLagSamples { get; private set; }

    public float LagSamples(int point) => _points[point].LagSamples;

    /// <summary>Forgets all points. Later ones get their deviations from <paramref name="tuning"/>.</summary>
    public void Start(SoundingTuning tuning)
    {
        _tuning = tuning;
        _tallyCount = 0;
        Count = 0;
        LongestLagSamples = 0;
    }

    /// <summary>Adds headers, whose rows hold so many values that their scatter is negligible.</summary>
    /// <param name="signalShare">The share of a header's power that is not noise: the correlation at no lag.</param>
    /// <param name="firstLagLoss">How much lower than the rest the first lag reads, as a share.</param>
    public void AddHeaders(TimeCorrelation tally, double signalShare, double firstLagLoss) =>
        Add(tally, signalShare, scatter: 0, firstLagLoss);

    /// <summary>Adds the pilots of payloads. They are smoothed across frequency, which leaves them little noise.</summary>
    public void AddPayloads(TimeCorrelation tally) =>
        Add(tally, 1 - (_tuning.ZeroLagDeviation / 2), _tuning.PilotRowScatter, firstLagLoss: 0);

    /// <summary>Adds the correlations between frames.</summary>
    public void AddLevels(LevelChangeTally levels, double signalShare, double lineOfSightShare)
    {
        double lowest = 1;
        _points[Count++] = new Point(0, 1, _tuning.CorrelationFloor);
        for (int lag = 1; lag < LevelChangeTally.LagCount; lag++)
        {
            if (levels.At(lag, signalShare, lineOfSightShare) is (double lagSamples, double value))
            {
                lowest = Math.Min(lowest, value);
                _points[Count++] = new Point(lagSamples, value, DeviationAfter(fall: 1 - lowest));
            }
        }

        _tallyEnds[_tallyCount++] = Count;
    }

    /// <summary>Σ ((g·|R| − measured)/deviation)² for one model in each lane, with each tally's g by least squares.</summary>
    /// <param name="model">The correlation at each point's lag.</param>
    public Vector<float> Misfit(ReadOnlySpan<WideComplex> model)
    {
        Span<Vector<float>> magnitudes = stackalloc Vector<float>[model.Length];
        Vector<float> misfit = default, twistProduct = default;
        int first = 0;
        foreach (int end in _tallyEnds.AsSpan(0, _tallyCount))
        {
            Vector<float> product = default, square = new(float.Epsilon);
            for (int i = first; i < end; i++)
            {
                magnitudes[i] = Vector.SquareRoot(model[i].Power);
                product += magnitudes[i] * (_points[i].Weight * _points[i].Magnitude);
                square += model[i].Power * _points[i].Weight;
            }

            // Noise only lowers a correlation.
            Vector<float> gain = Vector.MinNative(Vector<float>.One, product / square);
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

    private double DeviationAfter(double fall) => _tuning.CorrelationFloor + (_tuning.DeviationPerFall * fall);

    /// <param name="atZero">What the correlation would be at a lag too short for fading.</param>
    /// <param name="scatter">The deviation of a single pair of rows, as a share of its noise.</param>
    private void Add(TimeCorrelation tally, double atZero, double scatter, double firstLagLoss)
    {
        if (tally.RowSamples == 0)
        {
            return;
        }

        double highest = atZero - _tuning.ZeroLagDeviation;
        for (int lag = 0; lag < TimeCorrelation.LagCount; lag++)
        {
            highest = Math.Max(highest, tally.Coefficient(lag).Magnitude);
        }

        int first = Count;
        double lowest = highest, noise = 1 - highest + _tuning.CorrelationFloor;
        _points[Count++] = new Point(0, Math.Max(highest, atZero), _tuning.ZeroLagDeviation);
        for (int lag = 0; lag < TimeCorrelation.LagCount; lag++)
        {
            if (tally.Has(lag))
            {
                double loss = lag == 0 ? firstLagLoss : 0;
                Complex value = tally.Coefficient(lag) / (1 - loss);
                lowest = lag == 0 ? lowest : Math.Min(lowest, value.Magnitude);
                double deviation = DeviationAfter(fall: highest - Math.Min(lowest, value.Magnitude));
                deviation += (_tuning.FirstLagDoubt * loss) + (scatter * noise / Math.Sqrt(tally.Pairs(lag)));
                LongestLagSamples = Math.Max(LongestLagSamples, tally.LagSamples(lag));
                _points[Count] = WithTwist(new Point(tally.LagSamples(lag), value, deviation), first);
                Count++;
            }
        }

        _tallyEnds[_tallyCount++] = Count;
    }

    private Point WithTwist(Point point, int first)
    {
        for (int half = first + 1; half < Count; half++)
        {
            if (2 * _points[half].LagSamples == point.LagSamples)
            {
                double twist = (point.Value * Complex.Conjugate(_points[half].Value * _points[half].Value)).Imaginary;
                double deviation = _tuning.TwistDeviation * Math.Max(point.Deviation, _points[half].Deviation);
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
