using System.Numerics;
using PopsModem.Channels;
using PopsModem.Waveforms;

namespace PopsModem.Tests;

/// <summary>The SIR straight from its definition: a sum over paths, Doppler shifts and lattice points, with no kernels.</summary>
internal static class PlainScore
{
    private const int JakesShifts = 12;

    /// <param name="tx">The transmit pulse at any time, so that a delay between samples needs no interpolation.</param>
    /// <param name="moreSlots">How much further than its samples that pulse reaches.</param>
    /// <param name="shareLeft">Of the interference from a slot and a subcarrier, which runs from -Q/2 to Q/2.</param>
    public static double SirDb(
        PulsePair pair, ScatteringFunction channel, Func<double, Complex>? tx = null, int moreSlots = 0,
        Func<int, int, double>? shareLeft = null)
    {
        Complex[] samples = pair.Tx.ToArray(), rx = pair.Rx.ToArray();
        tx ??= t => t >= 0 && t < samples.Length ? samples[(int)t] : 0;
        Lattice lattice = pair.Lattice;
        int reach = 2 + moreSlots + ((samples.Length + rx.Length + Math.Abs(pair.RxOffset)) / lattice.SlotSamples);
        double useful = 0;
        double interference = 0;
        foreach (ChannelPath path in channel.Paths)
        {
            int shifts = path.DopplerSpread > 0 ? JakesShifts : 1;
            for (int slot = -reach; slot <= reach; slot++)
            {
                double start = pair.RxOffset - path.DelaySamples - (slot * lattice.SlotSamples);
                Complex[] product = [.. rx.Select((value, i) => Complex.Conjugate(value) * tx(start + i))];
                for (int m = lattice.Parity(slot); m < lattice.Subcarriers; m += lattice.CarrierStep)
                {
                    double centre = ((double)m / lattice.Subcarriers) + path.DopplerShift;
                    double power = path.Power * Enumerable.Range(0, shifts)
                        .Average(j => PowerAt(product, centre + (path.DopplerSpread * double.CosPi((j + 0.5) / shifts))));
                    double left = shareLeft?.Invoke(slot, 2 * m < lattice.Subcarriers ? m : m - lattice.Subcarriers) ?? 1;
                    bool isOwn = (slot, m) == (0, 0);
                    useful += isOwn ? power : 0;
                    interference += isOwn ? 0 : left * power;
                }
            }
        }

        return 10 * Math.Log10(useful / interference);
    }

    private static double PowerAt(Complex[] product, double frequency)
    {
        Complex sum = 0;
        Complex tone = 1;
        Complex step = Complex.FromPolarCoordinates(1, 2 * Math.PI * frequency);
        foreach (Complex value in product)
        {
            sum += value * tone;
            tone *= step;
        }

        return sum.Magnitude * sum.Magnitude;
    }
}
