using System.Buffers.Binary;

namespace PopsModem.IO.Recordings;

/// <summary>Reads SatDump's <c>.ziq</c>, if it is not compressed.</summary>
/// <remarks>
/// Its header is little-endian: <c>ZIQ_</c>, whether the samples are compressed with Zstandard (1 byte), the bits of a number
/// (1), the sample rate (8), and the length (8) of a note that follows. The frequency is only in the file's name.
/// </remarks>
internal static class ZiqFile
{
    public const string Extension = ".ziq";

    private const int HeaderBytes = 22;
    private const int CompressedAt = 4;
    private const int BitsAt = 5;
    private const int RateAt = 6;
    private const int NoteLengthAt = 14;

    public static bool StartsLikeOne(ByteReader bytes) => bytes.Peek(HeaderBytes).StartsWith("ZIQ_"u8);

    public static Dataset Open(ByteReader bytes)
    {
        BadInputException.ThrowUnless(
            StartsLikeOne(bytes) && bytes.Peek(HeaderBytes).Length == HeaderBytes,
            $"{bytes.Name} is not a ZIQ recording of version 1, or is cut short in its header.");
        ReadOnlySpan<byte> header = bytes.Peek(HeaderBytes);
        int bits = header[BitsAt];
        ulong noteBytes = BinaryPrimitives.ReadUInt64LittleEndian(header[NoteLengthAt..]);
        BadInputException.ThrowUnless(
            bits is 8 or 16 or 32 && noteBytes <= int.MaxValue, $"{bytes.Name} has a damaged ZIQ header.");
        SampleFormat format = bits == 32 ? SampleFormat.Cf32 : new(NumberKind.Signed, bits);
        double? rate = Dataset.Stated(BinaryPrimitives.ReadUInt64LittleEndian(header[RateAt..]));
        long start = HeaderBytes + (long)noteBytes;
        BadInputException.ThrowUnless(
            header[CompressedAt] == 0,
            $"{bytes.Name} is compressed. Unpack it with: tail -c +{start + 1} FILE | zstd -d > x_{rate ?? 0}sps.{format}");
        bytes.Skip(start);
        return new Dataset("ZIQ", bytes, format) { SampleRate = rate };
    }
}
