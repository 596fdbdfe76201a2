using PopsModem.AirFormat;
using PopsModem.Link.Queueing;

namespace PopsModem.Link.Arq;

/// <summary>The sender of selective-repeat ARQ: fills blocks from the queue, and repeats the bytes that were lost.</summary>
internal sealed class ArqSender(PacketQueue queue, LinkCounters counters, PacketHandler onDropped)
{
    private const int MaxChunksInFlight = 2048;

    // What has become of each byte of the stream.
    private const byte ToSend = 0;
    private const byte InFlight = 1;
    private const byte Acknowledged = 2;

    private readonly SlidingBuffer _bytes = new(StreamFormat.WindowBytes);
    private readonly SlidingBuffer _fates = new(StreamFormat.WindowBytes);
    private readonly Queue<(long Block, long Position, int Length)> _inFlight = new(MaxChunksInFlight);
    private long _end;

    // No byte before this position is waiting to be sent.
    private long _cursor;

    // The bytes that wait, with a chunk header for each run of them that was lost.
    private int _repeatBytes;

    /// <summary>The packets that have left the queue and are not yet acknowledged.</summary>
    public int Packets { get; private set; }

    public int Bytes => (int)(_end - _bytes.Start) - (Packets * StreamFormat.LengthBytes);

    /// <summary>The room in blocks that what can be sent now would take, give or take a chunk header a block.</summary>
    public int Backlog => _inFlight.Count >= MaxChunksInFlight - FrameFormat.MaxBlockCount
        ? 0
        : _repeatBytes + (CanTakePacket ? (int)Math.Min(_bytes.Limit - _end, QueuedStreamBytes) : 0);

    private int QueuedStreamBytes => queue.Bytes + (queue.Count * StreamFormat.LengthBytes);

    private bool CanTakePacket => queue.Count > 0 && _end + StreamFormat.LengthBytes + queue.Head.Length <= _bytes.Limit;

    /// <summary>Fills a frame's blocks up to their tags.</summary>
    public void Fill(LinkFrame frame, long firstBlockNumber)
    {
        for (int i = 0; i < frame.BlockCount; i++)
        {
            Fill(frame.Block(i)[..^LinkFrame.TagBytes], firstBlockNumber + i);
        }

        CountRepeats();
    }

    /// <summary>Frames arrive in order or not at all, so a block up to the newest that the peer has not got is lost.</summary>
    public void Acknowledge(BlockAck arrivals)
    {
        long lastLost = -1;
        while (_inFlight.TryPeek(out (long Block, long Position, int Length) chunk) && chunk.Block <= arrivals.Newest)
        {
            _inFlight.Dequeue();
            bool arrived = arrivals.Contains(chunk.Block);
            _fates[chunk.Position, chunk.Position + chunk.Length].Fill(arrived ? Acknowledged : ToSend);
            if (!arrived)
            {
                counters.BlocksLost += chunk.Block == lastLost ? 0 : 1;
                (lastLost, _cursor) = (chunk.Block, Math.Min(_cursor, chunk.Position));
            }
        }

        ReleasePackets();
        CountRepeats();
    }

    /// <summary>
    /// Ends a session. Its unacknowledged packets are dropped and not sent in the next one, since some may have been delivered.
    /// </summary>
    public void Reset()
    {
        for (Span<byte> rest = _bytes[_bytes.Start, _end]; !rest.IsEmpty;)
        {
            int end = StreamFormat.LengthBytes + StreamFormat.ReadLength(rest);
            onDropped(rest[StreamFormat.LengthBytes..end]);
            rest = rest[end..];
        }

        if (_end > 0)
        {
            _bytes.Reset();
            _fates.Reset();
        }

        _inFlight.Clear();
        (Packets, _end, _cursor, _repeatBytes) = (0, 0, 0, 0);
    }

    /// <summary>Fills a block, oldest bytes first, and pads it with zeros.</summary>
    private void Fill(Span<byte> block, long number)
    {
        while (block.Length > StreamFormat.ChunkHeaderBytes && _inFlight.Count < MaxChunksInFlight)
        {
            int length = FindRun(block.Length - StreamFormat.ChunkHeaderBytes);
            if (length == 0)
            {
                break;
            }

            StreamFormat.WriteChunkHeader(block, _cursor, length);
            _bytes[_cursor, _cursor + length].CopyTo(block[StreamFormat.ChunkHeaderBytes..]);
            _fates[_cursor, _cursor + length].Fill(InFlight);
            _inFlight.Enqueue((number, _cursor, length));
            _cursor += length;
            block = block[(StreamFormat.ChunkHeaderBytes + length)..];
        }

        block.Clear();
    }

    /// <summary>Moves the cursor to the first byte to send, and says how many follow it.</summary>
    private int FindRun(int most)
    {
        int skipped = _fates[_cursor, _end].IndexOf(ToSend);
        _cursor = skipped < 0 ? _end : _cursor + skipped;
        while (true)
        {
            Span<byte> ahead = _fates[_cursor, Math.Min(_end, _cursor + most)];
            int run = ahead.IndexOfAnyExcept(ToSend);
            if (run >= 0 || ahead.Length == most || !CanTakePacket)
            {
                return run >= 0 ? run : ahead.Length;
            }

            TakePacket();
        }
    }

    private void TakePacket()
    {
        ReadOnlySpan<byte> packet = queue.Head;
        Span<byte> record = _bytes[_end, _end + StreamFormat.LengthBytes + packet.Length];
        StreamFormat.WriteLength(record, packet.Length);
        packet.CopyTo(record[StreamFormat.LengthBytes..]);
        _end += record.Length;
        Packets++;
        queue.RemoveHead();
    }

    /// <summary>A packet counts as acknowledged once all before it are too: only then has the peer delivered it.</summary>
    private void ReleasePackets()
    {
        long position = _bytes.Start;
        int whole = _fates[position, _end].IndexOfAnyExcept(Acknowledged);
        long acknowledgedEnd = whole < 0 ? _end : position + whole;
        while (position < acknowledgedEnd)
        {
            int length = StreamFormat.ReadLength(_bytes[position, _end]);
            if (position + StreamFormat.LengthBytes + length > acknowledgedEnd)
            {
                break;
            }

            position += StreamFormat.LengthBytes + length;
            Packets--;
            counters.PacketsAcknowledged++;
            counters.BytesAcknowledged += length;
        }

        _bytes.SlideTo(position);
        _fates.SlideTo(position);
        _cursor = Math.Max(_cursor, position);
    }

    private void CountRepeats()
    {
        _repeatBytes = 0;
        Span<byte> rest = _fates[_cursor, _end];
        while (rest.IndexOf(ToSend) is >= 0 and int start)
        {
            int run = rest[start..].IndexOfAnyExcept(ToSend) is >= 0 and int length ? length : rest.Length - start;
            _repeatBytes += run + StreamFormat.ChunkHeaderBytes;
            rest = rest[(start + run)..];
        }
    }
}
