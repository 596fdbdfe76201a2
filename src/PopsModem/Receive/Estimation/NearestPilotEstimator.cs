using System.Numerics;
using PopsModem.AirFormat;
using PopsModem.Receive.Analysis;
using PopsModem.Signals;

namespace PopsModem.Receive.Estimation;

/// <summary>
/// The least-squares (LS) estimate for a header and its control bytes: each point takes the mean of the two pilots beside it,
/// in the slot before its own.
/// </summary>
/// <remarks>
/// It costs a tenth of the MMSE estimate, and has half of a pilot's noise. A path τ samples from the mean delay is weakened by
/// cos(2π·τ/Q), so it serves only words that have a wide margin, and a CRC to tell when it has not.
/// </remarks>
internal sealed class NearestPilotEstimator
{
    private readonly SplitBuffer _pilots = new();

    /// <summary>Estimates the even slots of a grid of one antenna.</summary>
    /// <param name="comb">Fills every odd slot, whose subcarriers lie between those of the even ones.</param>
    /// <param name="sinr">A pilot's, as a ratio.</param>
    public void Estimate(LatticeGrid grid, PilotComb comb, double sinr, ChannelEstimate channel, NoiseGrid noise)
    {
        GridShape shape = grid.Shape with { Width = grid.Width };
        channel.Reshape(shape);
        noise.Reshape(shape);
        SplitSpan pilots = grid.TakePilots(antenna: 0, comb, _pilots);
        float noisePower = (float)(SplitMath.Energy(pilots) / pilots.Length / sinr) + NoiseEstimator.LeastNoisePower;
        int points = grid.Segment.Entry.UsedPoints, firstRow = comb.RowsBefore(shape.FirstSlot);
        for (int slot = Simd.RoundUp(shape.FirstSlot, 2); slot < shape.EndSlot; slot += 2)
        {
            int row = Math.Max(0, comb.RowsBefore(slot) - 1 - firstRow);
            AverageNeighbours(pilots.Slice(row * points, points), channel.Gains(antenna: 0, slot));
            noise.Powers(antenna: 0, slot).Fill(noisePower);
        }
    }

    /// <summary><c>gains[n] = (pilots[n - 1] + pilots[n]) / 2</c>. The lowest point has only the pilot above it.</summary>
    private static void AverageNeighbours(SplitSpan pilots, SplitSpan gains)
    {
        gains.Slice(pilots.Length).Clear();
        gains[0] = pilots[0];
        for (int next = 1; next < pilots.Length; next += WideComplex.Count)
        {
            int n = Math.Min(next, pilots.Length - WideComplex.Count);
            ((WideComplex.Load(pilots, n - 1) + WideComplex.Load(pilots, n)) * new Vector<float>(0.5f)).Store(gains, n);
        }
    }
}
