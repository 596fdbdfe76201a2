namespace PopsModem.Link.Queueing;

/// <summary>What is known of a packet that waits.</summary>
/// <param name="Flow">Order is owed only among packets of one flow.</param>
internal readonly record struct QueuedPacket(int Length, int Flow, long OfferedAt, bool IsUrgent);

/// <summary>Holds packets in a fixed pool of pages, so that they can leave in any order, and knows which is the oldest.</summary>
/// <remarks>A packet's handle is the number of its first page.</remarks>
internal sealed class PacketStore
{
    private const int None = -1;
    private const int PageBytes = 64;

    private readonly int _capacityBytes;
    private readonly byte[] _pages;
    private readonly int[] _nextPage;
    private readonly Entry[] _entries;
    private int _freePage;
    private int _freePages;
    private int _oldest = None;
    private int _newest = None;

    public PacketStore(int capacityBytes)
    {
        // Packets of half a page and more waste under half of their pages. Smaller ones fill the store early.
        _capacityBytes = capacityBytes;
        _freePages = 2 * capacityBytes / PageBytes;
        _pages = new byte[_freePages * PageBytes];
        _nextPage = [.. Enumerable.Range(1, _freePages)];
        _entries = new Entry[_freePages];
    }

    public int Count { get; private set; }

    public int Bytes { get; private set; }

    public QueuedPacket? Oldest => Count == 0 ? null : _entries[_oldest].Packet;

    public bool CouldEverHold(int bytes) => bytes > 0 && bytes <= Math.Min(_capacityBytes, LinkSettings.MaxPacketBytes);

    public bool HasRoomFor(int bytes) =>
        CouldEverHold(bytes) && Bytes + bytes <= _capacityBytes && bytes <= _freePages * PageBytes;

    /// <summary>The packet behind this one in its queue. The queue sets it.</summary>
    public ref int Behind(int handle) => ref _entries[handle].Behind;

    /// <summary>Copies a packet in. There must be room.</summary>
    public int Add(ReadOnlySpan<byte> bytes, in QueuedPacket packet)
    {
        int handle = _freePage;
        for (int start = 0; start < bytes.Length; start += PageBytes)
        {
            bytes.Slice(start, Math.Min(PageBytes, bytes.Length - start)).CopyTo(_pages.AsSpan(_freePage * PageBytes));
            _freePage = _nextPage[_freePage];
            _freePages--;
        }

        _entries[handle] = new Entry { Packet = packet, Behind = None, Older = _newest, Newer = None };
        Join(_newest, handle);
        _newest = handle;
        Count++;
        Bytes += bytes.Length;
        return handle;
    }

    /// <summary>Copies a packet out, and frees its pages.</summary>
    public QueuedPacket Remove(int handle, Span<byte> bytes)
    {
        Entry entry = _entries[handle];
        int length = entry.Packet.Length;
        int lastPage = handle;
        for (int start = 0, page = handle; start < length; start += PageBytes, page = _nextPage[page])
        {
            _pages.AsSpan(page * PageBytes, Math.Min(PageBytes, length - start)).CopyTo(bytes[start..]);
            lastPage = page;
            _freePages++;
        }

        _nextPage[lastPage] = _freePage;
        _freePage = handle;
        Join(entry.Older, entry.Newer);
        Count--;
        Bytes -= length;
        return entry.Packet;
    }

    private void Join(int older, int newer)
    {
        (older == None ? ref _oldest : ref _entries[older].Newer) = newer;
        (newer == None ? ref _newest : ref _entries[newer].Older) = older;
    }

    private struct Entry
    {
        public QueuedPacket Packet;
        public int Behind;
        public int Older;
        public int Newer;
    }
}
