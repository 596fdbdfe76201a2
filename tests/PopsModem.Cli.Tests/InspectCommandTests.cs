using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using PopsModem.Tests;
using PopsModem.Waveforms;

namespace PopsModem.Cli.Tests;

public sealed class InspectCommandTests : IDisposable
{
    private readonly TransferBench _bench = new();

    [Fact]
    public void A_good_recording_shows_its_levels_and_each_frame()
    {
        IqSample[] heard = Array.ConvertAll(
            Heard("--snr 20 --cfo 5k", "--mcs 16qam-1/2"), sample => new IqSample(sample.I + 0.1f, sample.Q));
        PopsResult result = _bench.Inspect(_bench.Save(heard, "a.sigmf"), "ok").AssertStatus(0);
        Assert.Equal(
            (heard.Length, 1e6, 0), (result.Number("samples"), result.Number("sample_rate"), result.Number("clipped_fraction")));
        Assert.Equal(10 * Math.Log10(heard.Average(sample => sample.Power)), result.Number("power_dbfs"), 0.001);
        Assert.Equal(-20, result.Number("dc_dbfs"), 0.1);
        JsonArray frames = result.Json["frames"]!.AsArray();
        Assert.Equal(4, frames.Count);
        Assert.All(frames, frame =>
        {
            Assert.Equal(
                ("all-round", "16qam-1/2", true), ((string?)frame!["waveform"], (string?)frame["mcs"], (bool)frame["ok"]!));
            Assert.Equal(20, (double)frame["snr_db"]!, 2.0);
            Assert.Equal(-20, (double)frame["evm_db"]!, 3.0);
            Assert.Equal(5000, (double)frame["cfo_hz"]!, 100.0);
        });
    }

    [Theory]
    [InlineData(0, 0, "a.cf32")]
    [InlineData(0.5, 0, "a.cf32")]
    [InlineData(0, 1e-3, "a.cf32")]
    [InlineData(0, 1e-5, "a.cu8")]
    public void Silence_a_tone_and_noise_are_no_signal(float tone, double noisePower, string name)
    {
        IqSample[] samples =
            [.. Enumerable.Range(0, 50_000).Select(n => new IqSample(tone * float.CosPi(n / 8f), tone * float.SinPi(n / 8f)))];
        new Channels.NoiseSource(1).Add(samples, noisePower);
        _bench.Inspect($"{_bench.Save(samples, name)} -o @page.html", "no_signal").AssertStatus(1);
    }

    [Theory]
    [InlineData(1, "a.cs8")]
    [InlineData(1 / 16f, "a.cs16")]
    public void Too_much_gain_is_clipped(float rail, string name)
    {
        float Limit(float value) => rail * Math.Clamp(12 * value, -1, 1);
        _bench.Inspect(
            _bench.Save(
                Array.ConvertAll(Heard("--snr 30", "--mcs 64qam-3/4"), sample => new IqSample(Limit(sample.I), Limit(sample.Q))),
                name),
            "clipped");
    }

    [Theory]
    [InlineData("iq_swapped", 1, 0.02, true, "a.cf32", "--swap-iq")]
    [InlineData("iq_swapped", 2.048, 0.25, true, "a.sigmf", "--swap-iq --sample-rate 2.048M --link-rate 1M --offset 512k")]
    [InlineData("wrong_sample_rate", 2.4, 0, false, "a.cu8", "--sample-rate 2.4M --link-rate 1M")]
    [InlineData("wrong_sample_rate", 5, -0.3, false, "a.sigmf", "--sample-rate 5M --link-rate 1M --offset -1.5M")]
    [InlineData("wrong_sample_rate", 1.024, 0, false, "a.sigmf", "--sample-rate 1.024M --link-rate 1M")]
    [InlineData("wrong_sample_rate", 0.9, 0, false, "a.sigmf", "--sample-rate 900k --link-rate 1M")]
    [InlineData("offset_too_large", 1, 0.2, false, "a.cf32", "--offset 200k")]
    [InlineData("offset_too_large", 1, -0.43, false, "a.cf32", "--offset -430k")]
    public void A_mistuned_recording_gets_the_options_with_which_it_decodes(
        string verdict, double ratio, double offset, bool isSwapped, string name, string remedy)
    {
        IqSample[] sent = [.. new IqSample[20_000], .. _bench.Send("--gap 3000")];
        IqSample[] faded = _bench.Pass(sent, "--taps 4 --decay 0.4 --doppler 200");
        IqSample[] recorded = _bench.Pass(
            ratio == 1 ? faded : TransferBench.Rerecord(faded, ratio, 0), $"--snr 20 --cfo {offset * 1e6}");
        string recording = _bench.Save(
            isSwapped ? Array.ConvertAll(recorded, sample => new IqSample(sample.Q, sample.I)) : recorded, name, ratio * 1e6);
        Assert.EndsWith(
            $"Frames are found with {remedy}.",
            (string?)_bench.Inspect(recording, verdict).AssertStatus(1).Json["verdict"],
            StringComparison.Ordinal);
        _bench.AssertArrives($"{recording} {remedy}");
    }

