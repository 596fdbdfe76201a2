namespace PopsModem.Link.Arq;

/// <summary>The receiver of selective-repeat ARQ: puts chunks back in order, and delivers each packet once.</summary>
internal sealed class ArqReceiver(PacketHandler onPacket, LinkCounters counters)
{
    private const byte Missing = 0;
    private const byte Present = 1;

    private readonly SlidingBuffer _bytes = new(StreamFormat.WindowBytes);
    private readonly SlidingBuffer _presence = new(StreamFormat.WindowBytes);
    private long _end;

    /// <summary>Takes the intact blocks of an authentic frame, and returns the number of packets that they deliver.</summary>
    public long Receive(LinkFrame frame)
    {
        for (int i = 0; i < frame.BlockCount; i++)
        {
            if (frame.IsIntact(i))
            {
                Add(frame.Block(i)[..^LinkFrame.TagBytes]);
                counters.BlocksReceived++;
            }
            else
            {
                counters.BlocksDamaged++;
            }
        }

        long before = counters.PacketsDelivered;
        Deliver();
        return counters.PacketsDelivered - before;
    }

    public void Reset()
    {
        if (_end > 0)
        {
            _bytes.Reset();
            _presence.Reset();
            _end = 0;
        }
    }

    /// <summary>Stores a block's chunks. One that overruns the block or the window ends the block.</summary>
    private void Add(ReadOnlySpan<byte> block)
    {
        while (block.Length > StreamFormat.ChunkHeaderBytes)
        {
            (long position, int length) = StreamFormat.ReadChunkHeader(block, _bytes.Start);
            block = block[StreamFormat.ChunkHeaderBytes..];
            long end = position + length;
            if (length == 0 || length > block.Length || end > _bytes.Limit)
            {
                return;
            }

            // A chunk is sent again if its acknowledgement is lost, so part or all of it may have been delivered.
            long start = Math.Max(position, _bytes.Start);
            if (start < end)
            {
                block[(int)(start - position)..length].CopyTo(_bytes[start, end]);
                _presence[start, end].Fill(Present);
                _end = Math.Max(_end, end);
            }

            block = block[length..];
        }
    }

    /// <summary>Delivers the packets that are whole and have no gap before them.</summary>
    private void Deliver()
    {
        int gap = _presence[_bytes.Start, _end].IndexOf(Missing);
        ReadOnlySpan<byte> whole = _bytes[_bytes.Start, gap < 0 ? _end : _bytes.Start + gap];
        long position = _bytes.Start;
        while (whole.Length >= StreamFormat.LengthBytes)
        {
            int end = StreamFormat.LengthBytes + StreamFormat.ReadLength(whole);
            if (end > whole.Length)
            {
                break;
            }

            ReadOnlySpan<byte> packet = whole[StreamFormat.LengthBytes..end];
            if (!packet.IsEmpty)
            {
                counters.PacketsDelivered++;
                counters.BytesDelivered += packet.Length;
                onPacket(packet);
            }

            whole = whole[end..];
            position += end;
        }

        _bytes.SlideTo(position);
        _presence.SlideTo(position);
    }
}
