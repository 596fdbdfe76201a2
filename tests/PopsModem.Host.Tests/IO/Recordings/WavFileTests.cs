using PopsModem.IO.Recordings;
using PopsModem.Tests;
using static PopsModem.Host.Tests.IO.Recordings.RecordingFixture;

namespace PopsModem.Host.Tests.IO.Recordings;

public sealed class WavFileTests : IDisposable
{
    private static readonly byte[] Samples = Encode("ci16_le");
    private static readonly byte[] Notes = Chunk("LIST", [.. "INFOabc"u8]);

    private readonly ScratchFolder _folder = new();

    [Theory]
    [InlineData("cu8", 1, 8)]
    [InlineData("ci16_le", 1, 16)]
    [InlineData("ci24_le", 1, 24)]
    [InlineData("ci32_le", 1, 32)]
    [InlineData("cf32_le", 3, 32)]
    [InlineData("cf64_le", 3, 64)]
    public void Every_depth_is_read_plain_or_extensible(string datatype, byte coding, int bits)
    {
        Check(Wav(WavFormat(coding, bits), Chunk("data", Encode(datatype))));
        Check(
            Wav(WavFormat(0xFFFE, bits, 2, [22, 0, 0, 0, 3, 0, 0, 0, coding, .. new byte[15]]), Chunk("data", Encode(datatype))));
    }

    [Fact]
    public void Only_samples_are_read_and_auxi_gives_the_frequency()
    {
        byte[] auxi = [0xE8, 0x07, .. new byte[30], .. BitConverter.GetBytes(7_100_000), .. new byte[128]];
        Check(Wav(WavFormat(), Chunk("auxi", auxi), Notes, Chunk("data", Samples), Chunk("abcd", new byte[101])));
        using RecordingReader reader = RecordingReader.Open(_folder["a.wav"]);
        Assert.Equal((48e3, 7.1e6), (reader.SampleRate, reader.Frequency));
    }

    [Fact]
    public void An_odd_chunk_may_lack_its_padding() => Check(Wav(WavFormat(), Notes[..^1], Chunk("data", Samples)));

    [Fact]
    public void Many_data_chunks_are_joined()
    {
        byte[][] chunks = [.. Samples.Chunk(510).SelectMany(part => new[] { Chunk("kiwi", new byte[10]), Chunk("data", part) })];
        Check(Wav([WavFormat(), Chunk("data", []), .. chunks]));
    }

    [Fact]
    public void Rf64_takes_its_size_from_ds64()
    {
        byte[] sizes = [.. new byte[8], .. BitConverter.GetBytes((long)Samples.Length), .. new byte[12]];
        byte[] wav = Wav(Chunk("ds64", sizes), WavFormat(), Chunk("data", Samples, uint.MaxValue), Chunk("abcd", new byte[64]));
        Check([.. "RF64"u8, .. wav[4..]]);
    }

    [Theory]
    [InlineData(0, null)]
    [InlineData(uint.MaxValue, null)]
    [InlineData(400, "longer than its header says")]
    [InlineData(401, "longer than its header says")]
    [InlineData(0x7FFFFFFF, "shorter than its header says")]
    public void A_wrong_size_loses_no_sample_and_adds_none(long size, string? warning)
    {
        AssertValues(RecordingReader.Open(_folder.Write("a.wav", Wav(WavFormat(), Chunk("data", Samples, size)))), warning);
        AssertValues(
            RecordingReader.Open(_folder.Write("a.wav", Wav(WavFormat(), Chunk("data", Samples, size), Notes))), warning);
    }

    [Fact]
    public void What_is_not_IQ_is_refused()
    {
        AssertRefused(_folder.Write("a.wav", Wav(WavFormat(channels: 1), Chunk("data", Samples))), "audio and not IQ");
        AssertRefused(_folder.Write("a.wav", Wav(WavFormat(coding: 85), Chunk("data", Samples))), "not plain PCM");
        AssertRefused(_folder.Write("a.wav", Wav(Chunk("data", Samples))), "no 'fmt'");
        AssertRefused(_folder.Write("a.wav", Wav(WavFormat())[..30]), "truncated");
        AssertRefused(_folder.Write("a.wav", Wav(WavFormat(), Chunk("data", []))), "no samples");
        AssertRefused(_folder.Write("a.wav", Samples), "not a WAV file");
    }

    public void Dispose() => _folder.Dispose();

    private void Check(byte[] wav)
    {
        AssertValues(RecordingReader.Open(_folder.Write("a.wav", wav)));
        AssertValues(RecordingReader.Open(new TricklingPipe(wav, 7), "a pipe"));
    }
}
