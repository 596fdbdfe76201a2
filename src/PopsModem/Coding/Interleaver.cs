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
    private int _count;

    public static int Step(int count)
    {
        int step = (int)(count * GoldenSectionIn10000 / 10000);
        while (BigInteger.GreatestCommonDivisor(step, count) != 1)
        {
            step++;
        }

        return step;
    }

    /// <summary>Computes <c>values[i] = block[position of first + i]</c>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Gather(ReadOnlySpan<int> block, int first, Span<int> values)
    {
        fixed (uint* positions = Positions(block.Length).Slice(first, values.Length))
        fixed (int* from = block, to = values)
        {
            nint index = 0, count = values.Length;
            for (; index + 4 <= count; index += 4)
            {
                to[index] = from[positions[index]];
                to[index + 1] = from[positions[index + 1]];
                to[index + 2] = from[positions[index + 2]];
                to[index + 3] = from[positions[index + 3]];
            }

            for (; index < count; index++)
            {
                to[index] = from[positions[index]];
            }
        }
    }

    /// <summary>Computes <c>block[position of first + i] = values[i]</c>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Scatter<T>(ReadOnlySpan<T> values, int first, Span<T> block)
        where T : unmanaged
    {
        fixed (uint* positions = Positions(block.Length).Slice(first, values.Length))
        fixed (T* from = values, to = block)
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

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private ReadOnlySpan<uint> Positions(int count)
    {
        Span<uint> positions = _positions.Take(count + Lag);
        if (count != _count)
        {
            uint step = (uint)Step(count), position = 0;
            for (int index = 0; index < Lag; index++, position = Math.Min(position + step, position + step - (uint)count))
            {
                positions[index] = position;
            }

            // As unsigned numbers, the lesser of x and x - count is the one in range.
            Vector<uint> leap = new(position), period = new((uint)count);
            for (int index = Lag; index < count; index += Vector<uint>.Count)
            {
                Vector<uint> next = new Vector<uint>(positions[(index - Lag)..]) + leap;
                Vector.Min(next, next - period).CopyTo(positions[index..]);
            }

            _count = count;
        }

        return positions[..count];
    }
}
