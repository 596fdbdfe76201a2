using System.Numerics;
using MathNet.Numerics;
using MathNet.Numerics.IntegralTransforms;
using PopsModem.Channels;
using PopsModem.Design.Codebooks;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Benchmarks.Iteration;

/// <summary>Every CP-OFDM that the air format can carry, on a grid of sizes, prefixes, window positions and pilots.</summary>
/// <remarks>
/// Dropping carriers alone cannot meet our mask, since a sinc's side lobes fall too slowly. So the masked kind also has its edges
/// smoothed by the shortest Kaiser window that does. Neighbouring symbols' edges overlap, and take up part of the prefix.
/// </remarks>
internal sealed class OfdmShapes
{
    private const int LongestEdgeSamples = 64;

    /// <summary>Points of the spectrum for each subcarrier spacing.</summary>
    private const int Oversampling = 4;

    private static readonly int[] Sizes = [32, 64, 128, 256, 512, 1024];
    private static readonly int[] Prefixes = [2, 4, 6, 8, 12, 16, 20, 24, 32, 40, 48, 64, 96, 128, 192];
    private static readonly int[] SlotSpacings = [1, 2, 3, 4, 6, 8];
    private static readonly int[] PointSpacings = [1, 2, 3, 4, 5, 6, 8, 12, 16];
    private static readonly double[] MaskedOccupancies = [CodebookEntry.MaxOccupancy, 0.74, 0.66];
    private static readonly double[] KaiserBetas = [3, 4, 5, 6, 7];

    /// <summary>The share of the prefix that is left for paths that come before the mean delay.</summary>
    private static readonly double[] EarlyShares = [0.125, 0.25, 0.375, 0.5];

    private readonly Shape[] _shapes;

    public OfdmShapes(bool isMasked) => _shapes =
    [
        .. from size in Sizes
           from prefix in Prefixes
           where prefix <= size && prefix >= size / 64
           from occupancy in isMasked ? MaskedOccupancies : [CodebookEntry.MaxOccupancy]
           let lattice = new Lattice(LatticeKind.Rectangular, size, size + prefix)
           let carriers = (int)(occupancy * size) & ~1
           let tx = isMasked ? Windowed(lattice, carriers) : Smoothed(lattice, [1])
           select new Shape(carriers, [.. WindowPositions(lattice, tx)]),
    ];

    /// <summary>Each shape with the window position that suits a channel, and with every pilot pattern.</summary>
    public IEnumerable<CodebookEntry> For(ChannelStatistics channel) =>
        from shape in _shapes
        let pair = shape.Pairs.MaxBy(pair => pair.Response.At(channel).SinrDb())!
        let size = pair.Lattice.Subcarriers
        from slots in SlotSpacings
        from points in PointSpacings
        where slots * points > 1 && 2 * points < shape.Carriers
        select new CodebookEntry(
            $"ofdm-{size}+{pair.Lattice.SymbolSamples - size}-c{shape.Carriers}-p{slots}x{points}",
            pair, shape.Carriers, new PilotPattern(slots, points), channel);

    private static IEnumerable<PulsePair> WindowPositions(Lattice lattice, double[] tx)
    {
        int prefix = lattice.SymbolSamples - lattice.Subcarriers;
        int halfEdge = (tx.Length - lattice.SymbolSamples) / 2;
        return EarlyShares.Select(share => halfEdge + prefix - (int)Math.Ceiling(share * prefix)).Distinct()
            .Select(offset => new PulsePair(lattice, tx, Enumerable.Repeat(1.0, lattice.Subcarriers), offset));
    }

    private static double[] Windowed(Lattice lattice, int carriers) => (
        from halfEdge in Enumerable.Range(2, LongestEdgeSamples / 2)
        from beta in KaiserBetas
        select Smoothed(lattice, Kaiser(halfEdge, beta)))
        .First(tx => LevelBeyondEdgeDb(lattice, carriers, tx) <= CodebookRequest.BuiltIn.MaskDb);

    private static double[] Kaiser(int half, double beta) => [.. Enumerable.Range(-half, (2 * half) + 1).Select(
        t => SpecialFunctions.BesselI0(beta * Math.Sqrt(1 - ((double)t * t / (half * half)))))];

    /// <summary>A box of one symbol, convolved with a window.</summary>
    private static double[] Smoothed(Lattice lattice, double[] window)
    {
        double[] tx = new double[lattice.SymbolSamples + window.Length - 1];
        double sum = 0;
        for (int t = 0; t < tx.Length; t++)
        {
            sum += window.ElementAtOrDefault(t) - window.ElementAtOrDefault(t - lattice.SymbolSamples);
            tx[t] = sum;
        }

        return tx;
    }

    /// <summary>The highest density of all the carriers beyond the mask's edge, over their mean density in band.</summary>
    private static double LevelBeyondEdgeDb(Lattice lattice, int carriers, double[] tx)
    {
        int bins = Oversampling * lattice.Subcarriers;
        Complex[] spectrum = [.. Enumerable.Range(0, bins).Select(t => (Complex)tx.ElementAtOrDefault(t))];
        Fourier.Forward(spectrum);

        // The sum over the carriers is a difference of two running sums, taken a subcarrier at a time over two periods.
        double[] running = new double[2 * bins];
        for (int bin = Oversampling; bin < running.Length; bin++)
        {
            running[bin] = running[bin - Oversampling] + spectrum[bin % bins].MagnitudeSquared();
        }

        double All(int bin) => running[bin + (Oversampling * carriers / 2)] - running[bin - (Oversampling * carriers / 2)];
        int first = (int)Math.Ceiling(CodebookRequest.BuiltIn.MaskEdge * bins);
        return Decibels.FromPower(
            Enumerable.Range(first, bins - (2 * first) + 1).Max(All) / Enumerable.Range(bins, Oversampling).Average(All));
    }

    private sealed record Shape(int Carriers, PulsePair[] Pairs);
}
