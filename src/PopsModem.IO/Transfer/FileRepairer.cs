using PopsModem.IO.Settings;
using PopsModem.Transfer;

namespace PopsModem.IO.Transfer;

/// <summary>
/// Keeps the repair pieces of one file on disk, and mends each group as soon as enough of it has arrived. Only one group is ever
/// in memory.
/// </summary>
/// <param name="arrived">The bytes that <paramref name="file"/> holds. Those that are mended are added.</param>
/// <param name="spool">For the repair pieces. It is never given a name, and goes with this object.</param>
internal sealed class FileRepairer(RepairGroups groups, AtomicFile file, ByteRanges arrived, AtomicFile spool) : IDisposable
{
    private readonly ByteRanges _spooled = new();
    private readonly ErasureDecoder _decoder = new();
    private readonly bool[] _hasSource = new bool[groups.Sources];
    private readonly bool[] _hasRepair = new bool[groups.MaxRepairs];
    private byte[] _shards = [];
    private int _repairRows;

    public int PieceBytes => groups.PieceBytes;

    public void Add(long number, ReadOnlySpan<byte> piece)
    {
        long group = groups.GroupOf(number);
        ByteRange range = SpoolRangeOf(number);
        if (_spooled.Covers(range) || FindLostSources(group) == 0)
        {
            return;
        }

        spool.Stream.Position = range.Start;
        spool.Stream.Write(piece);
        _spooled.Add(range);
        _repairRows = Math.Max(_repairRows, (int)(number / groups.Count) + 1);
        TryMend(group);
    }

    /// <summary>A late piece of the file itself may be the last that its group needs.</summary>
    public void NoteArrival(ByteRange range)
    {
        for (long piece = range.Start / PieceBytes; piece * PieceBytes < range.End; piece++)
        {
            TryMend(groups.GroupOf(piece));
        }
    }

    public void Dispose() => spool.Dispose();

    private void TryMend(long group)
    {
        int lost = FindLostSources(group);
        Span<bool> hasRepair = _hasRepair.AsSpan(0, _repairRows);
        for (int row = 0; row < hasRepair.Length; row++)
        {
            hasRepair[row] = _spooled.Covers(SpoolRangeOf(groups.PieceOf(group, row)));
        }

        if (lost == 0 || hasRepair.Count(true) < lost)
        {
            return;
        }

        int sourceBytes = groups.Sources * PieceBytes, allBytes = sourceBytes + (_repairRows * PieceBytes);
        _shards = _shards.Length >= allBytes ? _shards : new byte[2 * allBytes];
        Span<byte> sources = _shards.AsSpan(0, sourceBytes), repairs = _shards.AsSpan(sourceBytes..allBytes);
        sources.Clear();
        for (int row = 0; row < _hasSource.Length; row++)
        {
            Read(file, _hasSource[row] ? groups.RangeOf(group, row) : default, sources[(row * PieceBytes)..]);
        }

        for (int row = 0; row < hasRepair.Length; row++)
        {
            Read(spool, hasRepair[row] ? SpoolRangeOf(groups.PieceOf(group, row)) : default, repairs[(row * PieceBytes)..]);
        }

        if (_decoder.TryRecover(sources, _hasSource, repairs, hasRepair, PieceBytes, PieceBytes))
        {
            WriteLostSources(group, sources);
        }
    }

    private int FindLostSources(long group)
    {
        for (int row = 0; row < _hasSource.Length; row++)
        {
            ByteRange range = groups.RangeOf(group, row);
            _hasSource[row] = range.Length == 0 || arrived.Covers(range);
        }

        return _hasSource.AsSpan().Count(false);
    }

    private void WriteLostSources(long group, ReadOnlySpan<byte> sources)
    {
        for (int row = 0; row < _hasSource.Length; row++)
        {
            if (!_hasSource[row])
            {
                ByteRange range = groups.RangeOf(group, row);
                file.Stream.Position = range.Start;
                file.Stream.Write(sources.Slice(row * PieceBytes, (int)range.Length));
                arrived.Add(range);
            }
        }
    }

    private ByteRange SpoolRangeOf(long number) => new(number * PieceBytes, (number + 1) * PieceBytes);

    private static void Read(AtomicFile from, ByteRange range, Span<byte> shard)
    {
        from.Contents.Position = range.Start;
        from.Contents.ReadExactly(shard[..(int)range.Length]);
    }
}
