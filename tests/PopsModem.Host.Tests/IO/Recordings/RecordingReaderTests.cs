using System.Runtime.InteropServices;
using PopsModem.IO.Recordings;
using PopsModem.Tests;
using static PopsModem.Host.Tests.IO.Recordings.RecordingFixture;

namespace PopsModem.Host.Tests.IO.Recordings;

public sealed class RecordingReaderTests : IDisposable
{
    private readonly ScratchFolder _folder = new();

    [Theory]
    [InlineData("cf32_le", "cf32 fc32 cfile complex CF32")]
    [InlineData("cf64_le", "cf64 fc64")]
    [InlineData("ci32_le", "cs32 sc32 c32")]
    [InlineData("ci16_le", "cs16 sc16 c16 ci16 complex32s")]
    [InlineData("cu16_le", "cu16 complex32u")]
    [InlineData("ci8", "cs8 sc8 c8 ci8 complex16s")]
    [InlineData("cu8", "cu8 uc8 complex16u")]
    public void A_raw_file_is_read_by_its_extension_and_a_pipe_by_its_format(string datatype, string extensions)
    {
        Assert.All(
            extensions.Split(' '),
            extension => AssertValues(RecordingReader.Open(_folder.Write($"a.{extension}", Encode(datatype)))));
        AssertValues(RecordingReader.Open(new TricklingPipe(Encode(datatype), 5), "a pipe", SampleFormat.Parse(datatype)));
    }

    [Theory]
    [InlineData("gqrx_20240131_120000_433920000_2400000_fc.raw", 2.4e6, 433.92e6)]
    [InlineData("g001_433.92M_250k.cu8", 250e3, 433.92e6)]
    [InlineData("g012_868M_1024k.cs16", 1024e3, 868e6)]
    [InlineData("rtlsdr_868.625M_2M4_issue48.cu8", 2.4e6, 868.625e6)]
    [InlineData("HackRF-20240131_120000-433_92MHz-2_5MSps-2MHz.complex16s", 2.5e6, 433.92e6)]
    [InlineData("SDRSharp_20240131_120000Z_915000000Hz_IQ.wav", null, 915e6)]
    [InlineData("HDSDR_20240131_120000Z_7100kHz_RF.wav", null, 7.1e6)]
    [InlineData("pass 2.4GHz 500ksps.cf32", 500e3, 2.4e9)]
    [InlineData("f1815.3_s19.2_bw20_0.08s_hackrf-1.bin", 19.2e6, 1815.3e6)]
    [InlineData("signal_f5.92e9_s15.36e6_50prb.dat", 15.36e6, 5.92e9)]
    [InlineData("file_100k.cf32", null, null)]
    [InlineData("dot11a_6mbps_qos_data_e4_90.dat", null, null)]
    [InlineData("/1MHz_2Msps/f1_s2.cf32", null, null)]
    public void A_name_gives_the_rate_and_the_frequency(string name, double? rate, double? frequency) =>
        Assert.Equal((rate, frequency), (RecordingName.Parse(name).SampleRate, RecordingName.Parse(name).Frequency));

    [Fact]
    public void What_is_ambiguous_or_not_IQ_is_refused()
    {
        byte[] random = Seeded.Bytes(20_000, seed: 1);
        Assert.All(
            "a.dat a.bin a.iq a.raw a.f64 a".Split(' '),
            name => AssertRefused(_folder.Write(name, Encode("cf32_le")), "Give --format"));
        AssertRefused(_folder.Write("a.cf32", random), "does not hold cf32_le");
        AssertRefused(_folder.Write("a.cf32", Encode("ci16_le")), "does not hold cf32_le");
        AssertRefused(_folder.Write("a.cu8", "Größe, I, Q\n0.1, 0.2, 0.3\n"), "it is text");
        AssertRefused(_folder.Write("a.cs16", [0x89, .. "PNG"u8, .. random]), "a PNG image");
        AssertRefused(_folder.Write("a.cf32", Encode("cf32_le", Values.Select(_ => float.NaN))), "none of its values");
        AssertRefused(_folder.Write("a.cf32", ""), "is empty");
        AssertRefused(_folder.Write("a.cf32", [0, 0, 0]), "no samples");
        AssertRefused(_folder["none.cf32"], "no such file");
        AssertRefused(_folder.Root, "it is a folder");
    }

