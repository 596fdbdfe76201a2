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
        for (int slot = shape.FirstSlot; slot < shape.EndSlot; slot++)
        {
            PilotComb? comb = segment.PilotsIn(slot);
            if (comb?.PointSpacing == 1)
            {
                continue;
            }

            SplitSpan symbols = queue.Reserve(shape.Width, out Span<float> snr);
            for (int antenna = 0; antenna < shape.Antennas; antenna++)
            {
                Branch branch = new(grid.Points(antenna, slot), channel.Gains(antenna, slot), noise.Powers(antenna, slot));
                Combine(branch, isFirst: antenna == 0, isLast: antenna == shape.Antennas - 1, symbols, snr);
            }

            int points = segment.Entry.UsedPoints;
            queue.Commit(comb is { } pilots ? SlotMapper.DropPilots(pilots, symbols.Slice(0, points), snr) : points);
        }
    }

    /// <summary>Adds one antenna to both sums. The last one also divides them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Combine(in Branch branch, bool isFirst, bool isLast, SplitSpan symbols, Span<float> snr)
    {
        SplitSpan gains = branch.Gains.Slice(0, snr.Length), received = branch.Received.Slice(0, snr.Length);
        ReadOnlySpan<float> noise = branch.Noise[..snr.Length];
        for (int point = 0; point < snr.Length; point += WideComplex.Count)
        {
            WideComplex gain = WideComplex.Load(gains, point);
            WideComplex weight = gain * (Vector<float>.One / VectorOps.Load(noise, point));
            WideComplex sum = WideComplex.Load(received, point).TimesConjugate(weight);
            Vector<float> total = gain.TimesConjugate(weight).Re;
            total += isFirst ? new Vector<float>(LeastSnr) : VectorOps.Load(snr, point);
            sum = isFirst ? sum : sum + WideComplex.Load(symbols, point);
            (isLast ? sum * (Vector<float>.One / total) : sum).Store(symbols, point);
            VectorOps.Store(total, snr, point);
        }
    }

    /// <summary>One slot of one antenna.</summary>
    private readonly ref struct Branch(SplitSpan received, SplitSpan gains, ReadOnlySpan<float> noise)
    {
        public SplitSpan Received { get; } = received;

        public SplitSpan Gains { get; } = gains;

        public ReadOnlySpan<float> Noise { get; } = noise;
    }
}
