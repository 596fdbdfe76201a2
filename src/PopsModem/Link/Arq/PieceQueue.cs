namespace PopsModem.Link.Arq;

/// <summary>A run of a packet's bytes that waits to be sent, or has been sent in one chunk.</summary>
/// <param name="Packet">The packet's number in the <see cref="SendWindow"/>.</param>
/// <param name="Bytes">0 for word that the packet is withdrawn.</param>
/// <param name="Block">The number of the block that carries it.</param>
/// <param name="EndsAt">When that block's frame ends.</param>
internal readonly record struct Piece(long Packet, int Offset, int Bytes, long Block = 0, long EndsAt = 0);

/// <summary>Pieces that wait to be sent, first in and first out. Neighbours join, so repeats do not grind packets down.</summary>
internal sealed class PieceQueue
{
    private readonly Queue<Piece> _middle = new(SendWindow.MaxPackets / 4);
    private Piece? _head;
    private Piece? _tail;

    public int Count { get; private set; }

    public int Bytes { get; private set; }

    public void Add(in Piece piece)
    {
        Bytes += piece.Bytes;
        if (_tail is { Bytes: > 0 } last && last.Packet == piece.Packet && last.Offset + last.Bytes == piece.Offset)
        {
            _tail = last with { Bytes = last.Bytes + piece.Bytes };
            return;
        }

        if (_tail is { } tail)
        {
            _middle.Enqueue(tail);
        }

        _tail = piece;
        Count++;
    }

    public bool TryTake(out Piece piece)
    {
        if (_head is { } head)
        {
            piece = head;
            _head = null;
        }
        else if (!_middle.TryDequeue(out piece))
        {
            if (_tail is not { } tail)
            {
                return false;
            }

            piece = tail;
            _tail = null;
        }

        Count--;
        Bytes -= piece.Bytes;
        return true;
    }

    /// <summary>Returns what could not be sent of the piece last taken, to be the next.</summary>
    public void PutBack(in Piece piece)
    {
        _head = piece;
        Count++;
        Bytes += piece.Bytes;
    }

    public void Clear()
    {
        _middle.Clear();
        _head = _tail = null;
        Count = Bytes = 0;
    }
}
