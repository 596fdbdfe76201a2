using System.Numerics;
using PopsModem.Signals;

namespace PopsModem.Receive.Estimation;

/// <summary>
/// Measures the sample clock's offset. It turns each subcarrier at a rate in proportion to its frequency, so the two halves of
/// the band turn against each other.
/// </summary>
internal sealed class ClockEstimator(ReceiverTuning tuning)
{
    // Two crystals of ±75 ppm.
    private const double MostClockError = 150e-6;

    // The band's edges, 0.8 cycles a sample apart, then turn 0.3 of a cycle against each other at the most.
    private const int LagSamples = 2500;

    // The centres of its halves then turn less than half a cycle.
    private const int LongestLagSamples = 3 * LagSamples;

    private readonly SplitBuffer _products = new();

    /// <param name="gains">The channel on the same subcarriers, row by row.</param>
    /// <returns>How much faster the transmitter's clock runs, as a ratio; null where fading hides it.</returns>
    public double? Measure(SplitSpan gains, PilotRows rows)
    {
        int lag = Math.Clamp(LagSamples / rows.RowSamples, 1, Math.Max(1, rows.Count / 2)), width = rows.Width;
        if (lag >= rows.Count || lag * rows.RowSamples > LongestLagSamples)
        {
            return null;
        }

        gains = gains.Slice(0, rows.Count * width);
        SplitSpan products = _products.Take(width);
        for (int point = 0; point < width; point += WideComplex.Count)
        {
            WideComplex sum = default;
            for (int index = point; index < (rows.Count - lag) * width; index += width)
            {
                sum += WideComplex.Load(gains, index + (lag * width)).TimesConjugate(WideComplex.Load(gains, index));
            }

            sum.Store(products, point);
        }

        (Complex low, double lowPoint) = SumWithCentre(products, 0, rows.UsedPoints / 2);
        (Complex high, double highPoint) = SumWithCentre(products, rows.UsedPoints / 2, rows.UsedPoints);
        double coherence = (low.Magnitude + high.Magnitude) * rows.Count / (rows.Count - lag) / SplitMath.Energy(gains);
        double apart = (highPoint - lowPoint) / rows.Lattice.PointsPerSlot;
        double error = (high * Complex.Conjugate(low)).Turns() / (apart * lag * rows.RowSamples);
        return coherence > tuning.ClockCoherence && apart > 0 ? Math.Clamp(error, -MostClockError, MostClockError) : null;
    }

    private static (Complex Sum, double Centre) SumWithCentre(SplitSpan values, int from, int to)
    {
        Complex sum = 0;
        double weight = 0, moment = 0;
        for (int point = from; point < to; point++)
        {
            double magnitude = Math.Sqrt(values[point].Power());
            sum += values[point];
            weight += magnitude;
            moment += point * magnitude;
        }

        return (sum, moment / weight);
    }
}
