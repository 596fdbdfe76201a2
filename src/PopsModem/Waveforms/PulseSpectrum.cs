using System.Numerics;
using MathNet.Numerics;
using PopsModem.Signals;

namespace PopsModem.Waveforms;

/// <summary>Where in frequency a transmit pulse puts its energy.</summary>
internal static class PulseSpectrum
{
    /// <summary>
    /// The share of the energy further than <paramref name="guardSubcarriers"/> from the pulse's own subcarrier.
    /// </summary>
    public static double LeakageDb(PulsePair pair, double guardSubcarriers)
    {
        Pulse tx = Pulse.Of(pair.Tx, pair.Planes).Normalize();
        double[] band = BandCorrelation(Math.Min(0.5, guardSubcarriers / pair.Lattice.Subcarriers), tx.Length);
        double inside = 0;
        for (int lag = tx.Length - 1; lag >= 0; lag--)
        {
            for (int plane = 0; plane < tx.Planes; plane++)
            {
                inside += (lag == 0 ? 1 : 2) * band[lag] * Lanes.Dot(tx[plane][lag..], tx[plane][..^lag]);
            }
        }

        return Decibels.FromPower(Math.Max(1 - inside, PairPowers.Floor));
    }

    /// <summary>
    /// The correlation of a flat band of unit density, from -<paramref name="edge"/> to +<paramref name="edge"/>.
    /// </summary>
    public static double[] BandCorrelation(double edge, int lags) =>
        [.. Enumerable.Range(0, lags).Select(lag => 2 * edge * Trig.Sinc(2 * edge * lag))];

    /// <summary>The energy density at a frequency in cycles a sample.</summary>
    public static double Density(ReadOnlySpan<Complex> pulse, double frequency)
    {
        Complex sum = Complex.Zero;
        Complex turn = Complex.FromPolarCoordinates(1, 2 * Math.PI * frequency);
        foreach (Complex value in pulse)
        {
            sum = (sum * turn) + value;
        }

        return sum.MagnitudeSquared();
    }
}
