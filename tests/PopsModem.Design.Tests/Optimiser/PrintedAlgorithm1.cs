using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;
using PopsModem.Channels;
using PopsModem.Design.Optimiser;
using PopsModem.Tests;
using PopsModem.Waveforms;

namespace PopsModem.Design.Tests.Optimiser;

/// <summary>Algorithm 1 as the paper prints it, with dense kernels and full eigendecompositions: the twin of PingPong.</summary>
internal static class PrintedAlgorithm1
{
    /// <summary>The SINR in dB after each iteration.</summary>
    public static IEnumerable<double> Run(DesignProblem problem, int iterations)
    {
        double[] tx =
            [.. Enumerable.Range(0, problem.TxSamples).Select(t => ToyWaveforms.Gaussian(problem.Lattice, problem.TxSamples, t))];
        for (int i = 0; i < iterations; i++)
        {
            (double[] rx, _) = Best(problem, tx, problem.RxSamples, problem.CentredOffset, direction: 1);
            (tx, double sinr) = Best(problem, rx, problem.TxSamples, -problem.CentredOffset, direction: -1);
            yield return 10 * Math.Log10(sinr);
        }
    }

    /// <param name="direction">1 for the scattering function S(p, ν), and -1 for S(-p, -ν).</param>
    private static (double[] Pulse, double Sinr) Best(
        DesignProblem problem, double[] other, int length, int offset, int direction)
    {
        Lattice lattice = problem.Lattice;
        double[] doppler = [.. Enumerable.Range(0, length).Select(
            lag => SpecialFunctions.BesselJ(0, 2 * Math.PI * problem.Channel.MaxDoppler * lag))];
        Matrix<double> Kernel(int slot, IEnumerable<int> subcarriers)
        {
            IReadOnlyList<ChannelPath> paths = problem.Channel.Paths;
            Matrix<double> arriving = CreateMatrix.Dense(paths.Count, length, (k, t) => Math.Sqrt(paths[k].Power)
                * other.ElementAtOrDefault(offset + t - (direction * (int)paths[k].DelaySamples) - (slot * lattice.SlotSamples)));
            double[] tones = [.. doppler.Select(
                (fading, lag) => fading * subcarriers.Sum(m => double.CosPi(2.0 * m * lag / lattice.Subcarriers)))];
            return arriving.TransposeThisAndMultiply(arriving).MapIndexed((t, u, value) => value * tones[Math.Abs(t - u)]);
        }

        int reach = 1 + ((Math.Max(length, other.Length) + problem.Channel.Paths.Count) / lattice.SlotSamples);
        Matrix<double> useful = Kernel(0, [0]);
        Matrix<double> interferenceAndNoise = Enumerable.Range(-reach, (2 * reach) + 1)
            .Select(slot => Kernel(
                slot, Enumerable.Range(0, lattice.PointsPerSlot).Select(column => lattice.CarrierAt(slot, column))))
            .Aggregate(
                (problem.Noise * other.Sum(value => value * value) * CreateMatrix.DenseIdentity<double>(length)) - useful,
                (a, b) => a + b);

        Evd<double> eig = interferenceAndNoise.Evd(Symmetricity.Symmetric);
        Matrix<double> whitening =
            eig.EigenVectors.MapIndexed((_, column, value) => value / Math.Sqrt(eig.EigenValues[column].Real));
        Evd<double> top = whitening.TransposeThisAndMultiply(useful * whitening).Evd(Symmetricity.Symmetric);
        return ([.. (whitening * top.EigenVectors.Column(length - 1)).Normalize(2)], top.EigenValues[length - 1].Real);
    }
}
