using System.Numerics;
using System.Numerics.Tensors;

namespace PopsModem.Waveforms;

/// <summary>
/// A pair's useful and interference powers on single paths: its cross-ambiguity, at the origin and over the lattice.
/// </summary>
internal static class PairAmbiguity
{
    /// <summary>
    /// Both powers, indexed by delay and then by Doppler shift. Each is the mean over the shift and its negative.
    /// </summary>
    public static (double[][] Useful, double[][] Interference) Tabulate(PulsePair pair, int[] delays, double[] shifts)
    {
        int planes = pair.Planes;
        Pulse tx = Pulse.Of(pair.Tx, planes).Normalize();
        Pulse rx = Pulse.Of(pair.Rx, planes).Normalize();
        int[] offsets = [.. delays.Select(delay => pair.RxOffset - delay)];
        double[][] useful = Useful(tx, rx, offsets, shifts);
        double[][] interference = Total(pair.Lattice, tx, rx, offsets, shifts);
        for (int i = 0; i < delays.Length; i++)
        {
            TensorPrimitives.Subtract(interference[i], useful[i], interference[i].AsSpan());
            TensorPrimitives.Max(interference[i], 0, interference[i].AsSpan());
        }

        return (useful, interference);
    }

    private static double[][] Useful(Pulse tx, Pulse rx, int[] offsets, double[] shifts)
    {
        Pulse[] tones = [.. shifts.Select(shift => Tone(shift, rx.Length))];
        double[][] useful = [.. offsets.Select(_ => new double[shifts.Length])];
        double[] buffer = new double[rx.Length];
        for (int i = 0; i < offsets.Length; i++)
        {
            (int from, int to) = (Math.Max(0, -offsets[i]), Math.Min(rx.Length, tx.Length - offsets[i]));
            for (int plane = 0; plane < tx.Planes && from < to; plane++)
            {
                Span<double> product = buffer.AsSpan(from..to);
                product.Clear();
                for (int p = 0; p < tx.Planes; p++)
                {
                    Lanes.AddProducts((p ^ plane) > p ? -1 : 1, tx[p][(from + offsets[i])..], rx[p ^ plane][from..], product);
                }

                for (int j = 0; j < shifts.Length; j++)
                {
                    double even = Lanes.Dot(product, tones[j][0][from..to]);
                    double odd = Lanes.Dot(product, tones[j][1][from..to]);
                    useful[i][j] += (even * even) + (odd * odd);
                }
            }
        }

        return useful;
    }

    /// <summary>A band of the total kernel repeats from slot to slot, so the receive pulse can be folded just as it is.</summary>
    private static double[][] Total(Lattice lattice, Pulse tx, Pulse rx, int[] offsets, double[] shifts)
    {
        int slot = lattice.SlotSamples;
        int stride = lattice.PointsPerSlot;
        double[][] total = [.. offsets.Select(_ => new double[shifts.Length])];
        double[] sent = new double[3 * slot];
        double[] received = new double[3 * slot];
        for (int d = 0; d * stride < Math.Min(tx.Length, rx.Length); d++)
        {
            double[] turns = [.. shifts.Select(shift => (d == 0 ? 1 : 2) * stride * double.CosPi(2 * shift * d * stride))];
            for (int plane = 0; plane < tx.Planes; plane++)
            {
                TotalKernel.Fold(lattice, tx, d, plane, sent);
                TotalKernel.Fold(lattice, rx, d, plane, received);
                for (int i = 0; i < offsets.Length; i++)
                {
                    double band = Lanes.Dot(TotalKernel.Delayed(sent, -offsets[i], slot), received.AsSpan(0, slot));
                    TensorPrimitives.MultiplyAddEstimate(turns, band, total[i], total[i].AsSpan());
                }
            }
        }

        return total;
    }

    private static Pulse Tone(double frequency, int length)
    {
        Complex value = Complex.One;
        Complex step = Complex.FromPolarCoordinates(1, 2 * Math.PI * frequency);
        double[] planes = new double[2 * length];
        for (int t = 0; t < length; t++, value *= step)
        {
            (planes[t], planes[length + t]) = (value.Real, value.Imaginary);
        }

        return new Pulse(planes, 2);
    }
}
