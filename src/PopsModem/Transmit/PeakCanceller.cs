using System.Numerics;
using System.Runtime.CompilerServices;
using PopsModem.Signals;

namespace PopsModem.Transmit;

/// <summary>
/// Crest factor reduction by peak cancellation. Wherever the envelope passes a ceiling, on a sample or between two, it subtracts
/// a band-limited pulse of the excess's size and phase, until no such place is left. It works a block at a time, in place.
/// </summary>
/// <remarks>
/// With a ceiling A, a peak x(t₀) and a pulse p with p(0) = 1, a step is x(t) -= x(t₀) · (1 - A/|x(t₀)|) · p(t - t₀). The pulse's
/// spectrum P is not negative but for its ripple, so each step lowers ∫|X|²/P, and the steps come to an end. Unlike clipping and
/// filtering, this leaves no regrowth, and its cost falls with the number of peaks.
/// </remarks>
internal sealed class PeakCanceller
{
    /// <summary>The samples that must exist before and after those whose peaks are cancelled. They may change too.</summary>
    public const int MarginSamples = 128;

    /// <summary>The envelope is watched at this many instants a sample. Between them it rises by a few percent at most.</summary>
    private const int Phases = 4;

    /// <summary>A peak is brought this far under the ceiling, so that its neighbours' pulses seldom lift it over again.</summary>
    private const float Undershoot = 0.97f;

    // With its four phases, a block stays in the first-level cache.
    private const int BlockSamples = 512;
    private const int PulseSamples = 48;
    private const int InterpolatorTaps = 20;

    // The bound is for a user's pulse whose peaks lie outside the band that can be cancelled.
    private const int MaxSweeps = 100;
    private const int PeakStride = 4;
    private const int PlaceBits = (Phases * Simd.MaxFloats) - 1;

    // A pulse reaches half its length back, so each block looks again at that much of the one before, in whole vectors.
    private const int OverlapSamples = 2 * Simd.MaxFloats;
    private const int PlaneSamples = OverlapSamples + BlockSamples + (2 * OverlapSamples);
    private const int PulseRoom = 2 * (OverlapSamples + Simd.MaxFloats);

    // Flat over the carriers but for their last 3%, and 50 dB down from 0.445 of the sample rate: short of the mask at 0.47.
    private static readonly KaiserSinc Pulse = new(PulseSamples, Beta: 4.6, Bandwidth: 0.826);

    // Right to 0.3% up to 0.42 of the sample rate.
    private static readonly KaiserSinc Interpolator = new(InterpolatorTaps, Beta: 4.6);

    // Row d + Phases - 1 is the pulse as seen from d phases after its peak, which lies in the middle of the row.
    private static readonly float[] PulseRows =
    [
        .. from phase in Enumerable.Range(1 - Phases, (2 * Phases) - 1)
           from sample in Enumerable.Range(-PulseRoom / 2, PulseRoom)
           let time = sample + ((double)phase / Phases)
           select Math.Abs(time) < PulseSamples / 2 ? (float)(Pulse.At(time) / Pulse.At(0)) : 0,
    ];

    // For each pair of samples that lie alike either side of the gap, three weights. That of their sum gives the value half-way.
    // The kernels for 1/4 and 3/4 mirror each other, so they share a weight of the sum and, but for its sign, of the difference.
    private static readonly (float Half, float Sum, float Difference)[] InterpolatorPairs =
    [
        .. from pair in Enumerable.Range(0, InterpolatorTaps / 2)
           let near = Interpolator.At(pair + 0.25)
           let far = Interpolator.At(pair + 0.75)
           select ((float)Interpolator.At(pair + 0.5), (float)(near + far) / 2, (float)(near - far) / 2),
    ];

