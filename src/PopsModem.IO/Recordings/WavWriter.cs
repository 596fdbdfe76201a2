using PopsModem.IO.Settings;

namespace PopsModem.IO.Recordings;

/// <summary>Writes WAV with two channels for each track, which becomes RF64 past 4 GiB.</summary>
internal sealed class WavWriter : IRecordingContainer
{
    private const int HeaderBytes = 80;
    private const int Rf64SizesBytes = 28;
    private const int FormatBytes = 16;

    private readonly AtomicFile _file;
    private readonly SampleFormat _format;
    private readonly uint _sampleRate;
    private readonly int _tracks;

    public WavWriter(string path, SampleFormat format, double sampleRate, int tracks)
    {
        _tracks = tracks;
        BadInputException.ThrowUnless(
            !format.IsBigEndian && (format.Kind == NumberKind.Unsigned) == (format.Bits == 8),
            $"A WAV file cannot hold {format}. Use cu8, cs16, cs32, cf32 or cf64.");
        BadInputException.ThrowUnless(sampleRate <= uint.MaxValue, "A WAV file cannot state so high a sample rate.");
        _file = new AtomicFile(path);
        _format = format;
        _sampleRate = (uint)Math.Round(sampleRate);
        try
        {
            Samples.Write(Header(dataBytes: 0));
        }
        catch
        {
            _file.Dispose();
            throw;
        }
    }

    public Stream Samples => _file.Stream;

    public void Commit()
    {
        if (_file.IsRegular)
        {
            Samples.Position = 0;
            Samples.Write(Header(Samples.Length - HeaderBytes));
        }

        _file.Commit();
    }

    public void Dispose() => _file.Dispose();

    private byte[] Header(long dataBytes)
    {
        long riffBytes = HeaderBytes - 8 + dataBytes;
        int blockBytes = _tracks * _format.SampleBytes;
        bool isLarge = riffBytes >= uint.MaxValue;
        byte[] header = new byte[HeaderBytes];
        using BinaryWriter writer = new(new MemoryStream(header));
        writer.Write(isLarge ? "RF64"u8 : "RIFF"u8);
        writer.Write(uint.CreateSaturating(riffBytes));
        writer.Write(isLarge ? "WAVEds64"u8 : "WAVEJUNK"u8);
        writer.Write(Rf64SizesBytes);
        writer.Write(riffBytes);
        writer.Write(dataBytes);
        writer.Write(dataBytes / blockBytes);
        writer.Write(0); // No other chunk needs a large size.
        writer.Write("fmt "u8);
        writer.Write(FormatBytes);
        writer.Write((ushort)(_format.Kind == NumberKind.Float ? WavFile.IeeeFloat : WavFile.Pcm));
        writer.Write((ushort)(2 * _tracks));
        writer.Write(_sampleRate);
        writer.Write(uint.CreateSaturating(_sampleRate * blockBytes));
        writer.Write((ushort)blockBytes);
        writer.Write((ushort)_format.Bits);
        writer.Write("data"u8);
        writer.Write(isLarge ? uint.MaxValue : (uint)dataBytes);
        return header;
    }
}
