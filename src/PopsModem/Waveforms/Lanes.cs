using System.Numerics;
using System.Runtime.InteropServices;

namespace PopsModem.Waveforms;

/// <summary>Two vector loops for which TensorPrimitives does not serve.</summary>
internal static class Lanes
{
    /// <summary>Computes <c>Σ a[i] · b[i]</c> in an order that depends only on the length.</summary>
    /// <remarks>The library's order follows the data's address, and then one seed would not always build one codebook.</remarks>
    public static double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        ReadOnlySpan<Vector<double>> left = MemoryMarshal.Cast<double, Vector<double>>(a);
        ReadOnlySpan<Vector<double>> right = MemoryMarshal.Cast<double, Vector<double>>(b)[..left.Length];
        Vector<double> even = default;
        Vector<double> odd = default;
        int done = 0;
        for (; done + 1 < left.Length; done += 2)
        {
            even = Vector.MultiplyAddEstimate(left[done], right[done], even);
            odd = Vector.MultiplyAddEstimate(left[done + 1], right[done + 1], odd);
        }

        double sum = Vector.Sum(even + odd);
        for (int i = done * Vector<double>.Count; i < a.Length; i++)
        {
            sum += a[i] * b[i];
        }

        return sum;
    }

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