    [Fact]
    public void A_rate_too_fast_for_the_noise_is_headers_but_no_payloads() =>
        Assert.Equal(
            4,
            _bench.Inspect(_bench.Save(Heard("--snr 8", "--mcs 256qam-5/6")), "headers_only")
                .AssertStatus(1).Number("frames_bad"));

    [Fact]
    public void Some_bad_frames_are_frames_lost() =>
        _bench.Inspect(_bench.Save([.. Heard("--snr 8", "--mcs 256qam-5/6"), .. Heard("--snr 8")]), "frames_lost");

    [Fact]
    public void Another_codebook_is_named_and_its_text_stays_text_on_the_page()
    {
        CodebookEntry entry = BuiltInCodebooks.Default.Entries[0];
        Codebook own = new("mine", [new("<script>", entry.Pair, entry.Carriers, entry.Pilots, entry.DesignedFor)]);
        _bench.Folder.Write("mine.json", CodebookFile.Serialize(own));
        string recording = _bench.Save(Heard($"--snr 20 {TransferCommandTests.PaperChannel}", "--codebook @mine.json"));
        PopsResult foreign = _bench.Inspect(recording, "other_codebook");
        Assert.Contains($"{own.Id:x4}", (string?)foreign.Json["verdict"], StringComparison.Ordinal);

        _bench.Inspect($"{recording} --codebook @mine.json -o @page.html", "ok");
        string page = File.ReadAllText(_bench.Folder["page.html"]);
        Assert.All(
            ["Spectrum", "Waterfall", "Equalised symbols", "against delay", "Doppler:", "&lt;script&gt;"],
            text => Assert.Contains(text, page, StringComparison.Ordinal));
        Assert.DoesNotMatch(new Regex("<script|NaN|(src|href)=\"(?!data:|#)"), Regex.Replace(page, "base64,[^\"]*", ""));
    }

    [Theory]
    [InlineData("rtlsdr_868.625M_2M4_issue48.cu8", null, 102400, -12.51)]
    [InlineData("f1815.3_s19.2_bw20_0.08s_hackrf-1.bin", "ci8", 1536000, -9.82)]
    [InlineData("dot11a_6mbps_qos_data_e4_90_7e_15_2a_16_e8_de_27_90_6e_42.dat", "ci16_le", 52000, -12.99)]
    [InlineData("signal_sidelink_qc9150_f5.92e9_s15.36e6_50prb_20offset.dat", "cf32_le", 30720, -12.85)]
    [InlineData("NXDN48 IQ.wav", null, 566400, -7.98)]
    [InlineData("20171127T104156Z_77500_F1JEK_iq.wav", null, 348160, -13.58)]
    [InlineData("dmr_call_48k.sigmf-meta", null, 81600, -2.93)]
    public void Foreign_recordings_hold_no_frame_at_any_tuning(string name, string? format, int samples, double dbfs)
    {
        PopsResult result =
            Pops.Run(["inspect", ForeignRecordings.PathOf(name), "--json", .. format is null ? [] : new[] { "--format", format }])
                .AssertStatus(1);
        Assert.Equal((samples, 0, 0), (result.Number("samples"), result.Number("frames_ok"), result.Number("frames_bad")));
        Assert.Equal(dbfs, result.Number("power_dbfs"), 0.006);
        Assert.Matches("^(no_signal|interference|clipped)$", (string?)result.Json["verdict_code"]);
    }

    public void Dispose() => _bench.Dispose();

    private IqSample[] Heard(string channel, string options = "") => _bench.Pass(_bench.Send(options), channel);
}
