using System.Numerics;
using System.Runtime.CompilerServices;

namespace PopsModem.Signals;

/// <summary>
/// Weighted sums of rows: <c>destination[n] = Σ weights[k] · source[first + k·stride + n]</c>. With a stride of a row's length
/// this is a matrix product, and with a negative one a Toeplitz product. The destination is a whole number of vectors.
/// </summary>
/// <remarks>
/// Eight sums at once hide the latency of the multiply-add. The last run of vectors is moved back to end where the destination
/// does, so some are simply done twice; only a destination that is shorter than a run goes a vector at a time.
/// </remarks>
internal static class RowMixer
{
    private static nint One => WideComplex.Count;

    public static void Mix(SplitSpan source, int first, int stride, SplitSpan weights, SplitSpan destination)
    {
        CheckBounds(source.Length, first, stride, weights.Length, destination.Length);
        Span<float> weightsRe = weights.Re, weightsIm = weights.Im[..weights.Length];
        nint apart = Math.Min(One, destination.Length - One), last = destination.Length - One - apart;
        for (nint next = 0; next < destination.Length; next += 2 * One)
        {
            nint n = Math.Min(next, last), row = first + n, nextRow = row + apart;
            WideComplex byRe = default, byIm = default, nextByRe = default, nextByIm = default;
            for (int k = 0; k < weightsRe.Length; k++, row += stride, nextRow += stride)
            {
                Vector<float> re = new(weightsRe[k]), im = new(weightsIm[k]);
                WideComplex value = WideComplex.Load(source, row), nextValue = WideComplex.Load(source, nextRow);
                byRe = byRe.AddScaled(value, re);
                byIm = byIm.AddScaled(value, im);
                nextByRe = nextByRe.AddScaled(nextValue, re);
                nextByIm = nextByIm.AddScaled(nextValue, im);
            }

            new WideComplex(byRe.Re - byIm.Im, byRe.Im + byIm.Re).Store(destination, n);
            new WideComplex(nextByRe.Re - nextByIm.Im, nextByRe.Im + nextByIm.Re).Store(destination, n + apart);
        }
    }

    public static void Mix(SplitSpan source, int first, int stride, ReadOnlySpan<float> weights, SplitSpan destination)
    {
        CheckBounds(source.Length, first, stride, weights.Length, destination.Length);
        nint last = destination.Length - (4 * One);
        for (nint next = 0; last >= 0 && next < destination.Length; next += 4 * One)
        {
            nint n = Math.Min(next, last), row = first + n;
            WideComplex a = default, b = default, c = default, d = default;
            foreach (float scalar in weights)
            {
                Vector<float> weight = new(scalar);
                a = a.AddScaled(WideComplex.Load(source, row), weight);
                b = b.AddScaled(WideComplex.Load(source, row + One), weight);
                c = c.AddScaled(WideComplex.Load(source, row + (2 * One)), weight);
                d = d.AddScaled(WideComplex.Load(source, row + (3 * One)), weight);
                row += stride;
            }

            a.Store(destination, n);
            b.Store(destination, n + One);
            c.Store(destination, n + (2 * One));
            d.Store(destination, n + (3 * One));
        }

        for (nint n = 0; last < 0 && n < destination.Length; n += One)
        {
            nint row = first + n;
            WideComplex sum = default;
            foreach (float weight in weights)
            {
                sum = sum.AddScaled(WideComplex.Load(source, row), new Vector<float>(weight));
                row += stride;
            }

            sum.Store(destination, n);
        }
    }

    /// <summary>For real rows, from the start of <paramref name="source"/>, into whole runs of four vectors.</summary>
    public static void Mix(ReadOnlySpan<float> source, int stride, ReadOnlySpan<float> weights, Span<float> destination)
    {
        CheckBounds(source.Length, 0, stride, weights.Length, destination.Length);
        ArgumentOutOfRangeException.ThrowIfNotEqual(destination.Length % (4 * WideComplex.Count), 0);
        int one = WideComplex.Count;
        for (int n = 0; n < destination.Length; n += 4 * one)
        {
            Vector<float> a = default, b = default, c = default, d = default;
            int row = n;
            foreach (float scalar in weights)
            {
                Vector<float> weight = new(scalar);
                a = Vector.MultiplyAddEstimate(VectorOps.Load(source, row), weight, a);
                b = Vector.MultiplyAddEstimate(VectorOps.Load(source, row + one), weight, b);
                c = Vector.MultiplyAddEstimate(VectorOps.Load(source, row + (2 * one)), weight, c);
                d = Vector.MultiplyAddEstimate(VectorOps.Load(source, row + (3 * one)), weight, d);
                row += stride;
            }

            VectorOps.Store(a, destination, n);
            VectorOps.Store(b, destination, n + one);
            VectorOps.Store(c, destination, n + (2 * one));
            VectorOps.Store(d, destination, n + (3 * one));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void CheckBounds(int sourceLength, int first, int stride, int rows, int width)
    {
        int last = first + ((rows - 1) * stride);
        ArgumentOutOfRangeException.ThrowIfNotEqual(width % WideComplex.Count, 0);
        ArgumentOutOfRangeException.ThrowIfNegative(Math.Min(first, last));
        ArgumentOutOfRangeException.ThrowIfGreaterThan(Math.Max(first, last) + width, sourceLength);
    }
}
