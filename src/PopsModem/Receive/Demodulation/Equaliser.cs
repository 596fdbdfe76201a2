using System.Numerics;
using System.Runtime.CompilerServices;
using PopsModem.AirFormat;
using PopsModem.Receive.Analysis;
using PopsModem.Receive.Estimation;
using PopsModem.Signals;

namespace PopsModem.Receive.Demodulation;

/// <summary>The equalising stage: one tap for each point, and maximum-ratio combining (MRC) of the antennas.</summary>
/// <remarks>
/// With a gain h, a noise power N and a received value y on each antenna, the symbol's SNR is <c>γ = Σ |h|²/N</c>, and its
/// unbiased estimate is <c>(Σ y·h*/N) / γ</c>. With one antenna that is y/h.
/// </remarks>
internal static class Equaliser
{
    // A point that no antenna hears is then an erasure, and not 0/0.
    private const float LeastSnr = 1e-20f;

    /// <summary>Appends the data symbols of the slots that <paramref name="noise"/> covers, each with its SNR.</summary>
    public static void Equalise(LatticeGrid grid, ChannelEstimate channel, NoiseGrid noise, SymbolQueue queue)
    {
        Segment segment = grid.Segment;
        GridShape shape = noise.Shape;
        int points = segment.Entry.UsedPoints;
        for (int slot = shape.FirstSlot; slot < shape.EndSlot; slot++)
        {
            PilotComb? comb = segment.PilotsIn(slot);
            if (comb?.PointSpacing == 1)
            {
                continue;
            }

            SplitSpan symbols = queue.Reserve(shape.Width, out Span<float> snr);
            Branch first = new(grid.Points(0, slot), channel.Gains(0, slot), noise.Powers(0, slot));
            if (shape.Antennas == 1)
            {
                Divide(first, symbols, snr);
            }
            else
            {
                Combine(first, new(grid.Points(1, slot), channel.Gains(1, slot), noise.Powers(1, slot)), symbols, snr);
            }

            queue.Commit(comb is { } pilots ? SlotMapper.DropPilots(pilots, symbols.Slice(0, points), snr) : points);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Divide(Branch only, SplitSpan symbols, Span<float> snr)
    {
        for (int point = 0; point < snr.Length; point += WideComplex.Count)
        {
            Store(only.Weigh(point), symbols, snr, point);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Combine(Branch first, Branch second, SplitSpan symbols, Span<float> snr)
    {
        for (int point = 0; point < snr.Length; point += WideComplex.Count)
        {
            (WideComplex Sum, Vector<float> Snr) one = first.Weigh(point), other = second.Weigh(point);
            Store((one.Sum + other.Sum, one.Snr + other.Snr), symbols, snr, point);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Store((WideComplex Sum, Vector<float> Snr) combined, SplitSpan symbols, Span<float> snr, int point)
    {
        Vector<float> total = combined.Snr + new Vector<float>(LeastSnr);
        (combined.Sum * (Vector<float>.One / total)).Store(symbols, point);
        VectorOps.Store(total, snr, point);
    }

    /// <summary>One slot of one antenna. Its three rows are as wide as the grid.</summary>
    private readonly ref struct Branch(SplitSpan received, SplitSpan gains, ReadOnlySpan<float> noise)
    {
        private readonly SplitSpan _received = received;
        private readonly SplitSpan _gains = gains;
        private readonly ReadOnlySpan<float> _noise = noise;

        /// <summary>This antenna's terms of both sums.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public (WideComplex Sum, Vector<float> Snr) Weigh(int point)
        {
            WideComplex gain = WideComplex.Load(_gains, point);
            Vector<float> trust = Vector<float>.One / VectorOps.Load(_noise, point);
            return (WideComplex.Load(_received, point).TimesConjugate(gain) * trust, gain.Power * trust);
        }
    }
}
