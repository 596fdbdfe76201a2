using PopsModem.IO.Settings;
using PopsModem.Transfer;

namespace PopsModem.IO.Transfer;

/// <summary>One file being put together on disk, from pieces that come in any order and any number of times.</summary>
/// <param name="createStore">Makes a temporary file where this one will go.</param>
internal sealed class IncomingFile(FileIdentity identity, Func<AtomicFile> createStore) : IDisposable
{
    // Repair pieces fit together only if they are of one length, and a file may be sent again in another.
    private const int MaxPieceLengths = 4;

    private readonly List<FileRepairer> _repairers = [];
    private readonly ByteRanges _arrived = new();
    private bool _isUnchecked;

    public FileIdentity Identity => identity;

    public AtomicFile Store { get; } = createStore();

    public long BytesReceived => _arrived.Total;

    public IEnumerable<ByteRange> Missing => _arrived.Gaps(identity.Size);

    /// <summary>Every byte has arrived, and together they match the digest.</summary>
    public bool IsComplete { get; private set; }

    public void Add(long offset, ReadOnlySpan<byte> data)
    {
        ByteRange range = new(offset, offset + data.Length);
        bool wasFull = BytesReceived == identity.Size;

        // A repeat changes nothing, unless the whole has failed its check: then it may be the mend.
        if (IsComplete || (!wasFull && _arrived.Covers(range)))
        {
            return;
        }

        Store.Stream.Position = offset;
        Store.Stream.Write(data);
        _arrived.Add(range);
        _isUnchecked = true;
        if (!wasFull)
        {
            foreach (FileRepairer repairer in _repairers)
            {
                repairer.NoteArrival(range);
            }

            Check();
        }
    }

    public void AddRepair(long number, ReadOnlySpan<byte> shard)
    {
        if (BytesReceived < identity.Size && RepairerFor(shard.Length) is { } repairer)
        {
            repairer.Add(number, shard);
            _isUnchecked = true;
            Check();
        }
    }

    /// <summary>Reads the file back, if it is all there and has changed since it was last checked.</summary>
    public void Check()
    {
        if (_isUnchecked && BytesReceived == identity.Size)
        {
            IsComplete = FileIdentity.Of(Store.Contents) == identity;
            _isUnchecked = false;
        }
    }

    public void Dispose()
    {
        _repairers.ForEach(repairer => repairer.Dispose());
        Store.Dispose();
    }

    private FileRepairer? RepairerFor(int pieceBytes)
    {
        int index = _repairers.FindIndex(repairer => repairer.PieceBytes == pieceBytes);
        if (index < 0 && _repairers.Count < MaxPieceLengths)
        {
            index = _repairers.Count;
            _repairers.Add(new FileRepairer(new RepairGroups(identity.Size, pieceBytes), Store, _arrived, createStore()));
        }

        return index < 0 ? null : _repairers[index];
    }
}
