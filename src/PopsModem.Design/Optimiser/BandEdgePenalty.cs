using System.Numerics.Tensors;
using PopsModem.Waveforms;

namespace PopsModem.Design.Optimiser;

/// <summary>The interference that the short interpolator of <see cref="PathDistortion"/> hides from the optimiser.</summary>
/// <remarks>
/// Delayed by part of a sample, whatever a pulse has near half the sample rate rings on for many symbols, and the receiver
/// collects that like noise. The short interpolator cuts the ringing off. Uncharged, a search with no noise finds pulses that
/// live on the cut, and score 20 dB less on the exact channel.
/// </remarks>
internal sealed class BandEdgePenalty
{
    /// <summary>This gives the high-pass filter about the width and the energy of the interpolator's error.</summary>
    private const int Taps = 95;

    private static readonly double[] HighPass = MakeHighPass();

    private readonly double _weight;
    private readonly Pulse _filtered;

    public BandEdgePenalty(DesignProblem problem, PathGroup[] groups)
    {
        double density = (double)problem.Lattice.Subcarriers / problem.Lattice.SymbolSamples;
        _weight = density * groups.Sum(group => group.Powers.Sum() * Math.Pow(double.SinPi(group.Fraction), 2));
        _filtered = Pulse.Zero(_weight > 0 ? problem.TxSamples + Taps - 1 : 0, PathGroup.PlanesFor(groups));
    }

    /// <summary>The power xᴴ·P·x that a receive pulse of unit energy collects.</summary>
    public double Power(Pulse tx)
    {
        _filtered.Clear();
        for (int plane = 0; plane < tx.Planes && _weight > 0; plane++)
        {
            for (int i = 0; i < Taps; i++)
            {
                Span<double> sum = _filtered[plane].Slice(i, tx.Length);
                TensorPrimitives.MultiplyAddEstimate(tx[plane], HighPass[i], sum, sum);
            }
        }

        return _weight * _filtered.Energy;
    }

    /// <summary>Computes <c>sum += P·x</c> for the pulse x last given to <see cref="Power"/>.</summary>
    public void AddProduct(Pulse sum)
    {
        for (int plane = 0; plane < sum.Planes && _weight > 0; plane++)
        {
            for (int i = 0; i < Taps; i++)
            {
                ReadOnlySpan<double> filtered = _filtered[plane].Slice(i, sum.Length);
                TensorPrimitives.MultiplyAddEstimate(filtered, _weight * HighPass[i], sum[plane], sum[plane]);
            }
        }
    }

    /// <summary>A squared Hann window, turned to half the sample rate: its side lobes fall too fast to tax the band.</summary>
    private static double[] MakeHighPass()
    {
        double[] window = [.. Enumerable.Range(1, Taps).Select(i => Math.Pow(double.SinPi(i / (Taps + 1.0)), 4))];
        double sum = window.Sum();
        return [.. window.Select((value, i) => (i % 2 == 0 ? value : -value) / sum)];
    }
}
