using System.Numerics;

namespace PopsModem.Signals;

/// <summary>
/// Weighted sums of rows: <c>destination[n] = Σ weights[k] · source[first + k·stride + n]</c>. With a stride of a row's length
/// this is a matrix product, and with a negative one a Toeplitz product. The destination is a whole number of vectors.
/// </summary>
internal static class RowMixer
{
    public static void Mix(SplitSpan source, int first, int stride, SplitSpan weights, SplitSpan destination)
    {
        CheckBounds(source.Length, first, stride, weights.Length, destination.Length);
        Span<float> weightsRe = weights.Re, weightsIm = weights.Im[..weights.Length];
        for (int n = 0; n < destination.Length; n += 2 * WideComplex.Count)
        {
            // Two vectors at once hide the latency of the multiply-add; an odd last one is simply done twice.
            int next = Math.Min(n + WideComplex.Count, destination.Length - WideComplex.Count);
            WideComplex byRe = default, byIm = default, nextByRe = default, nextByIm = default;
            for (int k = 0, row = first; k < weightsRe.Length; k++, row += stride)
            {
                Vector<float> re = new(weightsRe[k]), im = new(weightsIm[k]);
                WideComplex value = WideComplex.Load(source, row + n), nextValue = WideComplex.Load(source, row + next);
                (byRe, byIm) = (byRe.AddScaled(value, re), byIm.AddScaled(value, im));
                (nextByRe, nextByIm) = (nextByRe.AddScaled(nextValue, re), nextByIm.AddScaled(nextValue, im));
            }

            new WideComplex(byRe.Re - byIm.Im, byRe.Im + byIm.Re).Store(destination, n);
            new WideComplex(nextByRe.Re - nextByIm.Im, nextByRe.Im + nextByIm.Re).Store(destination, next);
        }
    }

    public static void Mix(SplitSpan source, int first, int stride, ReadOnlySpan<float> weights, SplitSpan destination)
    {
        CheckBounds(source.Length, first, stride, weights.Length, destination.Length);
        for (int n = 0; n < destination.Length; n += 2 * WideComplex.Count)
        {
            int next = Math.Min(n + WideComplex.Count, destination.Length - WideComplex.Count);
            WideComplex sum = default, nextSum = default;
            for (int k = 0, row = first; k < weights.Length; k++, row += stride)
            {
                Vector<float> weight = new(weights[k]);
                sum = sum.AddScaled(WideComplex.Load(source, row + n), weight);
                nextSum = nextSum.AddScaled(WideComplex.Load(source, row + next), weight);
            }

            sum.Store(destination, n);
            nextSum.Store(destination, next);
        }
    }

    /// <summary>For real rows, from the start of <paramref name="source"/>.</summary>
    public static void Mix(ReadOnlySpan<float> source, int stride, ReadOnlySpan<float> weights, Span<float> destination)
    {
        CheckBounds(source.Length, 0, stride, weights.Length, destination.Length);
        for (int n = 0; n < destination.Length; n += WideComplex.Count)
        {
            Vector<float> sum = default;
            for (int k = 0, at = n; k < weights.Length; k++, at += stride)
            {
                sum = Vector.MultiplyAddEstimate(VectorOps.Load(source, at), new Vector<float>(weights[k]), sum);
            }

            VectorOps.Store(sum, destination, n);
        }
    }

    private static void CheckBounds(int sourceLength, int first, int stride, int rows, int width)
    {
        int last = first + ((rows - 1) * stride);
        ArgumentOutOfRangeException.ThrowIfNotEqual(width % WideComplex.Count, 0);
        ArgumentOutOfRangeException.ThrowIfNegative(Math.Min(first, last));
        ArgumentOutOfRangeException.ThrowIfGreaterThan(Math.Max(first, last) + width, sourceLength);
    }
}
