namespace PopsModem.Transfer;

/// <summary>The bytes from <paramref name="Start"/> up to, but not including, <paramref name="End"/>.</summary>
internal readonly record struct ByteRange(long Start, long End)
{
    public long Length => End - Start;
}

/// <summary>Which bytes of a file have arrived. It takes memory for each gap, not for each byte.</summary>
internal sealed class ByteRanges
{
    // In order, and no two touch.
    private readonly List<ByteRange> _ranges = [];

    public long Total { get; private set; }

    public bool Covers(ByteRange range) =>
        FirstReaching(range.End) is int index && index < _ranges.Count && _ranges[index].Start <= range.Start;

    public void Add(ByteRange range)
    {
        int first = FirstReaching(range.Start), last = first;
        for (; last < _ranges.Count && _ranges[last].Start <= range.End; last++)
        {
            range = new ByteRange(Math.Min(range.Start, _ranges[last].Start), Math.Max(range.End, _ranges[last].End));
            Total -= _ranges[last].Length;
        }

        _ranges.RemoveRange(first, last - first);
        _ranges.Insert(first, range);
        Total += range.Length;
    }

    public IEnumerable<ByteRange> Gaps(long size) => _ranges.Select(range => range.End).Prepend(0)
        .Zip(_ranges.Select(range => range.Start).Append(size), (start, end) => new ByteRange(start, end))
        .Where(gap => gap.Start < gap.End);

    /// <summary>The index of the first range that ends at or after a position.</summary>
    private int FirstReaching(long position)
    {
        int low = 0;
        for (int high = _ranges.Count; low < high;)
        {
            int middle = (low + high) / 2;
            (low, high) = _ranges[middle].End < position ? (middle + 1, high) : (low, middle);
        }

        return low;
    }
}
