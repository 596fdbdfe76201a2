using System.Buffers;
using System.Buffers.Binary;
using System.Text;

namespace PopsModem.IO.Recordings;

/// <summary>
/// Reads WAV and RF64 files as SDR programs save them: I on the left, Q on the right, and sizes that may be wrong.
/// </summary>
internal sealed class WavFile
{
    public const string Extension = ".wav";

    // The codings of a 'fmt' chunk. An extensible one states its true coding further on.
    public const int Pcm = 1;
    public const int IeeeFloat = 3;
    private const int Extensible = 0xFFFE;

    private const int FileHeaderBytes = 12;
    private const int ChunkHeaderBytes = 8;

    /// <summary>No chunk that is read is of interest beyond this.</summary>
    private const int MostChunkBytes = 40;

    private static readonly string[] UsualChunks =
        ["data", "fmt ", "LIST", "JUNK", "auxi", "kiwi", "id3 ", "ID3 ", "bext", "cue "];
    private static readonly SearchValues<byte> NameLetters =
        SearchValues.Create("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789 _"u8);

    private readonly ByteReader _bytes;
    private readonly List<string> _warnings = [];
    private Dataset? _dataset;
    private double? _frequency;
    private long? _largeDataBytes;

    private WavFile(ByteReader bytes) => _bytes = bytes;

    public static bool StartsLikeOne(ByteReader bytes) =>
        bytes.Peek(FileHeaderBytes) is { Length: FileHeaderBytes } start && start.EndsWith("WAVE"u8)
        && (start.StartsWith("RIFF"u8) || start.StartsWith("RF64"u8) || start.StartsWith("BW64"u8));

    public static Dataset Open(ByteReader bytes)
    {
        BadInputException.ThrowUnless(StartsLikeOne(bytes), $"{bytes.Name} is not a WAV file, or is cut short in its header.");
        bytes.Skip(FileHeaderBytes);
        WavFile wav = new(bytes);
        long size = wav.FindData() ?? throw wav.Fault("has no 'data' chunk: it is truncated or damaged");
        Dataset dataset = wav._dataset ?? throw wav.Fault("has no 'fmt' chunk before its samples");
        return dataset with { Runs = wav.Runs(size), Frequency = wav._frequency, Warnings = wav._warnings };
    }

    private IEnumerable<long> Runs(long firstSize)
    {
        for (long? next = firstSize; next is { } size; next = FindData())
        {
            if (size > _bytes.Length - _bytes.Position)
            {
                Warn(size, "is shorter than its header says (truncated?); what it holds was read");
                yield return RestOfSamples();
                yield break;
            }

            yield return size;
            SkipPadding(size);
            if (_bytes.Peek(ChunkHeaderBytes).Length == ChunkHeaderBytes && !IsChunk(_bytes.Peek(ChunkHeaderBytes)))
            {
                Warn(size, "is longer than its header says; it was read to its end");
                yield return RestOfSamples();
                yield break;
            }
        }

        // A program that writes to a pipe cannot know the size, and says so with one of these two.
        void Warn(long size, string fault)
        {
            if (size is not (0 or uint.MaxValue))
            {
                _warnings.Add($"{_bytes.Name} {fault}.");
            }
        }
    }

    /// <summary>All that is left, short of a chunk that ends exactly with the file.</summary>
    private long RestOfSamples()
    {
        long tailStart = Math.Max(_bytes.Position, (_bytes.Length ?? 0) - ushort.MaxValue);
        byte[] tail = _bytes.PeekAt(tailStart, ushort.MaxValue);
        for (int at = 0; at + ChunkHeaderBytes <= tail.Length; at++)
        {
            if (tail.Length - at - ChunkHeaderBytes - SizeOf(tail.AsSpan(at)) is 0 or 1
                && UsualChunks.Contains(NameOf(tail.AsSpan(at))))
            {
                return tailStart + at - _bytes.Position;
            }
        }

        return Dataset.ToEnd;
    }

