using System.Numerics.Tensors;
using PopsModem.Channels;

namespace PopsModem.Waveforms;

/// <summary>Scores a pulse pair on a channel, exactly, by the paper's model.</summary>
internal static class WaveformScore
{
    /// <summary>The share of the useful power that may be miscounted as interference.</summary>
    public const double Tolerance = 1e-14;

    /// <summary>A pulse delayed by part of a sample rings for ever. It is followed this far past each end.</summary>
    private const int RingingSamples = 512;

    public static double SinrDb(
        PulsePair pair, ScatteringFunction channel, double esN0Db = double.PositiveInfinity, SyncErrors errors = default,
        RemovedNeighbours? removed = null) =>
        Of(pair, channel, errors, removed).SinrDb(esN0Db);

    public static PairPowers Of(
        PulsePair pair, ScatteringFunction channel, SyncErrors errors = default, RemovedNeighbours? removed = null) =>
        Of(pair, PathGroup.Of(channel, errors), removed);

    public static PairPowers Of(PulsePair pair, IReadOnlyList<PathGroup> groups, RemovedNeighbours? removed = null)
    {
        removed ??= RemovedNeighbours.None;
        BadInputException.ThrowIfAny(removed.FaultOn(pair.Lattice));
        int planes = pair.IsComplex ? 2 : PathGroup.PlanesFor(groups);
        Pulse tx = Pulse.Of(pair.Tx, planes).Normalize();
        Pulse rx = Pulse.Of(pair.Rx, planes).Normalize();
        Pulse useful = Pulse.Zero(rx.Length, planes);
        Pulse total = Pulse.Zero(rx.Length, planes);
        Pulse spared = Pulse.Zero(rx.Length, planes);
        TotalKernel totalKernel = new(pair.Lattice, rx.Length, planes);
        double farEnergy = 0;
        foreach (PathGroup group in groups)
        {
            Pulse delayed = group.Fraction == 0 ? tx : Delayed(tx, group.Fraction);
            int offset = pair.RxOffset + ((delayed.Length - tx.Length) / 2);
            farEnergy += group.Powers.Sum() * (tx.Energy - delayed.Energy);
            Pulse arriving = new PathDistortion(group with { Fraction = 0 }, delayed.Length, planes).Apply(delayed);
            UsefulKernel usefulKernel = new(group, rx.Length, planes, Tolerance);
            usefulKernel.SetPulse(arriving, offset);
            usefulKernel.AddProduct(rx, useful);
            RemovedKernel removedKernel = new(removed.AsPaths(group, pair.Lattice), rx.Length, planes, Tolerance);
            removedKernel.SetPulse(arriving, offset);
            removedKernel.AddProduct(rx, spared);
            totalKernel.Add(group, arriving, offset);
        }

        totalKernel.Complete();
        totalKernel.AddProduct(rx, total);

        // What rings further than that reaches the receiver like noise, from Q/N symbols a sample.
        double far = farEnergy * pair.Lattice.Subcarriers / pair.Lattice.SymbolSamples;

        // KI = K - KS, which is the paper's (30).
        double interference = rx.Dot(total) - rx.Dot(useful) + far;
        return new PairPowers(rx.Dot(useful), removed.ShareLeftOfAll * Math.Max(interference - rx.Dot(spared), 0));
    }

    /// <summary>Band-limited interpolation, with no window: each sample of the result is exact.</summary>
    private static Pulse Delayed(Pulse pulse, double fraction)
    {
        Pulse delayed = Pulse.Zero(pulse.Length + (2 * RingingSamples), pulse.Planes);
        int reach = pulse.Length - 1 + RingingSamples;
        double scale = double.SinPi(fraction) / Math.PI;
        double[] sinc =
            [.. Enumerable.Range(-reach, (2 * reach) + 1).Select(t => (t % 2 == 0 ? scale : -scale) / (fraction - t))];
        for (int plane = 0; plane < pulse.Planes; plane++)
        {
            for (int k = 0; k < pulse.Length; k++)
            {
                ReadOnlySpan<double> shifted = sinc.AsSpan(pulse.Length - 1 - k, delayed.Length);
                TensorPrimitives.MultiplyAddEstimate(shifted, pulse[plane][k], delayed[plane], delayed[plane]);
            }
        }

        return delayed;
    }
}