    [Fact]
    public void Damage_costs_only_the_samples_that_it_touches()
    {
        AssertValues(RecordingReader.Open(_folder.Write("a.cs16", [.. Encode("ci16_le"), 1])), "middle of a sample");
        byte[] bytes = Encode("cf32_le");
        new Random(1).NextBytes(bytes.AsSpan(0, 4096));
        float[] read = ReadAll(RecordingReader.Open(_folder.Write("a.cf32", bytes)));
        Assert.All(read, value => Assert.True(float.IsFinite(value * value)));
        Assert.Equal(Values[1024..], read[1024..]);
    }

    [Theory]
    [InlineData("rtlsdr_868.625M_2M4_issue48.cu8", null, 102400, -12.51, 2.4e6, 868.625e6)]
    [InlineData("f1815.3_s19.2_bw20_0.08s_hackrf-1.bin", "ci8", 1536000, -9.82, 19.2e6, 1815.3e6)]
    [InlineData("dot11a_6mbps_qos_data_e4_90_7e_15_2a_16_e8_de_27_90_6e_42.dat", "ci16_le", 52000, -12.99, null, null)]
    [InlineData("signal_sidelink_qc9150_f5.92e9_s15.36e6_50prb_20offset.dat", "cf32_le", 30720, -12.85, 15.36e6, 5.92e9)]
    [InlineData("NXDN48 IQ.wav", null, 566400, -7.98, 48e3, null)]
    [InlineData("20171127T104156Z_77500_F1JEK_iq.wav", null, 348160, -13.58, 12001.0, 77.5e3)]
    [InlineData("dmr_call_48k.sigmf-meta", null, 81600, -2.93, 48e3, 446.00625e6)]
    public void Foreign_recordings_have_their_known_length_and_power(
        string name, string? format, int samples, double dbfs, double? rate, double? frequency)
    {
        RecordingReader reader = RecordingReader.Open(
            ForeignRecordings.PathOf(name), format is null ? null : SampleFormat.Parse(format));
        float[] values = ReadAll(reader);
        Assert.Equal((samples, rate, frequency), (values.Length / 2, reader.SampleRate, reader.Frequency));
        Assert.Equal(dbfs, 10 * Math.Log10(values.Sum(value => (double)value * value) / samples), 0.006);
        Assert.Empty(reader.Warnings);
    }

    [Fact]
    public void The_SigMF_logo_is_not_IQ() => AssertRefused(ForeignRecordings.PathOf("sigmf_logo.sigmf-meta"), "real-valued");

    [Fact]
    public void A_link_off_centre_at_another_rate_comes_out_centred_at_its_own()
    {
        IEnumerable<float> tone = Enumerable.Range(0, 48_000)
            .SelectMany(n => new[] { (float)double.CosPi(n / 3.0), (float)double.SinPi(n / 3.0) });
        float[] tuned = ReadAll(
            new TunedSource(RecordingReader.Open(_folder.Write("a.cf32", Encode("cf32_le", tone))), 2.4e6, 1e6, 300e3));
        Assert.InRange(tuned.Length / 2, 19_999, 20_001);
        IqSample[] samples = MemoryMarshal.Cast<float, IqSample>(tuned).ToArray();
        Assert.InRange(Enumerable.Range(100, 19_800).Max(n => Math.Abs(samples[n].Q - double.SinPi(0.2 * n))), 0, 2e-3);
    }

    public void Dispose() => _folder.Dispose();
}
