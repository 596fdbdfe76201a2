using System.Buffers.Binary;
using System.Security.Cryptography;

namespace PopsModem.Transfer;

/// <summary>Tells one file from another, and checks it once it is whole. No name goes on the air.</summary>
/// <param name="Digest">The first 48 bits of the file's SHA-256.</param>
internal readonly record struct FileIdentity(ulong Digest, long Size)
{
    public const int DigestBytes = 6;
    public const long MaxSize = 1L << 35;

    /// <summary>Reads a stream from its start to its end.</summary>
    public static FileIdentity Of(Stream file)
    {
        file.Position = 0;
        return Of(SHA256.HashData(file), file.Position);
    }

    public static FileIdentity Of(ReadOnlySpan<byte> sha256, long size) =>
        new(BinaryPrimitives.ReadUInt64BigEndian(sha256) >> 16, size);
}

/// <summary>
/// What one frame carries of a file: a format byte, the digest, the file's size, the offset, and then the file's bytes.
/// Size and offset take seven bits a byte, lowest first, with the top bit set in all but the last.
/// </summary>
internal readonly record struct FilePiece(FileIdentity File, long Offset)
{
    public const int MaxPrefixBytes = 1 + FileIdentity.DigestBytes + (2 * MaxNumberBytes);

    // "A file", in the upper half, and its format, 1.
    private const byte Format = 0xF1;
    private const int MaxNumberBytes = 6;

    /// <summary>Null for a block that is not a piece of a file, or whose bytes would lie outside it.</summary>
    public static FilePiece? Read(ReadOnlySpan<byte> block, out ReadOnlySpan<byte> data)
    {
        data = default;
        if (block.Length <= sizeof(ulong) || block[0] != Format)
        {
            return null;
        }

        ulong digest = BinaryPrimitives.ReadUInt64BigEndian(block) << 8 >> 16;
        data = block[(1 + FileIdentity.DigestBytes)..];
        return ReadNumber(ref data) is <= FileIdentity.MaxSize and long size && ReadNumber(ref data) is long offset
            && !data.IsEmpty && offset + data.Length <= size
            ? new FilePiece(new FileIdentity(digest, size), offset)
            : null;
    }

    /// <summary>Returns the prefix's length; the file's bytes go after it.</summary>
    public int WritePrefix(Span<byte> block)
    {
        BinaryPrimitives.WriteUInt64BigEndian(block, ((ulong)Format << 56) | (File.Digest << 8));
        return WriteNumber(block, WriteNumber(block, 1 + FileIdentity.DigestBytes, File.Size), Offset);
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
