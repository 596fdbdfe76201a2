using System.Numerics.Tensors;
using PopsModem.Receive.Estimation;
using PopsModem.Signals;

namespace PopsModem.Sounding;

/// <param name="Variance">Of the delays, in samples².</param>
/// <param name="ErrorPower">The noise and interference in a header symbol, with no echo's tail among them.</param>
/// <param name="Decorrelation">How far the paths' correlation falls in one symbol.</param>
/// <param name="EchoDecorrelation">The same of only those paths that lie far from the mean delay.</param>
internal readonly record struct DelayMeasures(double Variance, double ErrorPower, double Decorrelation, double EchoDecorrelation);

/// <summary>The power delay profile, summed over many headers that are each centred on their own mean delay.</summary>
internal sealed class DelayTally
{
    private const int Bins = ChannelObservation.DelayBins;

    /// <summary>Clear of the strongest path's blur.</summary>
    private const double FarSamples = 3 * DelayProfile.BlurSamples;

    /// <summary>A smaller share of the power stops no MCS, and may be the header's own interference.</summary>
    private const double FaintestEcho = 2e-3;

    private readonly (double Power, double Steady, double Weight)[] _bins = new (double, double, double)[Bins];
    private double _frames;

    public void Clear()
    {
        Array.Clear(_bins);
        _frames = 0;
    }

    /// <param name="kept">The share of the earlier frames' weight that stays.</param>
    public void Add(ChannelObservation observation, double kept)
    {
        _frames = (_frames * kept) + 1;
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
    /// <param name="noisePower">The thermal noise in a header symbol.</param>
    public DelayMeasures Measure(HeaderGeometry header, SoundingTuning tuning, double noisePower, Span<double> profile)
    {
        // Short echoes leave most delays to the noise. Long ones do not, but they fade slowly, so noise is what changes.
        double floor = Math.Min(MedianPower(steadyShare: 0, profile), MedianPower(steadyShare: 1, profile));

        // Frames with the same header interfere with themselves in the same way, so that part of the floor never averages out.
        double binsInWindow = header.WindowSamples / ChannelObservation.BinSamples;
        double interference = Math.Max(0, floor - (noisePower / binsInWindow));
        double faintest = tuning.FaintestPath * Math.Max(Excess(ChannelObservation.CentreBin), 0);
        double caught = 0, steady = 0, farCaught = 0, farSteady = 0;
        for (int bin = 0; bin < Bins; bin++)
        {
            // The sum of n noise powers of mean σ² deviates by σ²·√n, and each frame adds the mean of its slots.
            double weight = Math.Max(_frames / 2, _bins[bin].Weight), deviation = floor * Math.Sqrt(weight / header.Slots);
            double least = (tuning.PathDeviations * deviation) + (tuning.InterferencePeak * interference * weight);
            bool isPath = Excess(bin) > Math.Max(faintest, least);
            profile[bin] = isPath ? Excess(bin) / header.Overlap[bin] : 0;
            caught += isPath ? Excess(bin) : 0;
            steady += isPath ? _bins[bin].Steady : 0;
            if (isPath && Math.Abs(ChannelObservation.DelayOf(bin)) > FarSamples)
            {
                farCaught += Excess(bin);
                farSteady += _bins[bin].Steady;
            }
        }

        if (!(caught > 0))
        {
            return new DelayMeasures(0, floor * binsInWindow, 0, 0);
        }

        TensorPrimitives.Divide(profile, TensorPrimitives.Sum<double>(profile), profile);

        // A Hann window over a band B blurs each path with a variance of 1/(3B²).
        double blurVariance = 1 / (3 * header.Bandwidth * header.Bandwidth);
        return new DelayMeasures(
            Math.Max(0, Variance(profile) - blurVariance),
            floor * binsInWindow,
            1 - (steady / caught),
            farCaught > FaintestEcho * caught ? 1 - (farSteady / farCaught) : 0);

        double Excess(int bin) => _bins[bin].Power - (floor * _bins[bin].Weight);
    }

    /// <summary>The share of the power that is too late for a profile, and was folded into it or taken for noise.</summary>
    /// <remarks>
    /// Neighbouring subcarriers, 1/Q apart, correlate by Σ P(τ)·cos(2πτ/Q), whose period is twice the profile's window. So an
    /// echo from the next window counts against that correlation, where its alias in the profile counts for it.
    /// </remarks>
    /// <param name="neighbours">The most that the correlation between neighbouring subcarriers can well be.</param>
    public static double LateShare(HeaderGeometry header, ReadOnlySpan<double> profile, double neighbours)
    {
        double caught = 0, explained = 0;
        for (int bin = 0; bin < Bins; bin++)
        {
            if (profile[bin] > 0)
            {
                double power = profile[bin] * header.Overlap[bin];
                caught += power;
                explained += power * double.CosPi(ChannelObservation.DelayOf(bin) / header.WindowSamples);
            }
        }

        // It counts twice, and the pulse catches about half of it.
        return caught > 0 ? Math.Max(0, (explained / caught) - neighbours) : 0;
    }

    private static double Variance(ReadOnlySpan<double> profile)
    {
        double mean = 0, square = 0;
        for (int bin = 0; bin < Bins; bin++)
        {
            double delay = ChannelObservation.DelayOf(bin);
            mean += profile[bin] * delay;
            square += profile[bin] * delay * delay;
        }

        return square - (mean * mean);
    }

    private double MedianPower(double steadyShare, Span<double> scratch)
    {
        int count = 0;
        foreach ((double power, double steady, double weight) in _bins)
        {
            if (weight > _frames / 2)
            {
                scratch[count++] = (power - (steadyShare * steady)) / weight;
            }
        }

        Sorting.Ascending(scratch[..count]);
        return count == 0 ? 0 : Math.Max(0, scratch[count / 2]);
    }
}
