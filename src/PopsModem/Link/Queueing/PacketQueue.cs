using System.Buffers.Binary;

namespace PopsModem.Link.Queueing;

/// <summary>Packets that wait for their first transmission, bounded in bytes and in age.</summary>
internal sealed class PacketQueue(int capacityBytes, long maxDelaySamples, PacketHandler onDropped)
{
    // Each packet is stored after its time of arrival and its length.
    private const int RecordBytes = sizeof(long) + sizeof(ushort);

    private readonly SlidingBuffer _records = new(capacityBytes);
    private long _end;

    public int Count { get; private set; }

    public int Bytes { get; private set; }

    /// <summary>The oldest packet. There must be one.</summary>
    public ReadOnlySpan<byte> Head => Records.Slice(RecordBytes, BinaryPrimitives.ReadUInt16BigEndian(Records[sizeof(long)..]));

    private Span<byte> Records => _records[_records.Start, _end];

    public bool HasRoomFor(int bytes) =>
        bytes is > 0 and <= LinkSettings.MaxPacketBytes && _end + RecordBytes + bytes <= _records.Limit;

    public bool TryAdd(ReadOnlySpan<byte> packet, long now)
    {
        if (!HasRoomFor(packet.Length))
        {
            onDropped(packet);
            return false;
        }

        Span<byte> record = _records[_end, _end + RecordBytes + packet.Length];
        BinaryPrimitives.WriteInt64BigEndian(record, now);
        BinaryPrimitives.WriteUInt16BigEndian(record[sizeof(long)..], (ushort)packet.Length);
        packet.CopyTo(record[RecordBytes..]);
        _end += record.Length;
        Count++;
        Bytes += packet.Length;
        return true;
    }

    public void RemoveHead()
    {
        int length = Head.Length;
        _records.SlideTo(_records.Start + RecordBytes + length);
        Count--;
        Bytes -= length;
    }

    public void DropStale(long now)
    {
        while (Count > 0 && now - BinaryPrimitives.ReadInt64BigEndian(Records) > maxDelaySamples)
        {
            onDropped(Head);
            RemoveHead();
        }
    }

    public void DropAll() => DropStale(long.MaxValue);
}
