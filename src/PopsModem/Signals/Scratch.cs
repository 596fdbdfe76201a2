using System.Numerics;
using System.Runtime.CompilerServices;

namespace PopsModem.Signals;

/// <summary>Working storage that grows to the largest size asked for, and then allocates no more.</summary>
internal sealed class Scratch<T>
{
    // Small sizes vary with the signal, and would otherwise make a buffer grow long after the start.
    private const int LeastLength = 256;

    private T[] _values = [];

    public ref T this[int index] => ref _values[index];

    /// <summary>Part of what has been taken.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<T> Slice(int start, int length) => _values.AsSpan(start, length);

    /// <summary>The first <paramref name="length"/> values, growing if need be. What the buffer held is kept.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<T> Take(int length)
    {
        if (length > _values.Length)
        {
            Grow(length);
        }

        return _values.AsSpan(0, length);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Grow(int least) =>
        Array.Resize(ref _values, (int)BitOperations.RoundUpToPowerOf2((uint)Math.Max(least, LeastLength)));
}
