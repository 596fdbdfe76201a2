using System.Text.Json.Nodes;
using PopsModem.Tests;
using PopsModem.Waveforms;

namespace PopsModem.Cli.Tests;

public sealed class TransferCommandTests : IDisposable
{
    public const string PaperChannel = "--taps 31 --decay 0.731616 --doppler 1573.5";

    private readonly TransferBench _bench = new();

    [Fact]
    public void A_file_crosses_the_paper_channel_with_the_defaults_and_the_channel_is_measured()
    {
        using TransferBench bench = new(90_001);
        JsonObject sent = bench.Run("tx @sent.bin -o @a.sigmf-meta --sample-rate 2M --json").AssertStatus(0).Json;
        Assert.Equal((61, "all-round", "qpsk-1/2"), ((int)sent["frames"]!, (string?)sent["waveform"], (string?)sent["mcs"]));
        bench.Run("channel @a -o @b.sigmf --taps 31 --decay 0.731616 --doppler 3147 --snr 20 --cfo -150k --ppm 60")
            .AssertStatus(0);
        PopsResult heard = bench.AssertArrives("@b.sigmf");
        Assert.Equal((61, 0), (heard.Number("frames_ok"), heard.Number("frames_bad")));
        Assert.Equal(20, heard.Number("snr_db"), 1.5);
        Assert.Equal(-150e3, heard.Number("cfo_hz"), 500.0);
        Assert.Equal(1, heard.Number("doppler_hz") / 3147, 0.25);
        Assert.Equal(1, heard.Number("delay_spread_s") / 1.59e-6, 0.25);
        bench.Send($"--waveform {heard.Json["recommended"]!["waveform"]} --mcs {heard.Json["recommended"]!["mcs"]}");
    }

    [Fact]
    public void Each_frame_is_annotated_and_the_gaps_lie_between_them()
    {
        PopsResult sent = _bench.Run("tx @sent.bin -o @a.sigmf-data --payload 2000 --gap 9k --json").AssertStatus(0);
        JsonArray frames = JsonNode.Parse(File.ReadAllText(_bench.Folder["a.sigmf-meta"]))!["annotations"]!.AsArray();
        long[] starts = [.. frames.Select(frame => (long)frame!["core:sample_start"]!)];
        long[] ends = [.. frames.Select((frame, index) => starts[index] + (long)frame!["core:sample_count"]!)];
        Assert.Equal([0, ends[0] + 9000, ends[1] + 9000], starts);
        Assert.Equal((ends[2], 8 * ends[2]), (sent.Number("samples"), new FileInfo(_bench.Folder["a.sigmf-data"]).Length));
    }

    [Theory]
    [InlineData("a.sigmf-meta", "cu8 ci8 ci16_le ci16_be ci32_le cf32_le cf64_le")]
    [InlineData("a.wav", "cu8 cs16 cf32")]
    public void Every_sample_format_gives_the_same_bytes(string name, string formats) => Assert.All(formats.Split(' '), format =>
    {
        _bench.Run($"tx @sent.bin -o @{name} --format {format} --mcs 16qam-1/2").AssertStatus(0);
        _bench.AssertArrives($"@{name}");
    });

    [Fact]
    public void Pipes_carry_the_file_and_the_samples_and_nothing_else()
    {
        byte[] samples = _bench.Run("tx - -o - --format cs16", new Pops { Input = new TricklingPipe(_bench.Contents) })
            .AssertStatus(0).OutputBytes;
        PopsResult heard = _bench.Run("rx - --format cs16 -o -", new Pops { Input = new TricklingPipe(samples) }).AssertStatus(0);
        Assert.Equal(_bench.Contents, heard.OutputBytes);
        _bench.Run("rx - -o @got.bin", new Pops { Input = new TricklingPipe(samples) }).AssertRefused("--format");
    }

    [Fact]
    public void A_recording_at_another_rate_and_off_centre_decodes()
    {
        string recording = _bench.Save(TransferBench.Rerecord(_bench.Send(), 2.4, -602e3 / 2.4e6), "g001_915M_2400k.cu8");
        Assert.Equal(-2000, _bench.AssertArrives($"{recording} --link-rate 1M --offset -600k").Number("cfo_hz"), 50.0);
    }

    [Fact]
    public void Lost_frames_leave_a_partial_file_and_its_missing_ranges()
    {
        IqSample[] samples = _bench.Send();
        samples.AsSpan(samples.Length * 5 / 16, samples.Length / 7).Fill(new IqSample(float.NaN, 0));
        PopsResult result = _bench.Run($"rx {_bench.Save(samples[..(samples.Length * 13 / 16)])} -o @got.bin --json")
            .AssertStatus(1);
        Assert.Equal((false, 2, 2), ((bool)result.Json["complete"]!, result.Number("frames_ok"), result.Number("frames_bad")));
        Assert.Equal("[[1500,3000],[4500,6000]]", result.Json["missing"]!.ToJsonString());
        Assert.Contains("Missing bytes: 1500-2999, 4500-5999", result.Error, StringComparison.Ordinal);
        byte[] expected = [.. _bench.Contents[..1500], .. new byte[1500], .. _bench.Contents[3000..4500], .. new byte[1500]];
        Assert.Equal(expected, File.ReadAllBytes(_bench.Folder["got.bin.partial"]));
        Assert.Equal(["air.cf32", "got.bin.partial", "sent.bin"], _bench.Folder.Names);
    }

