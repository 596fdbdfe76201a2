using System.Numerics;

namespace PopsModem.Coding;

/// <summary>Working memory that grows to the largest block seen, and then allocates no more.</summary>
internal sealed class Scratch<T>
{
    /// <summary>Elements past every span's end that a kernel may overrun with its last, partial vectors.</summary>
    private const int Slack = 128;

    private T[] _values = [];

    /// <summary>What the span holds is kept from the last call, unless it had to grow.</summary>
    public Span<T> Take(int length)
    {
        if (_values.Length < length + Slack)
        {
            _values = new T[BitOperations.RoundUpToPowerOf2((uint)(length + Slack))];
        }

        return _values.AsSpan(0, length);
    }
}
