using System.Numerics;
using System.Runtime.CompilerServices;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Receive.Estimation;

/// <summary>The shape of the known symbols that sound a channel: all that the estimators know of an air format.</summary>
internal sealed class HeaderGeometry
{
    /// <summary>A path so late that less of it is caught would be mostly noise once its loss was undone.</summary>
    private const double LeastOverlap = 0.3;

    // These sums would be most of the cost of a new receiver, and a search for a tuning makes hundreds.
    private static readonly ConditionalWeakTable<PulsePair, double[]> Overlaps = [];

    private readonly double[] _overlap;

    /// <param name="points">The points in use in each slot.</param>
    public HeaderGeometry(PulsePair pair, int points, int slots)
    {
        Pair = pair;
        Points = points;
        Slots = slots;
        _overlap = Overlaps.GetValue(pair, _ => [.. Enumerable.Range(0, ChannelObservation.DelayBins)
            .Select(bin => Math.Max(LeastOverlap, OverlapAt((int)Math.Floor(ChannelObservation.DelayOf(bin)))))]);
    }

    public PulsePair Pair { get; }

    public int Points { get; }

    public int Slots { get; }

    /// <summary>One slot's points tell delays apart only modulo this.</summary>
    public int WindowSamples => Pair.Lattice.PointsPerSlot;

    /// <summary>In cycles a sample.</summary>
    public double Bandwidth => (double)Points / WindowSamples;

    /// <summary>For each bin of delay, the share of a path's power that the receive pulse catches: |A(τ, 0)|².</summary>
    public ReadOnlySpan<double> Overlap => _overlap;

    private double OverlapAt(int delaySamples)
    {
        int shift = Pair.RxOffset - delaySamples;
        Complex sum = 0;
        for (int n = Math.Max(0, -shift); n < Math.Min(Pair.Rx.Length, Pair.Tx.Length - shift); n++)
        {
            sum += Complex.Conjugate(Pair.Rx[n]) * Pair.Tx[n + shift];
        }

        return sum.Power();
    }
}
