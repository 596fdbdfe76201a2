using System.Numerics.Tensors;
using PopsModem.Waveforms;

namespace PopsModem.Design.Optimiser;

/// <summary>Finds the largest eigenvalue of a symmetric operator whose spectrum lies from 0 to 1, and its eigenvector.</summary>
internal sealed class Lanczos(int length, int planes)
{
    private const int MaxSteps = 40;

    /// <summary>They narrow a range of 2 to the last of a double's 53 bits.</summary>
    private const int Bisections = 54;

    private readonly List<Pulse> _basis = [];
    private readonly double[] _diagonal = new double[MaxSteps];
    private readonly double[] _offDiagonal = new double[MaxSteps];
    private readonly double[] _weights = new double[MaxSteps];

    /// <param name="apply">Overwrites its second argument with the operator's product with its first.</param>
    /// <param name="vector">A guess; then the eigenvector, with unit norm.</param>
    /// <param name="tolerance">The squared residual at which to stop, as a share of the eigenvalue's distance from 1.</param>
    public double Solve(Action<Pulse, Pulse> apply, Pulse vector, double tolerance)
    {
        Basis(0).CopyFrom(vector.Normalize());
        for (int steps = 1; ; steps++)
        {
            Pulse next = Basis(steps);
            apply(Basis(steps - 1), next);
            _diagonal[steps - 1] = next.Dot(Basis(steps - 1));
            for (int i = steps - 1; i >= 0; i--)
            {
                next.Add(-next.Dot(Basis(i)), Basis(i));
            }

            _offDiagonal[steps - 1] = Math.Sqrt(next.Energy);
            next.Normalize();
            double value = SolveTridiagonal(steps);
            double residual = _offDiagonal[steps - 1] * _weights[steps - 1];
            if (steps == MaxSteps || residual * residual <= tolerance * value * value * Math.Max(1 - value, 1e-12))
            {
                vector.Clear();
                for (int i = 0; i < steps; i++)
                {
                    vector.Add(_weights[i], Basis(i));
                }

                return value;
            }
        }
    }

    private Pulse Basis(int index)
    {
        if (index == _basis.Count)
        {
            _basis.Add(Pulse.Zero(length, planes));
        }

        return _basis[index];
    }

    /// <summary>The top eigenvalue of the projected operator, by bisection. Leaves its eigenvector in the weights.</summary>
    private double SolveTridiagonal(int size)
    {
        Span<double> pivots = stackalloc double[size];
        (double low, double high) = (_diagonal[0], 2);
        for (int i = 0; i < Bisections && size > 1; i++)
        {
            double middle = (low + high) / 2;
            (low, high) = IsAboveSpectrum(middle, pivots) ? (low, middle) : (middle, high);
        }

        IsAboveSpectrum(high, pivots);
        double energy = _weights[0] = 1;
        for (int i = 1; i < size; i++)
        {
            _weights[i] = _weights[i - 1] * _offDiagonal[i - 1] / pivots[i];
            energy += _weights[i] * _weights[i];
        }

        TensorPrimitives.Divide(_weights.AsSpan(0, size), Math.Sqrt(energy), _weights);
        return low;
    }

    /// <summary>Eliminates value·I - T from the bottom up. All the pivots are positive only above the top eigenvalue.</summary>
    private bool IsAboveSpectrum(double value, Span<double> pivots)
    {
        for (int i = pivots.Length - 1; i >= 0; i--)
        {
            pivots[i] = value - _diagonal[i] - (i + 1 < pivots.Length ? _offDiagonal[i] * _offDiagonal[i] / pivots[i + 1] : 0);
            if (pivots[i] <= 0)
            {
                return false;
            }
        }

        return true;
    }
}
