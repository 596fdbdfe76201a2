namespace PopsModem.Link.Arq;

/// <summary>
/// The receiver of selective-repeat ARQ: joins chunks into packets, and delivers each once and in its flow's order.
/// </summary>
/// <remarks>
/// In wire format 1 there is one flow, and a packet's bounds are known only when all before it have come.
/// A one-way link holds no packet back, since what it would wait for may never come.
/// </remarks>
internal sealed class ArqReceiver(LinkSettings settings, PacketHandler onPacket, LinkCounters counters)
{
    // What has become of each byte of the stream.
    private const byte Missing = 0;
    private const byte Present = 1;
    private const byte Done = 2;

    private readonly SlidingBuffer _bytes = new(StreamFormat.WindowBytes);
    private readonly SlidingBuffer _fates = new(StreamFormat.WindowBytes);

    /// <summary>Whole packets, each under the end of the packet that it waits for.</summary>
    private readonly Dictionary<long, HeldPacket> _held = new(SendWindow.MaxPackets);

    private readonly bool _keepsOrder = settings.Direction == LinkDirection.Both;
    private long _end;
    private bool _keepsFlows;

    /// <summary>Takes an authentic block, without its tag. A chunk that overruns the block or the window ends it.</summary>
    /// <param name="ageSamples">How long ago its frame ended. It is not 0 for a block that an erasure code has restored.</param>
    public void Receive(ReadOnlySpan<byte> block, long now, long ageSamples = 0)
    {
        if (_keepsFlows)
        {
            ReceiveFlowChunks(block, now, sentAt: now - ageSamples);
        }
        else
        {
            ReceiveChunks(block);
            DeliverInOrder();
        }
    }

    /// <summary>For a one-way stream: nothing more will come from before a position.</summary>
    public void GiveUpBefore(long position)
    {
        _end = Math.Max(_end, position);
        SlideTo(Math.Max(position, _bytes.Start));
        SlidePastDone();
    }

    /// <summary>Starts a new stream.</summary>
    public void Reset(bool keepsFlows)
    {
        if (_end > 0)
        {
            _bytes.Reset();
            _fates.Reset();
            _held.Clear();
            _end = 0;
        }

        _keepsFlows = keepsFlows;
    }

    private void ReceiveFlowChunks(ReadOnlySpan<byte> block, long now, long sentAt)
    {
        while (FlowChunk.TryRead(block, _bytes.Start, out FlowChunk chunk) && chunk.End <= _bytes.Limit)
        {
            // A chunk is sent again if its acknowledgement is lost, so its packet may have been delivered.
            if (!IsDone(chunk.Position))
            {
                Add(chunk, block.Slice(chunk.HeaderBytes, chunk.Bytes), now, sentAt);
            }

            block = block[(chunk.HeaderBytes + chunk.Bytes)..];
        }

        SlidePastDone();
    }

    private void Add(in FlowChunk chunk, ReadOnlySpan<byte> bytes, long now, long sentAt)
    {
        _end = Math.Max(_end, chunk.End);
        bool isFree = !_keepsOrder || IsDone(chunk.After - 1);
        if (chunk.IsPart || !isFree)
        {
            Store(chunk.Position + chunk.Offset, bytes);
            if (chunk.IsPart && _fates[chunk.Position, chunk.End].Contains(Missing))
            {
                return;
            }

            bytes = chunk.IsPart ? _bytes[chunk.Position, chunk.End] : bytes;
        }

        long? expiresAt = chunk.Life == FlowChunk.Withdrawn ? null : sentAt + settings.ToSamples(chunk.LifeSeconds);
        if (isFree)
        {
            Deliver(now <= expiresAt ? bytes : []);
            _fates[chunk.Position, chunk.End].Fill(Done);
            ReleaseAfter(chunk.End, now);
        }
        else if (_held.Count < SendWindow.MaxPackets)
        {
            _held.TryAdd(chunk.After, new HeldPacket(chunk.Position, chunk.End, expiresAt));
        }
    }

    /// <summary>Lets go of the packet that waits for the one with this end, of the one that waits for that, and so on.</summary>
    private void ReleaseAfter(long end, long now)
    {
        while (_held.Count > 0 && _held.Remove(end, out HeldPacket packet) && !IsDone(packet.Position))
        {
            if (now <= packet.ExpiresAt)
            {
                Deliver(_bytes[packet.Position, packet.End]);
            }

            _fates[packet.Position, packet.End].Fill(Done);
            end = packet.End;
        }
    }

    private bool IsDone(long position) => position < _fates.Start || _fates[position, position + 1][0] == Done;

    private void SlidePastDone()
    {
        int done = _fates[_fates.Start, _end].IndexOfAnyExcept(Done);
        SlideTo(done < 0 ? _end : _fates.Start + done);
    }

    private void ReceiveChunks(ReadOnlySpan<byte> block)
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

            long start = Math.Max(position, _bytes.Start);
            if (start < end)
            {
                Store(start, block[(int)(start - position)..length]);
                _end = Math.Max(_end, end);
            }

            block = block[length..];
        }
    }

    /// <summary>Delivers the packets that are whole and have no gap before them.</summary>
    private void DeliverInOrder()
    {
        int gap = _fates[_bytes.Start, _end].IndexOf(Missing);
        ReadOnlySpan<byte> whole = _bytes[_bytes.Start, gap < 0 ? _end : _bytes.Start + gap];
        long position = _bytes.Start;
        while (whole.Length >= StreamFormat.LengthBytes)
        {
            int end = StreamFormat.LengthBytes + StreamFormat.ReadLength(whole);
            if (end > whole.Length)
            {
                break;
            }

            Deliver(whole[StreamFormat.LengthBytes..end]);
            whole = whole[end..];
            position += end;
        }

        SlideTo(position);
    }

    private void Store(long position, ReadOnlySpan<byte> bytes)
    {
        bytes.CopyTo(_bytes[position, position + bytes.Length]);
        _fates[position, position + bytes.Length].Fill(Present);
    }

    private void Deliver(ReadOnlySpan<byte> packet)
    {
        if (!packet.IsEmpty)
        {
            counters.PacketsDelivered++;
            counters.BytesDelivered += packet.Length;
            onPacket(packet);
        }
    }

    private void SlideTo(long position)
    {
        _bytes.SlideTo(position);
        _fates.SlideTo(position);
    }

    /// <param name="ExpiresAt">Null for a packet that has been withdrawn, and only keeps its place in its flow.</param>
    private readonly record struct HeldPacket(long Position, long End, long? ExpiresAt);
}
