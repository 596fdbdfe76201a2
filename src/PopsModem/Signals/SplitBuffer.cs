using System.Numerics;

namespace PopsModem.Signals;

/// <summary>Storage for a <see cref="SplitSpan"/>. It grows to the largest size asked for, and then allocates no more.</summary>
internal sealed class SplitBuffer(int capacity = 0)
{
    private float[] _re = new float[capacity];
    private float[] _im = new float[capacity];

    public SplitSpan Span => new(_re, _im);

    public SplitSpan Slice(int start, int length) => new(_re.AsSpan(start, length), _im.AsSpan(start, length));

    /// <summary>The first <paramref name="length"/> values, growing if need be. What the buffer held is kept.</summary>
    public SplitSpan Take(int length)
    {
        if (length > _re.Length)
        {
            int grown = (int)BitOperations.RoundUpToPowerOf2((uint)length);
            Array.Resize(ref _re, grown);
            Array.Resize(ref _im, grown);
        }

        return Slice(0, length);
    }
}
