using PopsModem.Link.Queueing;

namespace PopsModem.Link.Arq;

/// <summary>The sender of selective-repeat ARQ: fills blocks from the queue, and repeats the bytes that were lost.</summary>
/// <remarks>
/// Urgent packets go first, new or repeated; then other repeats; then the queue. Wire format 1 is the case of one flow whose
/// packets cannot be withdrawn, with a plainer header on each chunk.
/// </remarks>
internal sealed class ArqSender(LinkSettings settings, FairQueue queue, LinkCounters counters, PacketHandler onDropped)
{
    /// <summary>Sending stops at this many unacknowledged chunks, which bounds their memory.</summary>
    private const int MaxPiecesInFlight = SendWindow.MaxPackets;

    private readonly long _life = settings.ToSamples(settings.MaxQueueDelaySeconds);
    private readonly Queue<Piece> _inFlight = new(MaxPiecesInFlight);
    private readonly PieceQueue _urgent = new();
    private readonly PieceQueue _bulk = new();

    public SendWindow Window { get; } = new(settings, counters, onDropped);

    /// <summary>The bytes of all chunks that are known to have arrived, and to have been lost.</summary>
    public (long Arrived, long Lost) Feedback { get; private set; }

    /// <summary>The most that it costs to carry a packet on from one block into the next.</summary>
    public int SplitBytes => Window.KeepsFlows ? PartHeaderBytes + FlowChunk.PartBytes : StreamFormat.ChunkHeaderBytes;

    /// <summary>The most room in one block that all that can be sent now would take.</summary>
    public int Backlog => Room(_urgent.Count + _bulk.Count, _urgent.Bytes + _bulk.Bytes, queue.Count, queue.Bytes);

    /// <summary>The part of <see cref="Backlog"/> that is urgent.</summary>
    public int UrgentBacklog => Room(_urgent.Count, _urgent.Bytes, queue.UrgentCount, queue.UrgentBytes);

    private int PartHeaderBytes =>
        Window.KeepsFlows ? FlowChunk.WholeHeaderBytes + FlowChunk.PartBytes : StreamFormat.ChunkHeaderBytes;

    /// <summary>Fills a block, and pads it with zeros.</summary>
    /// <param name="endsAt">When its frame will have been sent.</param>
    public void Fill(Span<byte> block, long number, long now, long endsAt, bool urgentOnly = false)
    {
        while (_inFlight.Count < MaxPiecesInFlight && TryTake(now, urgentOnly, out Piece piece))
        {
            ref SentPacket packet = ref Window[piece.Packet];
            int sent =
                Window.KeepsFlows ? WriteFlowChunk(ref block, ref packet, piece, now) : WriteChunk(ref block, packet, piece);
            if (sent >= 0)
            {
                _inFlight.Enqueue(piece with { Bytes = sent, Block = number, EndsAt = endsAt });
            }

            if (sent < piece.Bytes)
            {
                sent = Math.Max(0, sent);
                Waiting(packet).Add(piece with { Offset = piece.Offset + sent, Bytes = piece.Bytes - sent });
                break;
            }
        }

        block.Clear();
    }

    /// <summary>Frames arrive in order or not at all, so a block up to the newest that the peer has not got is lost.</summary>
    public void Acknowledge(in BlockAck ack, long now)
    {
        long lastLost = -1;
        while (_inFlight.TryPeek(out Piece piece) && piece.Block <= ack.Newest)
        {
            bool arrived = ack.Contains(piece.Block);
            if (arrived)
            {
                Feedback = (Feedback.Arrived + piece.Bytes, Feedback.Lost);
            }
            else
            {
                Feedback = (Feedback.Arrived, Feedback.Lost + piece.Bytes);
                counters.BlocksLost += piece.Block == lastLost ? 0 : 1;
                lastLost = piece.Block;
            }

            Conclude(_inFlight.Dequeue(), arrived, now);
        }

        Window.Slide();
    }

    /// <summary>For a link with no way back: what has been sent is done with.</summary>
    public void AssumeArrived(long now)
    {
        while (_inFlight.TryDequeue(out Piece piece))
        {
            Conclude(piece, arrived: true, now);
        }

        Window.Slide();
    }

    /// <summary>
    /// An answer has failed to come. Urgent packets go again at once, without waiting to hear that they were lost.
    /// </summary>
    public void RepeatUrgent(long now)
    {
        for (int left = Window.KeepsFlows ? _inFlight.Count : 0; left > 0; left--)
        {
            Piece piece = _inFlight.Dequeue();
            if (IsWanted(piece) && Window[piece.Packet].IsUrgent)
            {
                Conclude(piece, arrived: false, now);
            }
            else
            {
                _inFlight.Enqueue(piece);
            }
        }
    }

