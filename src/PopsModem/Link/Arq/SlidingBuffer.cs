namespace PopsModem.Link.Arq;

/// <summary>A window of fixed size on an endless run of bytes, addressed by position. Any part of it is one span.</summary>
internal sealed class SlidingBuffer(int capacity)
{
    // Twice the window, so that its bytes have to be moved back only once in a window's length.
    private readonly byte[] _bytes = new byte[2 * capacity];
    private long _origin;

    /// <summary>The position of the oldest byte kept.</summary>
    public long Start { get; private set; }

    /// <summary>The position just past the last byte that can be addressed.</summary>
    public long Limit => Start + capacity;

    /// <summary>Bytes that have not been written read as zero.</summary>
    public Span<byte> this[long from, long to] =>
        _bytes.AsSpan((int)(Start - _origin), capacity)[(int)(from - Start)..(int)(to - Start)];

    /// <summary>Forgets the bytes before a position.</summary>
    public void SlideTo(long position)
    {
        Start = position;
        int offset = (int)Math.Min(Start - _origin, _bytes.Length);
        if (offset > capacity)
        {
            _bytes.AsSpan(offset).CopyTo(_bytes);
            _bytes.AsSpan(_bytes.Length - offset).Clear();
            _origin = Start;
        }
    }

    public void Reset()
    {
        Array.Clear(_bytes);
        Start = 0;
        _origin = 0;
    }
}
