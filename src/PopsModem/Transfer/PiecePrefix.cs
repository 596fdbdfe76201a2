using System.Buffers.Binary;

namespace PopsModem.Transfer;

/// <summary>
/// How every block of a file starts: a format byte, the digest, the file's size, and the piece's place. Size and place take seven
/// bits a byte, lowest first, with the top bit set in all but the last.
/// </summary>
internal static class PiecePrefix
{
    public const int MaxBytes = 1 + FileIdentity.DigestBytes + (2 * MaxNumberBytes);

    /// <summary>What most pieces of a file of 16 kB to 2 MB have.</summary>
    public const int UsualBytes = 1 + FileIdentity.DigestBytes + (2 * 3);

    private const int MaxNumberBytes = 6;

    /// <summary>Null for a block of another format, or with nothing after its prefix.</summary>
    public static (FileIdentity File, long Place)? Read(byte format, ReadOnlySpan<byte> block, out ReadOnlySpan<byte> data)
    {
        data = default;
        if (block.Length <= sizeof(ulong) || block[0] != format)
        {
            return null;
        }

        ulong digest = BinaryPrimitives.ReadUInt64BigEndian(block) << 8 >> 16;
        data = block[(1 + FileIdentity.DigestBytes)..];
        return ReadNumber(ref data) is <= FileIdentity.MaxSize and long size
            && ReadNumber(ref data) is long place && !data.IsEmpty
            ? (new FileIdentity(digest, size), place)
            : null;
    }

    /// <summary>Returns the prefix's length.</summary>
    public static int Write(byte format, FileIdentity file, long place, Span<byte> block)
    {
        BinaryPrimitives.WriteUInt64BigEndian(block, ((ulong)format << 56) | (file.Digest << 8));
        return WriteNumber(block, WriteNumber(block, 1 + FileIdentity.DigestBytes, file.Size), place);
    }

    private static int WriteNumber(Span<byte> block, int at, long value)
    {
        for (; value >= 0x80; value >>= 7)
        {
            block[at++] = (byte)(value | 0x80);
        }

        block[at] = (byte)value;
        return at + 1;
    }

    private static long? ReadNumber(ref ReadOnlySpan<byte> bytes)
    {
        long value = 0;
        for (int at = 0; at < Math.Min(bytes.Length, MaxNumberBytes); at++)
        {
            value |= (bytes[at] & 0x7FL) << (7 * at);
            if (bytes[at] < 0x80)
            {
                bytes = bytes[(at + 1)..];
                return value;
            }
        }

        return null;
    }
}