    /// <inheritdoc cref="SendWindow.Reset"/>
    public void Reset(bool keepsFlows)
    {
        Window.Reset(keepsFlows);
        _inFlight.Clear();
        _urgent.Clear();
        _bulk.Clear();
    }

    private int Room(int pieces, int pieceBytes, int packets, int packetBytes)
    {
        int headerBytes =
            Window.KeepsFlows ? FlowChunk.WholeHeaderBytes : StreamFormat.ChunkHeaderBytes + StreamFormat.LengthBytes;
        int freeChunks = MaxPiecesInFlight - _inFlight.Count;
        int taken = Window.FreeBytes > 0 ? Math.Min(packets, Math.Min(Window.FreePackets, freeChunks)) : 0;
        long takenBytes = taken == 0 ? 0 : Math.Min((long)packetBytes * taken / packets, Window.FreeBytes);
        return freeChunks == 0 ? 0 : pieceBytes + (pieces * PartHeaderBytes) + (int)takenBytes + (taken * headerBytes);
    }

    private PieceQueue Waiting(in SentPacket packet) => packet.IsUrgent && Window.KeepsFlows ? _urgent : _bulk;

    /// <summary>Once a packet is withdrawn, only word of that matters.</summary>
    private bool IsWanted(in Piece piece) => Window.Holds(piece.Packet) && Window[piece.Packet].IsWithdrawn == (piece.Bytes == 0);

    private void Conclude(in Piece piece, bool arrived, long now)
    {
        if (!IsWanted(piece))
        {
            return;
        }

        // A piece that is taken for lost may yet have arrived, so this holds for both.
        ref SentPacket packet = ref Window[piece.Packet];
        packet.MayHaveWaited |= packet.IsWaiting;
        if (arrived)
        {
            Window.OnArrived(piece, now);
        }
        else
        {
            Waiting(packet).Add(piece);
        }
    }

    private bool TryTake(long now, bool urgentOnly, out Piece piece)
    {
        while (_urgent.TryTake(out piece)
            || (Window.KeepsFlows && Window.TryTake(queue, now, urgentOnly: true, out piece))
            || (!urgentOnly && (_bulk.TryTake(out piece) || Window.TryTake(queue, now, urgentOnly: false, out piece))))
        {
            if (IsWanted(piece))
            {
                ref SentPacket packet = ref Window[piece.Packet];
                if (Window.KeepsFlows && !packet.IsWithdrawn && now - packet.OfferedAt > _life)
                {
                    Window.Withdraw(ref packet);
                    packet.UnacknowledgedBytes = packet.Bytes;
                    piece = new Piece(piece.Packet, 0, 0);
                }

                return true;
            }
        }

        return false;
    }

    /// <returns>How many of the piece's bytes were written; −1 if the block has no room for a chunk.</returns>
    private int WriteChunk(ref Span<byte> block, in SentPacket packet, in Piece piece)
    {
        int bytes = Math.Min(piece.Bytes, block.Length - StreamFormat.ChunkHeaderBytes);
        if (bytes <= 0)
        {
            return -1;
        }

        StreamFormat.WriteChunkHeader(block, packet.Position + piece.Offset, bytes);
        Window.Record(packet).Slice(piece.Offset, bytes).CopyTo(block[StreamFormat.ChunkHeaderBytes..]);
        block = block[(StreamFormat.ChunkHeaderBytes + bytes)..];
        return bytes;
    }

    /// <inheritdoc cref="WriteChunk"/>
    private int WriteFlowChunk(ref Span<byte> block, ref SentPacket packet, in Piece piece, long now)
    {
        byte life =
            packet.IsWithdrawn ? FlowChunk.Withdrawn : FlowChunk.LifeOf((packet.OfferedAt + _life - now) / settings.SampleRate);
        FlowChunk chunk = new(packet.Position, packet.Bytes, packet.After, life, piece.Offset, piece.Bytes);
        if (chunk.HeaderBytes + chunk.Bytes > block.Length)
        {
            chunk = chunk with { Bytes = block.Length - (chunk with { Bytes = 0 }).HeaderBytes };
            if (chunk.Bytes <= 0)
            {
                return -1;
            }
        }

        chunk.Write(block);
        Window.Record(packet).Slice(chunk.Offset, chunk.Bytes).CopyTo(block[chunk.HeaderBytes..]);
        block = block[(chunk.HeaderBytes + chunk.Bytes)..];
        packet.KeptUntil = Math.Min(packet.KeptUntil, now + settings.ToSamples(chunk.LifeSeconds));
        return chunk.Bytes;
    }
}
