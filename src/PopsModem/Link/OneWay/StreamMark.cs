using System.Buffers.Binary;

namespace PopsModem.Link.OneWay;

/// <summary>How far a stream had been sent in full as a group began. It lets a receiver join, and count what it missed.</summary>
/// <param name="Position">Nothing from before it will be sent again.</param>
/// <param name="Packets">How many lie before it.</param>
internal readonly record struct StreamMark(long Position, long Packets)
{
    public const int Bytes = 2 * FieldBytes;

    private const int FieldBytes = 6;

    public static StreamMark Read(ReadOnlySpan<byte> block) => new(ReadField(block), ReadField(block[FieldBytes..]));

    public void Write(Span<byte> block)
    {
        WriteField(block, Position);
        WriteField(block[FieldBytes..], Packets);
    }

    private static long ReadField(ReadOnlySpan<byte> bytes) =>
        ((long)BinaryPrimitives.ReadUInt16BigEndian(bytes) << 32) | BinaryPrimitives.ReadUInt32BigEndian(bytes[2..]);

    private static void WriteField(Span<byte> bytes, long value)
    {
        BinaryPrimitives.WriteUInt16BigEndian(bytes, (ushort)(value >> 32));
        BinaryPrimitives.WriteUInt32BigEndian(bytes[2..], (uint)value);
    }
}