    /// <summary>Reads chunks up to the next samples, and returns their stated size; null at the end of the file.</summary>
    private long? FindData()
    {
        while (_bytes.Peek(ChunkHeaderBytes) is { Length: ChunkHeaderBytes } header
            && !header[..4].ContainsAnyExceptInRange((byte)' ', (byte)'~'))
        {
            string name = NameOf(header);
            long size = SizeOf(header);
            _bytes.Skip(ChunkHeaderBytes);
            if (name == "data")
            {
                return size == uint.MaxValue ? _largeDataBytes ?? size : size;
            }

            ReadChunk(name, _bytes.Peek((int)Math.Min(size, MostChunkBytes)));
            _bytes.Skip(size);
            SkipPadding(size);
        }

        return null;
    }

    private void ReadChunk(string name, ReadOnlySpan<byte> body)
    {
        if (name == "fmt ")
        {
            _dataset ??= ReadFormat(body);
        }
        else if (name == "ds64" && body.Length >= 16)
        {
            _largeDataBytes = Math.Max(0, BinaryPrimitives.ReadInt64LittleEndian(body[8..]));
        }
        else if (name == "auxi" && body.Length >= 36
            && BinaryPrimitives.ReadUInt16LittleEndian(body) is 0 or (>= 1970 and < 2200))
        {
            // Two times of day, each starting with its year, then the centre frequency. SDR Console puts XML here instead.
            _frequency = BinaryPrimitives.ReadUInt32LittleEndian(body[32..]) is > 0 and uint hertz ? hertz : null;
        }
    }

    private Dataset ReadFormat(ReadOnlySpan<byte> body)
    {
        if (body.Length < 16)
        {
            throw Fault("is truncated or damaged in its 'fmt' chunk");
        }

        int coding = BinaryPrimitives.ReadUInt16LittleEndian(body);
        coding = coding == Extensible && body.Length >= 26 ? BinaryPrimitives.ReadUInt16LittleEndian(body[24..]) : coding;
        int channels = BinaryPrimitives.ReadUInt16LittleEndian(body[2..]);
        uint rate = BinaryPrimitives.ReadUInt32LittleEndian(body[4..]);
        int bits = (BinaryPrimitives.ReadUInt16LittleEndian(body[14..]) + 7) / 8 * 8;
        NumberKind kind = (coding, bits) switch
        {
            (Pcm, 8) => NumberKind.Unsigned,
            (Pcm, 16 or 24 or 32) => NumberKind.Signed,
            (IeeeFloat, 32 or 64) => NumberKind.Float,
            _ => throw Fault($"is not plain PCM or float (its coding is {coding}, with {bits} bits)"),
        };
        return channels is 2 or 4
            ? new Dataset("WAV", _bytes, new(kind, bits)) { SampleRate = rate > 0 ? rate : null, Tracks = channels / 2 }
            : throw Fault($"has {channels} channel(s), so it is audio and not IQ, which takes two");
    }

    /// <summary>An odd-sized chunk is followed by a zero, which some writers leave out.</summary>
    private void SkipPadding(long size)
    {
        ReadOnlySpan<byte> next = _bytes.Peek(size % 2 == 1 ? 1 + ChunkHeaderBytes : 0);
        bool isPadded = next.Length == 1
            || (next.Length > ChunkHeaderBytes && IsChunk(next[1..]) && !UsualChunks.Contains(NameOf(next)));
        _bytes.Skip(isPadded ? 1 : 0);
    }

    private bool IsChunk(ReadOnlySpan<byte> header) =>
        header.Length >= ChunkHeaderBytes && !header[..4].ContainsAnyExcept(NameLetters)
        && (UsualChunks.Contains(NameOf(header)) || SizeOf(header) <= (_bytes.Length - _bytes.Position ?? 1 << 24));

    private static string NameOf(ReadOnlySpan<byte> header) => Encoding.Latin1.GetString(header[..4]);

    private static long SizeOf(ReadOnlySpan<byte> header) => BinaryPrimitives.ReadUInt32LittleEndian(header[4..]);

    private BadInputException Fault(string cause) => new($"The WAV file {_bytes.Name} {cause}.");
}
