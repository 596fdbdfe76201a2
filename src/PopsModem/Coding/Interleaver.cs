using System.Numerics;
using System.Runtime.CompilerServices;
using PopsModem.Signals;

namespace PopsModem.Coding;

/// <summary>Sends amplitude i of a block to position (i · step) mod count, with a step near the golden section.</summary>
/// <remarks>That step spreads every run of amplitudes evenly over the block, and so every codeword too.</remarks>
internal sealed unsafe class Interleaver
{
    // Each position follows from the one this far back, which lets whole vectors of them be computed at once.
    private const int Lag = 64;

    // (3 - √5)/2, rounded down: of all steps, this leaves the most even gaps after any number of them (the three-gap theorem).
    private const long GoldenSectionIn10000 = 3819;

    private readonly Scratch<uint> _positions = new();

    // The inverse permutation, whose step is the inverse of the other's modulo the count.
    private readonly Scratch<uint> _sources = new();
    private int _count;
    private int _sourceCount;

    public static int Step(int count)
    {
        int step = (int)(count * GoldenSectionIn10000 / 10000);
        while (InverseOf(step, count) is null)
        {
            step++;
        }

        return step;
    }

    /// <summary>Computes <c>values[i] = block[position of first + i]</c>.</summary>
    public void Gather(ReadOnlySpan<int> block, int first, Span<int> values) =>
        Pick(block, Positions(block.Length).Slice(first, values.Length), values);

    /// <summary>
    /// Computes <c>block[position of i] = values[i]</c> for a whole block. It goes through the positions in their order, since
    /// scattered loads are faster than scattered stores.
    /// </summary>
    public void Interleave(ReadOnlySpan<sbyte> values, Span<sbyte> block)
    {
        if (_sourceCount != block.Length)
        {
            Multiples((uint)InverseOf(Step(block.Length), block.Length)!, block.Length, _sources);
            _sourceCount = block.Length;
        }

        Pick(values[..block.Length], _sources.Slice(0, block.Length), block);
    }

    /// <summary>Computes <c>block[position of first + i] = values[i]</c>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Scatter(ReadOnlySpan<float> values, int first, Span<float> block)
    {
        fixed (uint* positions = Positions(block.Length).Slice(first, values.Length))
        fixed (float* from = values, to = block)
        {
            nint index = 0, count = values.Length;
            for (; index + 4 <= count; index += 4)
            {
                to[positions[index]] = from[index];
                to[positions[index + 1]] = from[index + 1];
                to[positions[index + 2]] = from[index + 2];
                to[positions[index + 3]] = from[index + 3];
            }

            for (; index < count; index++)
            {
                to[positions[index]] = from[index];
            }
        }
    }

    /// <summary>Computes <c>picked[i] = source[places[i]]</c>, for places that are all within the source.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Pick<T>(ReadOnlySpan<T> source, ReadOnlySpan<uint> places, Span<T> picked)
        where T : unmanaged
    {
        fixed (uint* at = places)
        fixed (T* from = source, to = picked)
        {
            nint index = 0, count = picked.Length;
            for (; index + 4 <= count; index += 4)
            {
                to[index] = from[at[index]];
                to[index + 1] = from[at[index + 1]];
                to[index + 2] = from[at[index + 2]];
                to[index + 3] = from[at[index + 3]];
            }

            for (; index < count; index++)
            {
                to[index] = from[at[index]];
            }
        }
    }

    /// <summary>The x for which x · step mod count is 1, by Euclid's algorithm; null unless the two are coprime.</summary>
    private static int? InverseOf(int step, int count)
    {
        // Each remainder is its factor times the step, modulo the count.
        (int Remainder, int Factor) last = (count, 0), next = (step, 1);
        while (next.Remainder != 0)
        {
            int quotient = last.Remainder / next.Remainder;
            (last, next) = (next, (last.Remainder - (quotient * next.Remainder), last.Factor - (quotient * next.Factor)));
        }

        return last.Remainder == 1 ? (last.Factor + count) % count : null;
    }

    /// <summary>Lists (i · step) mod count.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Multiples(uint step, int count, Scratch<uint> storage)
    {
        Span<uint> multiples = storage.Take(count + Lag);
        uint multiple = 0;
        for (int index = 0; index < Lag; index++, multiple = Math.Min(multiple + step, multiple + step - (uint)count))
        {
            multiples[index] = multiple;
        }

        // As unsigned numbers, the lesser of x and x - count is the one in range.
        Vector<uint> leap = new(multiple), period = new((uint)count);
        for (int index = Lag; index < count; index += Vector<uint>.Count)
        {
            Vector<uint> next = new Vector<uint>(multiples[(index - Lag)..]) + leap;
            Vector.Min(next, next - period).CopyTo(multiples[index..]);
        }
    }

    private ReadOnlySpan<uint> Positions(int count)
    {
        if (count != _count)
        {
            Multiples((uint)Step(count), count, _positions);
            _count = count;
        }

        return _positions.Slice(0, count);
    }
}
