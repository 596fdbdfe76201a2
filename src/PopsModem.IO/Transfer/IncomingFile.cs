using PopsModem.IO.Settings;
using PopsModem.Transfer;

namespace PopsModem.IO.Transfer;

/// <summary>One file being put together on disk, from pieces that come in any order and any number of times.</summary>
internal sealed class IncomingFile(FileIdentity identity, AtomicFile store) : IDisposable
{
    private readonly ByteRanges _arrived = new();
    private bool _isUnchecked;

    public FileIdentity Identity => identity;

    public AtomicFile Store => store;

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

        store.Stream.Position = offset;
        store.Stream.Write(data);
        _arrived.Add(range);
        _isUnchecked = true;
        if (!wasFull)
        {
            Check();
        }
    }

    /// <summary>Reads the file back, if it is all there and has changed since it was last checked.</summary>
    public void Check()
    {
        if (_isUnchecked && BytesReceived == identity.Size)
        {
            (IsComplete, _isUnchecked) = (FileIdentity.Of(store.Contents) == identity, false);
        }
    }

    public void Dispose() => store.Dispose();
}
