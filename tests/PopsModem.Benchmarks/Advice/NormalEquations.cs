using System.Numerics.Tensors;

namespace PopsModem.Benchmarks.Advice;

/// <summary>The sums JᵀWJ and JᵀWr of weighted least squares, taken a row at a time.</summary>
internal sealed class NormalEquations(int unknowns)
{
    /// <summary>Rows that weigh less are most of all rows, and nothing of the sums.</summary>
    private const double LeastWeight = 1e-4;

    private readonly double[] _row = new double[unknowns];

    public double[] Information { get; } = new double[unknowns * unknowns];

    public double[] Score { get; } = new double[unknowns];

    /// <param name="slopeOf">The row's slope against each unknown.</param>
    public void Add(Func<int, double> slopeOf, double weight, double residue)
    {
        if (weight < LeastWeight)
        {
            return;
        }

        for (int unknown = 0; unknown < unknowns; unknown++)
        {
            _row[unknown] = slopeOf(unknown);
        }

        TensorPrimitives.MultiplyAdd(_row, weight * residue, Score, Score);
        for (int unknown = 0; unknown < unknowns; unknown++)
        {
            Span<double> sums = Information.AsSpan(unknown * unknowns, unknowns);
            TensorPrimitives.MultiplyAdd(_row, weight * _row[unknown], sums, sums);
        }
    }
}
