using System.Numerics;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Estimation;

/// <summary>The power against delay, summed over many headers that are each centred on their own mean delay.</summary>
internal sealed class DelayTally
{
    private const int Bins = ChannelObservation.DelayBins;

    // What the window over the band, and centring to the nearest bin, add to the variance of any profile, in samples².
    private const double BlurVariance = 0.526;

    // A far bin weighs thousands of times more than a near one, so noise must hardly ever pass for a path.
    private const double Deviations = 4;

    private static readonly double[] PulseOverlap = MeasureOverlap(BuiltInCodebooks.HeaderPair);

    private readonly (double Power, double Steady, double Weight)[] _bins = new (double, double, double)[Bins];

    public static double DelayOf(int bin) => (bin - ChannelObservation.CentreBin) * ChannelObservation.BinSamples;

    public void Clear() => Array.Clear(_bins);

    public void Add(ChannelObservation observation, double kept)
    {
        for (int bin = 0; bin < Bins; bin++)
        {
            (double power, double steady, double weight) = _bins[bin];
            _bins[bin] = (
                (power * kept) + (observation.Scale * observation.DelayPower[bin]),
                (steady * kept) + (observation.Scale * observation.SteadyDelayPower[bin]),
                (weight * kept) + (observation.DelayPower[bin] > 0 ? 1 : 0));
        }
    }

    /// <summary>Writes each bin's share of the power, without the noise.</summary>
    /// <param name="steadiness">How much of a header's signal is the same one symbol later, from 0 to 1.</param>
    public void FillProfile(double frames, double steadiness, Span<double> profile)
    {
        // Long echoes leave no delay free for the noise to be measured at. But they fade slowly, so noise can be told apart in time.
        bool isSlow = steadiness > 0.8;
        int count = 0;
        foreach ((double power, double steady, double weight) in _bins)
        {
            if (weight > frames / 2)
            {
                profile[count++] = (power - (isSlow ? steady : 0)) / weight;
            }
        }

        profile[..count].Sort();
        double floor = count == 0 ? 0 : Math.Max(0, profile[count / 2]), total = 0;
        for (int bin = 0; bin < Bins; bin++)
        {
            (double power, double steady, double weight) = _bins[bin];
            double excess = isSlow ? steady : power - (floor * weight);

            // Self-interference is strongest in the strongest frames, so it averages out more slowly than noise does.
            double deviation = floor * Math.Sqrt(weight / (isSlow ? 6 : 3.5));
            total += profile[bin] = excess > Deviations * deviation ? excess / PulseOverlap[bin] : 0;
        }

        foreach (ref double share in profile)
        {
            share = total > 0 ? share / total : 0;
        }
    }

    public static double RmsSpreadSamples(ReadOnlySpan<double> profile)
    {
        (double mean, double square) = (0, 0);
        for (int bin = 0; bin < Bins; bin++)
        {
            (mean, square) = (mean + (profile[bin] * DelayOf(bin)), square + (profile[bin] * DelayOf(bin) * DelayOf(bin)));
        }

        // The header folds delays into 64 samples, which shortens an exponential profile of 14 by 13% and one of 20 by 25%. A
        // profile that ends in time loses nothing, so the correction stops where both kinds are within a fifth.
        double spread = Math.Sqrt(Math.Max(0, square - (mean * mean) - BlurVariance));
        return spread * (1 + Math.Min(0.2, 0.25 * Math.Pow(spread / 15, 4)));
    }

    /// <summary>How much of a late path's power the receive pulse still catches.</summary>
    private static double[] MeasureOverlap(PulsePair pair)
    {
        double[] overlap = new double[Bins];
        for (int bin = 0; bin < Bins; bin += 2)
        {
            int shift = pair.RxOffset - (int)DelayOf(bin);
            Complex sum = 0;
            for (int n = Math.Max(0, -shift); n < Math.Min(pair.Rx.Length, pair.Tx.Length - shift); n++)
            {
                sum += Complex.Conjugate(pair.Rx[n]) * pair.Tx[n + shift];
            }

            overlap[bin] = overlap[bin + 1] = Math.Max(0.3, sum.Power());
        }

        return overlap;
    }
}