    [Fact]
    public void Every_good_frame_counts_however_often_it_comes_and_whatever_file_it_is_of()
    {
        using TransferBench other = new(4000);
        IqSample[] stray = other.Pass(other.Send(), $"{PaperChannel} --snr 25"), twice = _bench.Send("--repeat 2");
        IqSample[] air = [.. stray[..(stray.Length / 2)], .. Enumerable.Range(1, 3)
            .SelectMany(seed => _bench.Pass(twice, $"{PaperChannel} --snr 25 --seed {seed}"))];
        PopsResult result = _bench.AssertArrives(_bench.Save(air));
        Assert.Equal(1 + (3 * 2 * 4), result.Number("frames_ok"));
        Assert.Contains("1 other file", result.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void A_recording_with_no_frame_is_status_1_and_still_prints_its_JSON()
    {
        PopsResult result = _bench.Run($"rx {_bench.Save(new IqSample[5000])} -o @got.bin --json").AssertStatus(1);
        Assert.Equal(0, result.Number("frames_ok"));
        Assert.All(
            "snr_db cfo_hz doppler_hz delay_spread_s recommended".Split(' '), key => Assert.True(result.Json.ContainsKey(key)));
        Assert.Equal(["air.cf32", "sent.bin"], _bench.Folder.Names);
    }

    [Fact]
    public void The_OFDM_baseline_needs_no_codebook_and_a_users_own_does()
    {
        _bench.AssertArrives(
            _bench.Save(_bench.Send($"--waveform {BuiltInCodebooks.OfdmBaseline.Entries[20].Name.ToUpperInvariant()}")));
        Codebook own = new("mine", BuiltInCodebooks.Default.Entries.Take(2).Reverse());
        _bench.Folder.Write("mine.json", CodebookFile.Serialize(own));
        string recording = _bench.Save(_bench.Send("--codebook @mine.json"));
        _bench.AssertArrives($"{recording} --codebook @mine.json");
        string error = _bench.Run($"rx {recording} -o @got.bin").AssertStatus(1).Error;
        Assert.All(
            [$"{own.Id:x4}", BuiltInCodebooks.Default.Name], word => Assert.Contains(word, error, StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("--profile awgn --snr 4")]
    [InlineData("--taps 130 --decay 0.931063 --doppler 100 --snr 25")]
    public void Given_a_channel_tx_picks_a_mode_that_crosses_it_and_keeps_what_is_named(string channel)
    {
        _bench.AssertArrives(_bench.Save(_bench.Pass(_bench.Send($"{channel} --repeat 3"), channel)));
        Assert.Equal("bpsk-5/6", (string?)_bench.Run($"tx @sent.bin -o @a.cf32 {channel} --mcs bpsk-5/6 --json").Json["mcs"]);
        Assert.Equal(
            "all-round", (string?)_bench.Run($"tx @sent.bin -o @a.cf32 {channel} --waveform all-round --json").Json["waveform"]);
        Assert.True(_bench.Send("--snr 35").Length < _bench.Send(channel).Length);
    }

    [Theory]
    [InlineData("tx @none -o @a.cf32", "no such file")]
    [InlineData("tx - -o @a.cf32", "is empty")]
    [InlineData("tx @sent.bin", "-o is missing")]
    [InlineData("tx @sent.bin -o @sent.bin --format cf32", "would be overwritten")]
    [InlineData("tx @sent.bin -o @no/a.cf32", "folder does not exist")]
    [InlineData("tx @sent.bin -o @a.cf32 --payload 0", "--payload")]
    [InlineData("tx @sent.bin -o @a.cf32 --payload 1M", "--payload")]
    [InlineData("tx @sent.bin -o @a.cf32 --gap -1", "--gap")]
    [InlineData("tx @sent.bin -o @a.cf32 --mcs 8psk", "not an MCS")]
    [InlineData("tx @sent.bin -o @a.cf32 --waveform best", "no entry 'best'")]
    [InlineData("tx @sent.bin -o @a.cf32 --taps 3", "--snr")]
    [InlineData("rx @sent.bin -o @got", "--format")]
    [InlineData("rx @sent.bin --format cf32 -o @got", "does not hold")]
    [InlineData("rx @sent.bin --format cu8 -o @sent.bin", "would be overwritten")]
    [InlineData("rx @sent.bin --format cu8 --link-rate 1M -o @got", "--sample-rate")]
    [InlineData("rx @sent.bin --format cu8 --offset 1M -o @got", "--offset")]
    [InlineData("rx - -o @got", "is empty")]
    [InlineData("demo @none", "no such file")]
    public void Bad_input_gets_one_message_and_writes_nothing(string line, string cause)
    {
        _bench.Run(line).AssertRefused(cause);
        Assert.Equal(["sent.bin"], _bench.Folder.Names);
    }

    [Fact]
    public void Passes_bounds_what_a_failed_block_is_given()
    {
        string recording = _bench.Save(_bench.Pass(_bench.Send("--mcs 256qam-2/3"), $"{PaperChannel} --snr 30"));
        _bench.AssertArrives(recording);
        _bench.Run($"rx {recording} -o @one.bin --passes 1").AssertStatus(1);
        Assert.NotEqual(0, _bench.Run($"inspect {recording} --passes 1 --json").Number("frames_bad"));
        _bench.Run($"inspect {recording} --passes 0").AssertRefused("--passes", "from 1 to 16");
    }

    public void Dispose() => _bench.Dispose();
}
