using System.Buffers.Binary;
using System.Globalization;
using System.Text;

namespace PopsModem.IO.Recordings;

/// <summary>Walks the files of a tar archive in the ustar, GNU or pax style.</summary>
/// <remarks>
/// The framework's reader allocates whatever an extended header claims to need, so one damaged digit costs it a gigabyte.
/// </remarks>
internal static class TarListing
{
    private const int BlockBytes = 512;
    private const int MaxExtensionBytes = 1 << 16;

    // The fields of a header.
    private const int KindAt = 156;
    private const int MagicAt = 257;
    private static readonly Range NameField = 0..100;
    private static readonly Range SizeField = 124..136;
    private static readonly Range ChecksumField = 148..156;
    private static readonly Range FolderField = 345..500;

    /// <summary>At each step the stream stands at the file's first byte. Leave it there, or walk no further.</summary>
    public static IEnumerable<(string Name, long Length)> Files(Stream archive)
    {
        byte[] header = new byte[BlockBytes];
        (string? Name, long? Length) extension = default;
        while (archive.ReadAtLeast(header, BlockBytes, throwOnEndOfStream: false) == BlockBytes && header[0] != 0)
        {
            CheckSum(header);
            char kind = (char)header[KindAt];
            long length = Number(header.AsSpan(SizeField));

            // A pax header, or GNU's long name: either speaks of the next file.
            if (kind is 'x' or 'L')
            {
                byte[] text = new byte[length <= MaxExtensionBytes ? length + Padding(length) : throw new InvalidDataException()];
                archive.ReadExactly(text);
                extension = kind == 'L' ? (Text(text), null) : ReadPax(Text(text));
                continue;
            }

            length = extension.Length ?? length;
            string folder = header.AsSpan(MagicAt).StartsWith("ustar\0"u8) && header[FolderField.Start] != 0
                ? $"{Text(header.AsSpan(FolderField))}/"
                : "";
            yield return (extension.Name ?? folder + Text(header.AsSpan(NameField)), kind is '0' or '\0' ? length : 0);
            new ByteReader(archive, "the archive").Skip(length + Padding(length));
            extension = default;
        }
    }

    private static long Padding(long length) => -length & (BlockBytes - 1);

    private static string Text(ReadOnlySpan<byte> field) => Encoding.UTF8.GetString(field).Split('\0')[0];

    /// <summary>Octal, or binary if the top bit is set.</summary>
    private static long Number(ReadOnlySpan<byte> field) =>
        (field[0] >= 0x80 ? BinaryPrimitives.ReadInt64BigEndian(field[^8..]) : Convert.ToInt64($"0{Text(field).Trim()}", 8))
        is >= 0 and < 1L << 60 and long value ? value : throw new InvalidDataException();

    /// <summary>The sum is taken with spaces in its own place.</summary>
    private static void CheckSum(byte[] header)
    {
        long stated = Number(header.AsSpan(ChecksumField));
        header.AsSpan(ChecksumField).Fill((byte)' ');
        if (stated != header.Sum(value => value))
        {
            throw new InvalidDataException();
        }
    }

    /// <summary>Each line is its own length, a space, and <c>key=value</c>.</summary>
    private static (string? Name, long? Length) ReadPax(string records)
    {
        string? Value(string key) => records.Split('\n').Select(line => line.Split(' ', 2)[^1])
            .LastOrDefault(pair => pair.StartsWith($"{key}=", StringComparison.Ordinal))?[(key.Length + 1)..];
        return Value("size") is { Length: <= 18 } size
            ? (Value("path"), long.Parse(size, NumberStyles.None, CultureInfo.InvariantCulture))
            : (Value("path"), null);
    }
}