    // Plane k holds x(n + k/Phases). Only plane 0, the samples themselves, is right in the margins.
    private readonly SplitBuffer _planes = new(Phases * PlaneSamples);
    private int[] _vectorsOver = new int[BlockSamples / WideComplex.Count];
    private int[] _vectorsCancelled = new int[BlockSamples / WideComplex.Count];

    /// <summary>How far a pulse reaches either way from its peak's vector, in whole vectors.</summary>
    private static int ReachSamples => WideComplex.RoundUp(PulseSamples / 2);

    /// <param name="signal">With <see cref="MarginSamples"/> to spare at each end.</param>
    /// <param name="ceiling">The highest magnitude to leave.</param>
    public void Apply(SplitSpan signal, float ceiling)
    {
        int end = signal.Length - MarginSamples;
        for (int start = MarginSamples; start < end; start += BlockSamples - OverlapSamples)
        {
            int count = Math.Min(BlockSamples, Simd.RoundUp(end - start, Simd.MaxFloats));
            SplitSpan block = signal.Slice(start - OverlapSamples, count + (3 * OverlapSamples));
            block.CopyTo(_planes.Span);
            Interpolate(count);

            // Each pulse may lift a neighbour over the ceiling, which the next sweep finds.
            int over = Scan(OverlapSamples, OverlapSamples + count, ceiling, 0);
            for (int sweep = 0; sweep < MaxSweeps && over > 0; sweep++)
            {
                CancelPeaks(over, ceiling);
                over = ScanAround(over, count, ceiling);
            }

            _planes.Slice(0, block.Length).CopyTo(block);
        }
    }

    /// <summary>Fills the other planes from plane 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Interpolate(int count)
    {
        SplitSpan planes = _planes.Span;
        ReadOnlySpan<(float Half, float Sum, float Difference)> pairs = InterpolatorPairs;
        for (int n = OverlapSamples; n < OverlapSamples + count; n += WideComplex.Count)
        {
            WideComplex half = default, even = default, odd = default;
            for (int pair = 0; pair < pairs.Length; pair++)
            {
                WideComplex before = WideComplex.Load(planes, n - pair), after = WideComplex.Load(planes, n + 1 + pair);
                WideComplex sum = before + after;
                half = half.AddScaled(sum, new(pairs[pair].Half));
                even = even.AddScaled(sum, new(pairs[pair].Sum));
                odd = odd.AddScaled(before - after, new(pairs[pair].Difference));
            }

            (even + odd).Store(planes, PlaneSamples + n);
            half.Store(planes, (2 * PlaneSamples) + n);
            (even - odd).Store(planes, (3 * PlaneSamples) + n);
        }
    }

    /// <summary>Adds the vectors of a stretch that pass the ceiling to those listed, and returns their new count.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Scan(int start, int end, float ceiling, int over)
    {
        SplitSpan planes = _planes.Span;
        Span<int> vectors = _vectorsOver;
        Vector<float> limit = new(ceiling * ceiling);
        for (int n = start; n < end; n += WideComplex.Count)
        {
            Vector<float> highest = Vector.MaxNative(
                Vector.MaxNative(PowerOf(planes, n, 0), PowerOf(planes, n, 1)),
                Vector.MaxNative(PowerOf(planes, n, 2), PowerOf(planes, n, 3)));
            vectors[over] = n;
            over += Vector.GreaterThanAny(highest, limit) ? 1 : 0;
        }

        return over;
    }

    /// <summary>Lists afresh the vectors that pass the ceiling, of those that the listed ones' pulses have reached.</summary>
    private int ScanAround(int listed, int count, float ceiling)
    {
        (_vectorsOver, _vectorsCancelled) = (_vectorsCancelled, _vectorsOver);
        ReadOnlySpan<int> cancelled = _vectorsCancelled.AsSpan(0, listed);
        int over = 0, start = OverlapSamples;
        for (int index = 0; index < listed; index++)
        {
            if (index == 0 || cancelled[index] - cancelled[index - 1] > 2 * ReachSamples)
            {
                start = Math.Max(OverlapSamples, cancelled[index] - ReachSamples);
            }

            if (index == listed - 1 || cancelled[index + 1] - cancelled[index] > 2 * ReachSamples)
            {
                int end = Math.Min(OverlapSamples + count, cancelled[index] + ReachSamples + WideComplex.Count);
                over = Scan(start, end, ceiling, over);
            }
        }

        return over;
    }

