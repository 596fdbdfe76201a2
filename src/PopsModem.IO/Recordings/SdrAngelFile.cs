using System.Buffers.Binary;
using System.IO.Hashing;

namespace PopsModem.IO.Recordings;

/// <summary>Reads SDRangel's <c>.sdriq</c>.</summary>
/// <remarks>
/// Its header is little-endian: the sample rate (4 bytes), the frequency (8), the time (8), the bits of a number (4), a filler
/// (4), and the CRC-32 of those. Numbers of 24 bits are stored in 32.
/// </remarks>
internal static class SdrAngelFile
{
    public const string Extension = ".sdriq";

    private const int HeaderBytes = 32;
    private const int FrequencyAt = 4;
    private const int BitsAt = 20;
    private const int CrcAt = 28;

    /// <summary>It has no signature, but its CRC serves as one.</summary>
    public static bool StartsLikeOne(ByteReader bytes) => bytes.Peek(HeaderBytes) is { Length: HeaderBytes } header
        && Crc32.HashToUInt32(header[..CrcAt]) == BinaryPrimitives.ReadUInt32LittleEndian(header[CrcAt..]);

    public static Dataset Open(ByteReader bytes)
    {
        bool isIntact = StartsLikeOne(bytes);
        ReadOnlySpan<byte> header = bytes.Peek(HeaderBytes);
        uint bits = header.Length == HeaderBytes ? BinaryPrimitives.ReadUInt32LittleEndian(header[BitsAt..]) : 0;
        BadInputException.ThrowUnless(
            bits is 16 or 24, $"{bytes.Name} is not an SDRangel recording of 16 or 24 bits, or its header is damaged.");
        SampleFormat format = bits == 16 ? SampleFormat.Cs16 : new(NumberKind.Signed, 32) { SpareBits = 8 };
        Dataset dataset = new("SDRangel", bytes, format)
        {
            SampleRate = Dataset.Stated(BinaryPrimitives.ReadUInt32LittleEndian(header)),
            Frequency = Dataset.Stated(BinaryPrimitives.ReadUInt64LittleEndian(header[FrequencyAt..])),
            Warnings = isIntact ? [] : [$"{bytes.Name} fails its header's CRC, so its rate and frequency may be wrong."],
        };
        bytes.Skip(HeaderBytes);
        return dataset;
    }
}
