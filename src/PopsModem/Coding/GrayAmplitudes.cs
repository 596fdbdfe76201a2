using System.Numerics;
using System.Runtime.CompilerServices;
using PopsModem.Signals;

namespace PopsModem.Coding;

/// <summary>One axis of a square Gray constellation: 1 to 4 bits on the levels ±1, ±3 and so on.</summary>
/// <remarks>
/// Bit 0 is the sign, with 0 for positive. The other bits label, in the same way, the level's distance inwards from the middle of
/// its half. Bits are held in <i>planes</i>: every amplitude's bit 0, then every amplitude's bit 1. Spans of bits, levels and
/// words are worked on in whole vectors, and need <see cref="LdpcEncoder.Slack"/> elements after their end.
/// </remarks>
internal static unsafe class GrayAmplitudes
{
    private static Vector<float> MostSteps => new(LdpcDecoder.MaxChannelLlr);

    /// <summary>The amplitude of level 1 that gives symbols a mean power of one.</summary>
    public static float Unit(int bitsPerAmplitude, int axes) => MathF.Sqrt(3f / (axes * ((1 << (2 * bitsPerAmplitude)) - 1)));

    /// <param name="planes">0 or -1 for each bit; a whole number of planes as long as <paramref name="levels"/>.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Map(ReadOnlySpan<sbyte> planes, Span<sbyte> levels)
    {
        nint count = levels.Length, lastPlane = planes.Length - count;
        fixed (sbyte* bits = planes, to = levels)
        {
            for (nint index = 0; index < count; index += Vector<sbyte>.Count)
            {
                Vector<sbyte> level = Vector<sbyte>.Zero, middle = Vector<sbyte>.One;
                for (nint plane = lastPlane; plane >= 0; plane -= count, middle += middle)
                {
                    Vector<sbyte> negative = Vector.Load(bits + plane + index);
                    level = ((middle - level) ^ negative) - negative;
                }

                level.Store(to + index);
            }
        }
    }

    /// <summary>Computes <c>amplitudes[i] = levels[i] · unit</c>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Scale(ReadOnlySpan<sbyte> levels, float unit, Span<float> amplitudes)
    {
        nint index = 0, count = levels.Length;
        Vector<float> scale = new(unit);
        fixed (sbyte* from = levels)
        fixed (float* to = amplitudes[..levels.Length])
        {
            for (; index + Vector<sbyte>.Count <= count; index += Vector<sbyte>.Count)
            {
                Vector.Widen(Vector.Load(from + index), out Vector<short> low, out Vector<short> high);
                (Vector.ConvertToSingle(Vector.WidenLower(low)) * scale).Store(to + index);
                (Vector.ConvertToSingle(Vector.WidenUpper(low)) * scale).Store(to + index + Vector<float>.Count);
                (Vector.ConvertToSingle(Vector.WidenLower(high)) * scale).Store(to + index + (2 * Vector<float>.Count));
                (Vector.ConvertToSingle(Vector.WidenUpper(high)) * scale).Store(to + index + (3 * Vector<float>.Count));
            }

            for (; index < count; index++)
            {
                to[index] = from[index] * unit;
            }
        }
    }

    /// <summary>
    /// The max-log LLRs of each amplitude, as the bytes of one word, with its last bit in the lowest byte.
    /// </summary>
    /// <remarks>LLR = SNR · (min (y - x)² over the levels x with a 1 there, less the same over those with a 0).</remarks>
    /// <param name="amplitudes">At least a vector of them. NaN is an erasure.</param>
    /// <param name="symbolSnr">For each, a unit symbol's power over the noise's. Zero, less or NaN is an erasure.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Demap(ReadOnlySpan<float> amplitudes, ReadOnlySpan<float> symbolSnr, int bits, float unit, Span<int> words)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(words.Length, Vector<float>.Count);
        Vector<float> toLevel = new(1 / unit), toSteps = new(4 * unit * unit * LdpcDecoder.StepsPerNat);
        nint last = words.Length - Vector<float>.Count;
        fixed (float* from = amplitudes[..words.Length], snr = symbolSnr[..words.Length])
        fixed (int* to = words)
        {
            for (nint next = 0; next < last + Vector<float>.Count; next += Vector<float>.Count)
            {
                nint index = Math.Min(next, last);
                Vector<float> level = Vector.Load(from + index) * toLevel, weight = Vector.Load(snr + index) * toSteps;
                Vector<int> isKnown = Vector.GreaterThan(weight, Vector<float>.Zero) & Vector.Equals(level, level);
                weight = Vector.MinNative(weight, new Vector<float>(float.MaxValue));
                Vector<int> word = Vector<int>.Zero;
                if (bits > 3)
                {
                    word = TakeBit(ref level, middle: 8, weight) << 24;
                }

                if (bits > 2)
                {
                    word |= TakeBit(ref level, middle: 4, weight) << 16;
                }

                if (bits > 1)
                {
                    word |= TakeBit(ref level, middle: 2, weight) << 8;
                }

                ((word | Quantise(Vector.ClampNative(level * weight, -MostSteps, MostSteps))) & isKnown).Store(to + index);
            }
        }
    }

    /// <summary>Sorts the bytes of <see cref="Demap"/>'s words into planes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void SplitIntoPlanes(ReadOnlySpan<int> words, Span<sbyte> planes)
    {
        nint count = words.Length;
        fixed (int* from = words)
        fixed (sbyte* to = planes)
        {
            sbyte* plane = to;
            for (int shift = 8 * ((planes.Length / words.Length) - 1); shift >= 0; shift -= 8, plane += count)
            {
                for (nint index = 0; index < count; index += Vector<sbyte>.Count)
                {
                    var four = (Vector<int>*)(from + index);
                    VectorOps.LowestBytes(four[0] >> shift, four[1] >> shift, four[2] >> shift, four[3] >> shift)
                        .Store(plane + index);
                }
            }
        }
    }

    /// <summary>Returns the LLR of the level's sign, and folds the level to hold the next bit's.</summary>
    /// <param name="middle">The middle of the positive half.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<int> TakeBit(ref Vector<float> level, float middle, Vector<float> weight)
    {
        // The squared distances to the nearest level, 2n + 1, and to -1 differ by 4(n + 1)(|level| - n).
        Vector<float> size = Vector.Abs(level), sign = level ^ size;
        Vector<float> n = Vector.MinNative(Vector.Floor(size * 0.5f), new Vector<float>(middle - 1));
        level = new Vector<float>(middle) - size;
        return Quantise(Vector.MinNative(Vector.MultiplyAddEstimate(n, size - n, size - n) * weight, MostSteps) | sign);
    }

    /// <summary>Rounds to a signed byte, in the low byte of each lane.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<int> Quantise(Vector<float> steps)
    {
        // Adding 1.5 · 2²³ leaves the nearest integer, in two's complement, in the low bits of a float.
        const float Rounder = 12582912;
        return Vector.AsVectorInt32(steps + new Vector<float>(Rounder)) & new Vector<int>(0xFF);
    }
}
