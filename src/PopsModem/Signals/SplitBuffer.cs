using System.Numerics;
using System.Runtime.CompilerServices;

namespace PopsModem.Signals;

/// <summary>Storage for a <see cref="SplitSpan"/>. It grows to the largest size asked for, and then allocates no more.</summary>
internal sealed class SplitBuffer(int capacity = 0)
{
    private AlignedArray<float> _re = capacity == 0 ? default : new(capacity);
    private AlignedArray<float> _im = capacity == 0 ? default : new(capacity);

    public SplitSpan Span
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => SplitSpan.OfTwins(_re.Span, _im.Span);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public SplitSpan Slice(int start, int length) => Span.Slice(start, length);

    /// <summary>The first <paramref name="length"/> values, growing if need be. What the buffer held is kept.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public SplitSpan Take(int length)
    {
        if (length > _re.Length)
        {
            Grow(length);
        }

        return Slice(0, length);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Grow(int least)
    {
        SplitSpan held = Span;
        int length = (int)BitOperations.RoundUpToPowerOf2((uint)least);
        _re = new(length);
        _im = new(length);
        held.CopyTo(Span);
    }
}
