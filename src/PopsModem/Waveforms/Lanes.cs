using System.Numerics;
using System.Runtime.InteropServices;

namespace PopsModem.Waveforms;

/// <summary>The one vector loop of the banded kernels, for spans too short to repay a call to TensorPrimitives.</summary>
internal static class Lanes
{
    /// <summary>Computes <c>sum[i] += weight · a[i] · b[i]</c> over the length of <paramref name="sum"/>.</summary>
    public static void AddProducts(double weight, ReadOnlySpan<double> a, ReadOnlySpan<double> b, Span<double> sum)
    {
        Span<Vector<double>> sums = MemoryMarshal.Cast<double, Vector<double>>(sum);
        ReadOnlySpan<Vector<double>> left = MemoryMarshal.Cast<double, Vector<double>>(a)[..sums.Length];
        ReadOnlySpan<Vector<double>> right = MemoryMarshal.Cast<double, Vector<double>>(b)[..sums.Length];
        Vector<double> weights = new(weight);
        for (int i = 0; i < sums.Length; i++)
        {
            sums[i] = Vector.MultiplyAddEstimate(weights * left[i], right[i], sums[i]);
        }

        for (int i = sums.Length * Vector<double>.Count; i < sum.Length; i++)
        {
            sum[i] += weight * a[i] * b[i];
        }
    }
}
