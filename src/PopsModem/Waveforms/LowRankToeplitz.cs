using System.Numerics.Tensors;

namespace PopsModem.Waveforms;

/// <summary>Writes a narrow-band correlation as a short sum of products: r(t - u) ≈ Σ f(t)·f(u) over a few functions f.</summary>
internal static class LowRankToeplitz
{
    /// <summary>A Cholesky factorisation with pivoting. What it leaves out is positive semi-definite.</summary>
    /// <param name="correlation">r at lags 0, 1, 2 and so on.</param>
    /// <param name="tolerance">The largest variance that may be left out at any t.</param>
    public static List<double[]> Factor(double[] correlation, double tolerance)
    {
        List<double[]> functions = [];
        double[] remaining = [.. Enumerable.Repeat(correlation[0], correlation.Length)];
        int pivot = remaining.Length / 2;
        while (remaining[pivot] > tolerance)
        {
            double[] column = new double[remaining.Length];
            for (int t = 0; t < column.Length; t++)
            {
                column[t] = correlation[Math.Abs(t - pivot)];
            }

            foreach (double[] earlier in functions)
            {
                TensorPrimitives.MultiplyAddEstimate(earlier, -earlier[pivot], column, column.AsSpan());
            }

            TensorPrimitives.Divide(column, Math.Sqrt(remaining[pivot]), column.AsSpan());
            for (int t = 0; t < column.Length; t++)
            {
                remaining[t] -= column[t] * column[t];
            }

            remaining[pivot] = 0;
            functions.Add(column);
            pivot = TensorPrimitives.IndexOfMax<double>(remaining);
        }

        return functions;
    }
}