    /// <summary>Cancels the highest peak of each listed vector of samples.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void CancelPeaks(int over, float ceiling)
    {
        SplitSpan planes = _planes.Span;
        ReadOnlySpan<int> vectors = _vectorsOver;

        // Peaks that lie far apart do not wait for each other's pulses.
        for (int first = 0; first < PeakStride; first++)
        {
            for (int index = first; index < over; index += PeakStride)
            {
                int place = VectorOps.Max(HighestPhases(planes, vectors[index]) | (Vector<int>.Indices * Phases)) & PlaceBits;
                Cancel(planes, vectors[index], place / Phases, place % Phases, Undershoot * ceiling);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<float> PowerOf(SplitSpan planes, int n, int phase) =>
        WideComplex.Load(planes, (phase * PlaneSamples) + n).Power;

    /// <summary>For each sample, the bits of its highest phase's power, with that phase in place of the lowest of them.</summary>
    /// <remarks>Floats that are not negative are ordered as their bits are.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<int> HighestPhases(SplitSpan planes, int n) => Vector.Max(
        Vector.Max(Tagged(planes, n, 0), Tagged(planes, n, 1)), Vector.Max(Tagged(planes, n, 2), Tagged(planes, n, 3)));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<int> Tagged(SplitSpan planes, int n, int phase) =>
        (Vector.AsVectorInt32(PowerOf(planes, n, phase)) & new Vector<int>(~PlaceBits)) | new Vector<int>(phase);

    /// <param name="vector">Where the peak's vector starts. Keeping to whole vectors lets the next load use these stores.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Cancel(SplitSpan planes, int vector, int lane, int peakPhase, float magnitude)
    {
        int peak = (peakPhase * PlaneSamples) + vector + lane;
        float re = planes.Re[peak], im = planes.Im[peak];
        float change = float.MinNative((magnitude / MathF.Sqrt((re * re) + (im * im))) - 1, 0);
        Vector<float> stepRe = new(change * re), stepIm = new(change * im);
        int reach = ReachSamples;
        ref float pulse = ref PulseRows[((Phases - 1 - peakPhase) * PulseRoom) + (PulseRoom / 2) - lane - reach];
        ref float planesRe = ref planes.Re[vector - reach], planesIm = ref planes.Im[vector - reach];
        for (int k = 0; k <= 2 * reach; k += WideComplex.Count)
        {
            AddToPhases(ref Unsafe.Add(ref planesRe, k), stepRe, ref Unsafe.Add(ref pulse, k));
            AddToPhases(ref Unsafe.Add(ref planesIm, k), stepIm, ref Unsafe.Add(ref pulse, k));
        }
    }

    /// <summary>Unrolled, so that every offset is a constant.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddToPhases(ref float planes, Vector<float> step, ref float pulse)
    {
        AddToPhase(ref planes, step, ref pulse, 0);
        AddToPhase(ref planes, step, ref pulse, 1);
        AddToPhase(ref planes, step, ref pulse, 2);
        AddToPhase(ref planes, step, ref pulse, 3);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddToPhase(ref float planes, Vector<float> step, ref float pulse, nuint phase)
    {
        Vector<float> shape = Vector.LoadUnsafe(ref pulse, phase * PulseRoom);
        Vector<float> values = Vector.LoadUnsafe(ref planes, phase * PlaneSamples);
        Vector.MultiplyAddEstimate(shape, step, values).StoreUnsafe(ref planes, phase * PlaneSamples);
    }
}
