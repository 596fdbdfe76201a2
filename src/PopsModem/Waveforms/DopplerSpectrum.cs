using System.Collections.Concurrent;

namespace PopsModem.Waveforms;

/// <summary>An even Doppler spectrum: a Jakes spectrum, split into two mirror images and smeared by a carrier error.</summary>
/// <param name="spread">The half-width of the Jakes spectrum. All three are in cycles a sample.</param>
/// <param name="split">How far each image lies from the centre.</param>
/// <param name="smear">The half-width of the uniform carrier error.</param>
internal sealed class DopplerSpectrum(double spread, double split, double smear)
{
    /// <summary>The most Doppler cycles within one pulse. A usable waveform sees about one.</summary>
    public const int MaxCyclesInPulse = 64;

    private readonly ConcurrentDictionary<(int Samples, double Tolerance), double[][]> _bases = new();

    /// <summary>How far the whole of it is moved to either side, at half the power each. It may be many cycles a pulse.</summary>
    private double Mirror { get; init; }

    /// <param name="shift">In cycles a sample.</param>
    public DopplerSpectrum Mirrored(double shift) => new(spread, split, smear) { Mirror = shift };

    /// <summary>The correlation of a path's gain between two instants: the paper's Π in (29), for the spectrum (27).</summary>
    public double Correlation(double lagSamples)
    {
        double sinc = smear * lagSamples == 0 ? 1 : double.SinPi(2 * smear * lagSamples) / (2 * Math.PI * smear * lagSamples);
        return BesselJ0(2 * Math.PI * spread * lagSamples) * double.CosPi(2 * split * lagSamples) * sinc
            * double.CosPi(2 * Mirror * lagSamples);
    }

    /// <summary>Functions of time whose independent, unit-power mixtures fade as this spectrum does.</summary>
    public double[][] Basis(int samples, double tolerance) => _bases.GetOrAdd((samples, tolerance), _ =>
    {
        double cycles = (spread + split + smear) * samples;
        BadInputException.ThrowUnless(
            cycles <= MaxCyclesInPulse,
            $"The doppler turns {cycles:F0} times within one pulse; the limit is {MaxCyclesInPulse}.");
        return [.. LowRankToeplitz.Factor([.. Enumerable.Range(0, samples).Select(lag => Correlation(lag))], tolerance)];
    });

    /// <summary>
    /// Bessel's integral by the midpoint rule, which is exact to rounding with this many points. Interference is a small
    /// difference of two sums over this function, so it needs every digit.
    /// </summary>
    private static double BesselJ0(double x)
    {
        int points = 4 + (int)((Math.Abs(x) / 4) + (3 * Math.Cbrt(Math.Abs(x))));
        double sum = 0;
        for (int i = 0; i < points; i++)
        {
            sum += Math.Cos(x * double.CosPi((i + 0.5) / (2 * points)));
        }

        return sum / points;
    }
}
