namespace PopsModem.Link.Arq;

/// <summary>A run of a packet's bytes that waits to be sent, or has been sent in one chunk.</summary>
/// <param name="Packet">The packet's number in the <see cref="SendWindow"/>.</param>
/// <param name="Bytes">0 for word that the packet is withdrawn.</param>
/// <param name="Block">The number of the block that carries it.</param>
/// <param name="EndsAt">When that block's frame ends.</param>
internal readonly record struct Piece(long Packet, int Offset, int Bytes, long Block = 0, long EndsAt = 0);

/// <summary>Pieces that wait to be sent, oldest first. Neighbours join, so repeats do not grind packets down.</summary>
/// <remarks>
/// A piece that is lost again holds up its whole flow. After a step down, at the back of the queue it would do so for seconds.
/// </remarks>
internal sealed class PieceQueue
{
    /// <summary>Enough for the longest packet with its length before it.</summary>
    private const int OffsetBits = 17;

    private readonly PriorityQueue<Piece, long> _pieces = new(SendWindow.MaxPackets / 4);

    public int Count => _pieces.Count;

    public int Bytes { get; private set; }

    public void Add(in Piece piece)
    {
        _pieces.Enqueue(piece, Place(piece.Packet, piece.Offset));
        Bytes += piece.Bytes;
    }

    public bool TryTake(out Piece piece)
    {
        if (!_pieces.TryDequeue(out piece, out _))
        {
            return false;
        }

        while (piece.Bytes > 0
            && _pieces.TryPeek(out _, out long next) && next == Place(piece.Packet, piece.Offset + piece.Bytes))
        {
            piece = piece with { Bytes = piece.Bytes + _pieces.Dequeue().Bytes };
        }

        Bytes -= piece.Bytes;
        return true;
    }

    public void Clear()
    {
        _pieces.Clear();
        Bytes = 0;
    }

    private static long Place(long packet, int offset) => (packet << OffsetBits) + offset;
}
