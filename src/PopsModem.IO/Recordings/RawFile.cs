using System.Text;

namespace PopsModem.IO.Recordings;

/// <summary>A file of bare samples. Any bytes would pass for those, so it is checked for being plainly something else.</summary>
internal static class RawFile
{
    public const string Container = "raw";

    // Read as ISO 8859-1. Each is long enough that noise starts with it less than once in ten million recordings.
    private static readonly (int Offset, string Magic, string Kind)[] Signatures =
    [
        (0, "\u0089PNG", "a PNG image"),
        (0, "\u00FF\u00D8\u00FF\u00E0", "a JPEG image"),
        (0, "\u00FF\u00D8\u00FF\u00E1", "a JPEG image"),
        (0, "GIF8", "a GIF image"),
        (0, "%PDF", "a PDF document"),
        (0, "\u007FELF", "a program"),
        (0, "PK\u0003\u0004", "a zip archive; unpack it"),
        (0, "\u001F\u008B\u0008", "compressed with gzip; unpack it"),
        (0, "\u00FD7zXZ", "compressed with xz; unpack it"),
        (0, "(\u00B5/\u00FD", "compressed with zstd; unpack it"),
        (0, "fLaC", "FLAC audio; convert it to WAV"),
        (0, "OggS", "Ogg audio"),
        (0, "\u0093NUMPY", "a numpy array; save it with tofile()"),
        (0, "MATLAB", "a MATLAB file"),
        (257, "ustar", "a tar archive; a SigMF archive must be a file whose name ends in .sigmf"),
    ];

    /// <param name="format">Null if neither the name nor the user gave one.</param>
    public static Dataset Open(ByteReader bytes, SampleFormat? format)
    {
        string start = Encoding.Latin1.GetString(bytes.Peek(ByteReader.MaxPeek));
        string? kind = Signatures.FirstOrDefault(
            known => start.AsSpan(Math.Min(known.Offset, start.Length)).StartsWith(known.Magic)).Kind;
        kind ??= IsText(bytes.Peek(ByteReader.MaxPeek)) ? "text" : null;
        BadInputException.ThrowUnless(kind is null, $"{bytes.Name} is not an IQ recording: it is {kind}.");
        if (format is not { } known)
        {
            throw new BadInputException(
                $"The name of {bytes.Name} does not tell how its samples are stored. Give --format: {SampleFormat.UsualNames}.");
        }

        // One damaged stretch does not condemn a file, so its middle gets a say.
        const int WidestSampleBytes = 2 * sizeof(double);
        byte[] middle = bytes.PeekAt(bytes.Length / 2 / WidestSampleBytes * WidestSampleBytes ?? 0, ByteReader.MaxPeek);
        BadInputException.ThrowUnless(
            known.Kind != NumberKind.Float
                || !IsWild(known, bytes.Peek(ByteReader.MaxPeek).ToArray())
                || (middle.Length > 0 && !IsWild(known, middle)),
            $"{bytes.Name} does not hold {known} samples: the values are not those of a signal. "
            + $"If it is IQ in another format, give --format: {SampleFormat.UsualNames}.");
        return new Dataset(Container, bytes, known);
    }

    private static bool IsText(ReadOnlySpan<byte> bytes)
    {
        // Quiet unsigned samples can all be letters, but then there is no space among them. The last letter may be cut.
        string text = (bytes is [0xFF, 0xFE, _, 0, _, 0, ..] ? Encoding.Unicode : Encoding.UTF8).GetString(bytes)
            .TrimEnd('\uFFFD');
        return text.AsSpan().ContainsAny(" \n")
            && text.All(letter => letter is '\t' or '\r' or '\n' || !(char.IsControl(letter) || letter == '\uFFFD'));
    }

    /// <summary>Integers and random bytes, read as floats, are absurdly large and absurdly small by turns.</summary>
    private static bool IsWild(SampleFormat format, byte[] bytes)
    {
        float[] values = new float[bytes.Length / format.NumberBytes];
        format.Decode(bytes.AsSpan(0, values.Length * format.NumberBytes), values);
        int huge = values.Count(value => !(Math.Abs(value) <= RecordingReader.LargestValue));
        int tiny = values.Count(value => Math.Abs(value) < 1 / RecordingReader.LargestValue && (value != 0 || format.Bits == 64));
        return Math.Min(huge, tiny) > values.Length / 16;
    }
}
