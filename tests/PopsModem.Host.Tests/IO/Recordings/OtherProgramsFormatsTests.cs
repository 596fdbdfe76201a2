using System.IO.Hashing;
using PopsModem.IO.Recordings;
using PopsModem.Tests;
using static PopsModem.Host.Tests.IO.Recordings.RecordingFixture;

namespace PopsModem.Host.Tests.IO.Recordings;

/// <summary>
/// GNU Radio 3.10.5 wrote the files in tests/fixtures/gnuradio: 250 samples at 2.4 MS/s, at most 100 to a segment, with tags
/// of several types. The others are built here, byte by byte.
/// </summary>
public sealed class OtherProgramsFormatsTests : IDisposable
{
    private static readonly float[] Ramp = [.. Enumerable.Range(0, 250).SelectMany(n => new[] { (n - 125) / 128f, n % 7 / 8f })];

    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("inline.dat")]
    [InlineData("shorts.dat")]
    [InlineData("detached.dat")]
    [InlineData("detached.dat.hdr")]
    public void GNU_Radios_own_files_give_their_samples_rate_and_frequency(string name) =>
        AssertReads(RecordingReader.Open(GnuRadio(name)), Ramp);

    [Fact]
    public void Headers_are_known_on_a_pipe_too()
    {
        AssertReads(RecordingReader.Open(new TricklingPipe(File.ReadAllBytes(GnuRadio("inline.dat")), 7), "pipe"), Ramp);
        AssertReads(RecordingReader.Open(new TricklingPipe(SdrAngel(24), 7), "pipe"), Values);
    }

    [Fact]
    public void A_flowgraph_that_was_killed_loses_no_samples()
    {
        byte[] bytes = File.ReadAllBytes(GnuRadio("inline.dat"));
        bytes.AsSpan(bytes.AsSpan().LastIndexOf("bytes"u8) + "bytes".Length + 1, sizeof(long)).Clear();
        RecordingReader reader = RecordingReader.Open(_folder.Write("killed.dat", bytes));

        Assert.Equal(Ramp, ReadAll(reader));
        Assert.Contains("not closed", Assert.Single(reader.Warnings), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(16)]
    [InlineData(24)]
    public void SDRangels_files_give_theirs(int bits) =>
        AssertReads(RecordingReader.Open(_folder.Write("any.sdriq", SdrAngel(bits))), Values);

    [Theory]
    [InlineData("s8", "ci8")]
    [InlineData("s16", "ci16_le")]
    [InlineData("f32", "cf32_le")]
    public void SatDumps_files_give_theirs_with_or_without_a_header(string extension, string datatype)
    {
        byte[] samples = Encode(datatype);
        byte[] ziq = Ziq(8 * samples.Length / Values.Length, samples);

        AssertReads(
            RecordingReader.Open(_folder.Write($"2024-01-31_12-00-00_2400000SPS_433920000Hz.{extension}", samples)), Values);
        AssertReads(RecordingReader.Open(_folder.Write("2024-01-31_12-00-00_1SPS_433920000Hz.ziq", ziq)), Values);
    }

    [Fact]
    public void A_bladeRFs_full_scale_is_2048_in_reading_and_in_writing()
    {
        string path = _folder["x_2.4Msps_433.92MHz.sc16q11"];
        using (RecordingWriter writer = RecordingWriter.Create(path, 2.4e6))
        {
            writer.Write([new(0.5f, -1), new(1, -3)]);
            writer.Commit();
        }

        Assert.Equal(new short[] { 1024, -2048, 2047, -2048 }.SelectMany(BitConverter.GetBytes), File.ReadAllBytes(path));
        AssertReads(RecordingReader.Open(path), [0.5f, -1, 2047 / 2048f, -1]);
    }

    [Fact]
    public void What_cannot_be_read_is_refused_with_its_cause()
    {
        string Refusal(string name, byte[] bytes) =>
            Assert.Throws<BadInputException>(() => RecordingReader.Open(_folder.Write(name, bytes))).Message;
        byte[] real = File.ReadAllBytes(GnuRadio("inline.dat"));
        real[real.AsSpan().IndexOf("cplx"u8) + 4] = 1;
        real[real.AsSpan().IndexOf("size"u8) + 8] = sizeof(float);

        Assert.Contains("real-valued", Refusal("a.dat", real), StringComparison.Ordinal);
        Assert.EndsWith(
            "tail -c +25 FILE | zstd -d > x_2400000sps.ci16_le",
            Refusal("a.ziq", Ziq(16, [], isCompressed: true)),
            StringComparison.Ordinal);
        Assert.Contains("damaged ZIQ header", Refusal("a.ziq", Ziq(12, [])), StringComparison.Ordinal);
        Assert.Contains("not an SDRangel recording", Refusal("a.sdriq", Encode("ci8")), StringComparison.Ordinal);
    }

    private static string GnuRadio(string name) => Repository.PathOf($"tests/fixtures/gnuradio/{name}");

    private static void AssertReads(RecordingReader reader, float[] values)
    {
        Assert.Equal(values, ReadAll(reader));
        Assert.Equal((2.4e6, 433.92e6), (reader.SampleRate, reader.Frequency));
        Assert.Empty(reader.Warnings);
    }

    private static byte[] SdrAngel(int bits)
    {
        byte[] header =
        [
            .. BitConverter.GetBytes(2_400_000), .. BitConverter.GetBytes(433_920_000L), .. BitConverter.GetBytes(1_706_702_400L),
            .. BitConverter.GetBytes(bits), 0, 0, 0, 0,
        ];
        IEnumerable<byte> samples =
            bits == 16 ? Encode("ci16_le") : Values.SelectMany(value => BitConverter.GetBytes((int)(value * (1 << 23))));
        return [.. header, .. Crc32.Hash(header), .. samples];
    }

    private static byte[] Ziq(int bits, byte[] samples, bool isCompressed = false) =>
    [
        .. "ZIQ_"u8, (byte)(isCompressed ? 1 : 0), (byte)bits, .. BitConverter.GetBytes(2_400_000L), .. BitConverter.GetBytes(2L),
        .. "{}"u8, .. samples,
    ];
}
