using System.Buffers.Binary;

namespace PopsModem.Link.Arq;

/// <summary>
/// In wire format 1, packets cross as one stream of bytes, each after its length. A block holds chunks of that stream, each after
/// its position and length. So what was lost in blocks of one size can be sent again in blocks of another.
/// </summary>
internal static class StreamFormat
{
    public const int LengthBytes = sizeof(ushort);
    public const int ChunkHeaderBytes = 5;

    /// <summary>How far a sender may run ahead of its oldest unacknowledged packet: a little over the largest frame.</summary>
    public const int WindowBytes = 512 * 1024;

    public static int ReadLength(ReadOnlySpan<byte> bytes) => BinaryPrimitives.ReadUInt16BigEndian(bytes);

    public static void WriteLength(Span<byte> bytes, int length) => BinaryPrimitives.WriteUInt16BigEndian(bytes, (ushort)length);

    public static void WriteChunkHeader(Span<byte> chunk, long position, int length)
    {
        BinaryPrimitives.WriteUInt32BigEndian(chunk, (uint)position << 8);
        WriteLength(chunk[3..], length);
    }

    /// <summary>Only 24 bits of a position are sent: this gives the nearest position that has them.</summary>
    public static (long Position, int Length) ReadChunkHeader(ReadOnlySpan<byte> chunk, long near)
    {
        uint sent = BinaryPrimitives.ReadUInt32BigEndian(chunk) & ~0xFFu;
        return (near + ((int)(sent - ((uint)near << 8)) >> 8), ReadLength(chunk[3..]));
    }
}
