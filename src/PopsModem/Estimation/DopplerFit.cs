namespace PopsModem.Estimation;

/// <summary>
/// Finds the largest Doppler shift by fitting Jakes's spectrum, with or without a line of sight, to correlations in time.
/// </summary>
/// <remarks>
/// The model is <c>|(1 - k)·J0(2π·f·τ) + k·exp(2πj·c·f·τ)|</c>, for a share k of the power on a line at c times the largest shift
/// f. Taking magnitudes drops the carrier offset. Each tally has a free gain, which absorbs its noise and its waveform's
/// interference.
/// </remarks>
internal sealed class DopplerFit
{
    private const double LeastDoppler = 2e-6;
    private const double MostDoppler = 5e-3;
    private const double GridRatio = 1.07;
    private const int MostTallies = 8;

    // 0.7 is the angle of the 3GPP profiles; the others are head-on and broadside.
    private static readonly (double Cosine, double Penalty)[] Angles = [(0.7, 0), (1, 1.5), (0, 1.5)];
    private static readonly double[] Shares = [0.5, 0.65, 0.8, 0.89, 0.95];

    private readonly Point[] _points = new Point[MostTallies * (TimeCorrelation.LagCount + 1)];
    private readonly int[] _tallyEnds = new int[MostTallies];
    private int _tallies;

    private int PointCount => _tallies == 0 ? 0 : _tallyEnds[_tallies - 1];

    public double LongestLagSamples { get; private set; }

    public void Clear() => (_tallies, LongestLagSamples) = (0, 0);

    /// <param name="atZero">What the correlation would be at a lag too short for fading, and how well that is known.</param>
    /// <param name="floor">The error that no amount of averaging removes from a coefficient.</param>
    /// <param name="firstLagLoss">How much lower than the rest the first lag reads, as a share.</param>
    public void Add(TimeCorrelation tally, (double Value, double Deviation) atZero, double floor, double firstLagLoss = 0)
    {
        double highest = atZero.Value - atZero.Deviation;
        for (int lag = 0; lag < TimeCorrelation.LagCount; lag++)
        {
            highest = Math.Max(highest, tally.Coefficient(lag).Magnitude);
        }

        (int count, double lowest) = (PointCount, highest);
        _points[count++] = new Point(0, Math.Max(highest, atZero.Value), 1 / (atZero.Deviation * atZero.Deviation));
        for (int lag = 0; lag < TimeCorrelation.LagCount; lag++)
        {
            if (tally.Pairs(lag) >= 0.5)
            {
                double loss = lag == 0 ? firstLagLoss : 0, value = tally.Coefficient(lag).Magnitude / (1 - loss);

                // A few cycles of fading follow the model only roughly: the further the values have fallen, the less they say.
                lowest = lag == 0 ? lowest : Math.Min(lowest, value);
                double deviation = floor + loss + (0.2 * Math.Max(0, highest - Math.Min(lowest, value)));
                deviation += 0.4 * (1.02 - highest) / Math.Sqrt(tally.Pairs(lag));
                LongestLagSamples = Math.Max(LongestLagSamples, tally.LagSamples(lag));
                _points[count++] = new Point(tally.LagSamples(lag), value, 1 / (deviation * deviation));
            }
        }

        _tallyEnds[_tallies++] = count;
    }

    /// <param name="steadyFraction">The share of the power that the spread of the amplitude says does not fade.</param>
    /// <param name="spanSamples">For how long the channel has been watched.</param>
    /// <returns>The largest shift, in cycles a sample.</returns>
    public double Solve(double steadyFraction, double spanSamples)
    {
        int count = PointCount;
        Span<double> jakes = stackalloc double[count], line = stackalloc double[count], model = stackalloc double[count];
        (double least, double best) = (double.MaxValue, 0);
        for (double doppler = LeastDoppler; doppler < MostDoppler; doppler *= doppler < 2e-5 ? 1.5 : GridRatio)
        {
            for (int i = 0; i < count; i++)
            {
                jakes[i] = BesselJ0(Math.Tau * doppler * _points[i].LagSamples);
                model[i] = Math.Abs(jakes[i]);
            }

            // Slow fading, watched briefly, looks steady too. Where the data cannot tell, the smaller shift wins.
            double trust = Math.Min(1, doppler * spanSamples / 8);
            double misfit = Misfit(model) + (trust * Surprise(0, steadyFraction));
            for (int angle = 0; angle < Angles.Length && steadyFraction > 0; angle++)
            {
                for (int i = 0; i < count; i++)
                {
                    line[i] = Math.Cos(Math.Tau * Angles[angle].Cosine * doppler * _points[i].LagSamples);
                }

                foreach (double share in Shares)
                {
                    double penalty = Angles[angle].Penalty + (trust * Surprise(share, steadyFraction)) + (12 * (1 - trust));
                    for (int i = 0; i < count && penalty < misfit; i++)
                    {
                        double diffuse = (1 - share) * jakes[i];
                        model[i] = Math.Sqrt((diffuse * diffuse) + (2 * diffuse * share * line[i]) + (share * share));
                    }

                    misfit = penalty < misfit ? Math.Min(misfit, Misfit(model) + penalty) : misfit;
                }
            }

            misfit += 0.2 * Math.Log(doppler);
            (least, best) = misfit < least ? (misfit, doppler) : (least, best);
        }

        return best == LeastDoppler ? 0 : best;
    }

    /// <summary>
    /// The amplitude's moments measure the square of the share, to about a tenth. A channel that is all steady says nothing.
    /// </summary>
    private static double Surprise(double share, double measured) =>
        measured > 0.98 ? 4 * share : Math.Min(12, Math.Pow(((share * share) - (measured * measured)) / 0.12, 2));

    /// <summary>Its power series, or from 4 on its asymptotic form. The error is under 1e-6 up to 2, and 0.002 beyond.</summary>
    public static double BesselJ0(double x)
    {
        if (x >= 4)
        {
            return Math.Sqrt(2 / (Math.PI * x)) * Math.Cos(x - (Math.PI / 4) - (1 / (8 * x)));
        }

        double y = x * x / 4;
        return 1 - (y * (1 - (y / 4 * (1 - (y / 9 * (1 - (y / 16 * (1 - (y / 25 * (1 - (y / 36 * (1 - (y / 49)))))))))))));
    }

    /// <summary>The angle at which J0 has fallen to a value above 0.5, from the first three terms of its series.</summary>
    public static double InverseBesselJ0(double value) => Math.Sqrt(8 * (1 - Math.Sqrt(value)));

    private double Misfit(ReadOnlySpan<double> model)
    {
        double misfit = 0;
        for (int tally = 0, i = 0; tally < _tallies; tally++)
        {
            (double valueValue, double valueModel, double modelModel) = (0, 0, 1e-12);
            for (; i < _tallyEnds[tally]; i++)
            {
                (_, double value, double weight) = _points[i];
                valueValue += weight * value * value;
                valueModel += weight * value * model[i];
                modelModel += weight * model[i] * model[i];
            }

            double gain = Math.Min(1, valueModel / modelModel);
            misfit += valueValue - (2 * gain * valueModel) + (gain * gain * modelModel);
        }

        return misfit;
    }

    private readonly record struct Point(double LagSamples, double Value, double Weight);
}
