using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;
using PopsModem.Waveforms;

namespace PopsModem.Design.Optimiser;

/// <summary>
/// The leakage kernel K, for which xᵀ·K·x is the energy of x beyond a guard, in the basis that makes it diagonal.
/// </summary>
/// <remarks>
/// That basis is Slepian's sequences. Only the first few have any energy inside the guard; K leaves all the others as they are.
/// </remarks>
internal sealed class SpectralMask
{
    /// <summary>The most degrees of freedom inside the guard. The set-up takes their cube.</summary>
    public const int MaxRank = 1024;

    /// <summary>A sequence with less than this share of its energy inside the guard is counted as wholly outside.</summary>
    private const double Negligible = 1e-4;

    // Bisecting the logarithm of the softening weight over these 24 decades, so many times, finds it to 1 part in 10⁷.
    private const double LeastWeight = 1e-6;
    private const double MostWeight = 1e18;
    private const int Bisections = 30;

    private readonly double[][] _sequences;
    private readonly double[] _leakages;

    /// <param name="edge">The guard, in cycles a sample.</param>
    public SpectralMask(int length, double edge)
    {
        // With I - K = F·Fᵀ, the eigenvectors are F times those of the small matrix Fᵀ·F.
        List<double[]> factor =
            LowRankToeplitz.Factor(PulseSpectrum.BandCorrelation(edge, length), 2 * edge * WaveformScore.Tolerance);
        Evd<double> gram = CreateMatrix
            .Dense(factor.Count, factor.Count, (i, j) => Lanes.Dot(factor[i], factor[j]))
            .Evd(Symmetricity.Symmetric);
        int[] kept = [.. Enumerable.Range(0, factor.Count).Reverse().Where(
            (i, rank) => rank == 0 || gram.EigenValues[i].Real > Negligible)];
        _leakages = [.. kept.Select(i => Math.Max(1 - gram.EigenValues[i].Real, PairPowers.Floor))];
        _sequences = [.. kept.Select(i =>
        {
            Pulse sequence = Pulse.Zero(length, 1);
            for (int j = 0; j < factor.Count; j++)
            {
                sequence.Add(gram.EigenVectors[j, i], new Pulse(factor[j], 1));
            }

            return sequence.Normalize().Values;
        })];
    }

    /// <summary>The least leakage that any pulse of this length has.</summary>
    public double LeastLeakage => _leakages[0];

    /// <summary>Replaces x by K·x.</summary>
    public void ApplyKernel(Pulse pulse) => Filter(pulse, leakage => leakage);

    /// <summary>Replaces x by (I + weight·K)⁻¹·x: the nearest pulse, when leakage costs that much.</summary>
    public void Soften(Pulse pulse, double weight) => Filter(pulse, leakage => 1 / (1 + (weight * leakage)));

    /// <summary>Softens a pulse just enough to meet a limit, or as far as is of any use, and gives it unit energy.</summary>
    public void Confine(Pulse pulse, double limit)
    {
        double[] energies = new double[_sequences.Length];
        for (int plane = 0; plane < pulse.Planes; plane++)
        {
            for (int i = 0; i < energies.Length; i++)
            {
                energies[i] += Math.Pow(Lanes.Dot(_sequences[i], pulse[plane]), 2);
            }
        }

        (double Energy, double Leakage)[] parts = [.. energies.Zip(_leakages), (Math.Max(pulse.Energy - energies.Sum(), 0), 1)];
        bool Meets(double weight) =>
            parts.Sum(part => (part.Leakage - limit) * part.Energy / Math.Pow(1 + (weight * part.Leakage), 2)) <= 0;
        if (!Meets(0))
        {
            (double low, double high) = (LeastWeight, MostWeight);
            for (int i = 0; i < Bisections; i++)
            {
                double middle = Math.Sqrt(low * high);
                (low, high) = Meets(middle) ? (low, middle) : (middle, high);
            }

            Soften(pulse, high);
        }

        pulse.Normalize();
    }

    private void Filter(Pulse pulse, Func<double, double> gain)
    {
        double outside = gain(1);
        Span<double> weights = stackalloc double[_sequences.Length];
        for (int plane = 0; plane < pulse.Planes; plane++)
        {
            Span<double> x = pulse[plane];
            for (int i = 0; i < weights.Length; i++)
            {
                weights[i] = (gain(_leakages[i]) - outside) * Lanes.Dot(_sequences[i], x);
            }

            TensorPrimitives.Multiply(x, outside, x);
            for (int i = 0; i < weights.Length; i++)
            {
                TensorPrimitives.MultiplyAddEstimate(_sequences[i], weights[i], x, x);
            }
        }
    }
}
