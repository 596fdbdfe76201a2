using System.Text;

namespace PopsModem.IO.Settings;

/// <summary>Reads text as editors and spreadsheets save it: UTF-8, UTF-16 or UTF-32, marked or not, with any line ends.</summary>
internal static class TextFile
{
    public const int DefaultMaxBytes = 1 << 20;

    /// <summary>The file's text, with <c>\n</c> between lines.</summary>
    public static string Read(string path, int maxBytes = DefaultMaxBytes)
    {
        using FileStream file = FileErrors.OpenRead(path);
        return Read(file, path, maxBytes);
    }

    /// <param name="name">What messages call the stream.</param>
    public static string Read(Stream stream, string name, int maxBytes = DefaultMaxBytes)
    {
        using MemoryStream bytes = new();
        byte[] block = new byte[16384];
        bool fits = !stream.CanSeek || stream.Length - stream.Position <= maxBytes;
        try
        {
            for (int count; fits && (count = stream.Read(block)) > 0; fits = bytes.Length <= maxBytes)
            {
                bytes.Write(block, 0, count);
            }
        }
        catch (IOException error)
        {
            throw FileErrors.CannotRead(name, error);
        }

        BadInputException.ThrowUnless(fits, $"{name} is larger than the limit of {maxBytes} bytes for this kind of file.");
        return Decode(bytes.GetBuffer().AsSpan(0, (int)bytes.Length), name);
    }

    /// <summary>The encoding that a file's first four bytes show.</summary>
    public static Encoding EncodingOf(ReadOnlySpan<byte> start) => start switch
    {
        [0xFF, 0xFE, 0, 0, ..] => Encoding.UTF32,
        [0, 0, 0xFE, 0xFF, ..] => new UTF32Encoding(bigEndian: true, byteOrderMark: false),
        [0xFF, 0xFE, ..] or [not 0, 0, ..] => Encoding.Unicode,
        [0xFE, 0xFF, ..] or [0, not 0, ..] => Encoding.BigEndianUnicode,
        _ => Encoding.UTF8,
    };

    public static string Decode(ReadOnlySpan<byte> bytes, string name)
    {
        // Old DOS tools end a file with Ctrl-Z.
        string text = EncodingOf(bytes).GetString(bytes).TrimStart('\uFEFF').TrimEnd('\x1A');
        text = text.Replace("\r\n", "\n").Replace('\r', '\n');
        BadInputException.ThrowUnless(!text.Contains('\0'), $"{name} is not a text file.");
        if (text.IndexOf('\uFFFD') is >= 0 and int damaged)
        {
            int line = text.AsSpan(0, damaged).Count('\n') + 1;
            throw new BadInputException($"{name}, line {line}: this is not UTF-8 or UTF-16 text. Save the file as UTF-8.");
        }

        BadInputException.ThrowUnless(!string.IsNullOrWhiteSpace(text), $"{name} is empty.");
        return text;
    }
}
