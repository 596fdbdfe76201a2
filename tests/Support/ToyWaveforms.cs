using System.Numerics;
using PopsModem.Waveforms;

namespace PopsModem.Tests;

/// <summary>Pairs with no symmetry that could hide a wrong sign or index.</summary>
internal static class ToyWaveforms
{
    public static PulsePair RandomPair(Lattice lattice, int txSamples, int rxSamples, int offset, bool isComplex, int seed = 1)
    {
        Random random = new(seed);
        Complex[] Pulse(int length) => [.. Enumerable.Range(0, length).Select(i =>
            double.SinPi((i + 0.5) / length) * new Complex(random.NextDouble(), isComplex ? random.NextDouble() - 0.5 : 0))];
        return new PulsePair(lattice, Pulse(txSamples), Pulse(rxSamples), offset);
    }

    /// <summary>The paper's starting pulse, at any time.</summary>
    public static double Gaussian(Lattice lattice, int length, double t) =>
        Math.Exp(-Math.PI * Math.Pow(t - ((length - 1) / 2.0), 2) / (lattice.SymbolSamples * lattice.Subcarriers));

    public static PulsePair GaussianPair(Lattice lattice, int length, int offset)
    {
        double[] pulse = [.. Enumerable.Range(0, length).Select(t => Gaussian(lattice, length, t))];
        return new PulsePair(lattice, pulse, pulse, offset);
    }
}
