using System.Numerics;
using System.Numerics.Tensors;
using PopsModem.Receive.Estimation;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Sounding;

/// <summary>The power against delay, summed over many headers that are each centred on their own mean delay.</summary>
internal sealed class DelayTally
{
    private const int Bins = ChannelObservation.DelayBins;

    // What the window over the band, and centring to the nearest bin, add to the variance of any profile, in samples².
    private const double BlurVariance = 0.526;

    // Against the power at the mean delay. The header's own interference can imitate a far path nearly this strong.
    private const double FaintestShare = 4e-4;

    private const int BlurBins = 2;

    // The header folds delays into a window this long.
    private const double LateSamples = 64;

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

    /// <summary>Writes each bin's share of the power, without the noise, and returns the rms delay spread in samples.</summary>
    /// <param name="noisePower">The true noise in a header symbol, without self-interference.</param>
    public double Measure(double frames, double noisePower, Span<double> profile)
    {
        // Short echoes leave most delays to the noise. Long ones do not, but they fade slowly, so noise is what changes.
        double floor = Math.Min(MedianPower(frames, steadyShare: 0, profile), MedianPower(frames, steadyShare: 1, profile));

        // Frames with the same header interfere with themselves in the same way, so that part of the floor never averages out.
        double lasting = 1.5 * Math.Max(0, floor - (1.1 * noisePower / (Bins / 2)));
        double faintest = FaintestShare * Math.Max(Excess(ChannelObservation.CentreBin), 0);
        profile.Clear();
        for (int bin = BlurBins; bin < Bins - BlurBins; bin++)
        {
            // A far bin weighs thousands of times more than a near one, so there noise must hardly ever pass for a path.
            double deviations = 3.2 + Math.Min(2, Math.Abs(DelayOf(bin)) / 18), weight = Math.Max(frames / 2, _bins[bin].Weight);
            if (Excess(bin) > Math.Max(faintest, (deviations * floor * Math.Sqrt(weight / 7)) + (lasting * weight)))
            {
                // A path's skirts count too, though noise hides them.
                for (int near = bin - BlurBins; near <= bin + BlurBins; near++)
                {
                    profile[near] = Math.Max(0, Excess(near)) / PulseOverlap[near];
                }
            }
        }

        double total = TensorPrimitives.Sum<double>(profile);
        TensorPrimitives.Multiply(profile, total > 0 ? 1 / total : 0, profile);
        return RmsSpreadSamples(profile);

        double Excess(int bin) => _bins[bin].Power - (floor * _bins[bin].Weight);
    }

    private double MedianPower(double frames, double steadyShare, Span<double> scratch)
    {
        int count = 0;
        foreach ((double power, double steady, double weight) in _bins)
        {
            if (weight > frames / 2)
            {
                // Sorted by insertion, because Span.Sort allocates a delegate under NativeAOT.
                (double value, int place) = ((power - (steadyShare * steady)) / weight, count++);
                for (; place > 0 && scratch[place - 1] > value; place--)
                {
                    scratch[place] = scratch[place - 1];
                }

                scratch[place] = value;
            }
        }

        return count == 0 ? 0 : Math.Max(0, scratch[count / 2]);
    }

    /// <summary>
    /// Adds to a profile's spread the echoes that are too late for it, and were folded into it or taken for noise.
    /// </summary>
    /// <param name="neighbours">
    /// The correlation between neighbouring subcarriers, which such echoes lower, less its doubt.
    /// </param>
    public static double WithLateEchoes(ReadOnlySpan<double> profile, double spreadSamples, double neighbours)
    {
        (double caught, double explained) = (1e-12, 1e-12);
        for (int bin = 0; bin < Bins; bin++)
        {
            caught += profile[bin] * PulseOverlap[bin];
            explained += profile[bin] * PulseOverlap[bin] * double.CosPi(DelayOf(bin) / LateSamples);
        }

        // A late echo counts against the correlation by about as much as it should count for it, and the pulse catches 60% of it.
        double late = Math.Max(0, (explained / caught) - neighbours) / 1.8 / 0.6;

        // The shorter the profile, the likelier it is that a small shortfall is only noise.
        double belief = Math.Clamp((spreadSamples - 3.5) / 3, 0, 1);
        return Math.Sqrt((spreadSamples * spreadSamples) + (belief * late * LateSamples * LateSamples));
    }

    private static double RmsSpreadSamples(ReadOnlySpan<double> profile)
    {
        (double mean, double square) = (0, 0);
        for (int bin = 0; bin < Bins; bin++)
        {
            (mean, square) = (mean + (profile[bin] * DelayOf(bin)), square + (profile[bin] * DelayOf(bin) * DelayOf(bin)));
        }

        return Math.Sqrt(Math.Max(0, square - (mean * mean) - BlurVariance));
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
