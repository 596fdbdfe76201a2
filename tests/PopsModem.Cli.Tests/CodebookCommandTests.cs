using System.Globalization;
using System.Text.Json.Nodes;
using PopsModem.Design.Codebooks;
using PopsModem.IO.Settings;
using PopsModem.Tests;
using PopsModem.Waveforms;

namespace PopsModem.Cli.Tests;

public sealed class CodebookCommandTests : IDisposable
{
    private const string Request = """
        entries = 1
        longest_pulse = 100
        [[channel]]
        delay_spread = "500ns"
        doppler = ["1kHz", "2kHz"]
        snr = 20
        """;

    private readonly ScratchFolder _folder = new();

    private static string Fixture => Repository.PathOf("tests/fixtures/format-1/codebook.json");

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void One_seed_builds_one_codebook_and_show_lists_it()
    {
        string request = _folder.Write("mine.toml", Request);
        PopsResult built =
            Pops.Run("codebook", "build", request, "-o", _folder["a.json"], "--seed", "5", "--json").AssertStatus(0);
        Pops.Run("codebook", "build", request, "-o", _folder["b.json"], "--seed", "5").AssertStatus(0);
        Assert.Equal(File.ReadAllText(_folder["a.json"]), File.ReadAllText(_folder["b.json"]));

        JsonObject shown = Pops.Run("codebook", "show", _folder["a.json"], "--json").AssertStatus(0).Json;
        Assert.True(JsonNode.DeepEquals(built.Json["entries"], shown["entries"]));
        Assert.Equal(
            ("mine", "all-round", "quincunx"),
            ((string?)shown["name"], (string?)shown["entries"]![0]!["name"], (string?)shown["entries"]![0]!["lattice"]));
    }

    [Theory]
    [InlineData("entries = 1", "entries = 65", "line 1", "entries")]
    [InlineData("entries = 1", "entires = 1", "line 1", "'entries'")]
    [InlineData("\"500ns\"", "500", "line 4", "delay_spread")]
    [InlineData("\"1kHz\"", "-1", "line 5", "doppler")]
    [InlineData("snr = 20", "snr = nan", "line 6", "snr")]
    [InlineData("snr = 20", "snr = [1, 2, 3]", "line 6", "snr")]
    [InlineData("snr = 20", "", "line 3", "snr is missing")]
    [InlineData("snr = 20", "snr = 20\nmax_spread = 1e-6", "line 7", "max_spread")]
    [InlineData("snr = 20", "snr = 20\n[mask]\nedge = 0.4", "line 8", "edge")]
    [InlineData("snr = 20", "snr = 20\n[mask]\nedge = 0.42\nlevel = -100", "mask", "longest_pulse")]
    [InlineData("[[channel]]", "[[chanel]]", "line 3", "'channel'")]
    public void A_bad_request_is_refused_and_the_old_codebook_stays(string good, string bad, string where, string field)
    {
        string old = _folder.Write("out.json", "old");
        Pops.Run("codebook", "build", _folder.Write("r.toml", Request.Replace(good, bad)), "-o", old).AssertRefused(where, field);
        Assert.Equal(["out.json", "r.toml"], _folder.Names);
        Assert.Equal("old", File.ReadAllText(old));
    }

    [Fact]
    public void A_mask_that_the_pulses_keep_but_the_header_does_not_is_reported()
    {
        string request = _folder.Write("r.toml", Request.Replace("100", "160") + "\n[mask]\nedge = 0.44\nlevel = -70");
        PopsResult result = Pops.Run("codebook", "build", request, "-o", _folder["out.json"], "--json").AssertStatus(1);
        Assert.InRange(result.Number("mask_db"), -65, -35);
        Assert.Contains($"{result.Number("mask_db"):F1} dB", result.Error);
        Assert.Equal(["out.json", "r.toml"], _folder.Names);
    }

    [Fact]
    public void An_interrupted_build_leaves_the_old_codebook_whole()
    {
        string old = _folder.Write("out.json", "old");
        new Pops { Interrupt = new CancellationToken(canceled: true) }.Execute("codebook", "build", "-o", old).AssertStatus(130);
        Assert.Equal(["out.json"], _folder.Names);
        Assert.Equal("old", File.ReadAllText(old));
    }

    [Fact]
    public void The_examples_are_read_in_samples_and_cycles_a_sample()
    {
        static CodebookRequest Read(string name) =>
            CodebookRequestFile.Parse(File.ReadAllText(Repository.PathOf($"examples/codebooks/{name}.toml")), name).Request;
        Assert.Equal(670 / 250e3, Read("drone").Channels[0].Doppler.Most, 1e-12);
        Assert.Equal(20, Read("long-range").Channels[1].DelaySpreadSamples.Most, 1e-9);
    }

    [Fact]
    public void The_map_gives_each_entry_its_own_side_and_names_stay_text()
    {
        string renamed = _folder.Write("c.json", File.ReadAllText(Fixture).Replace("\"quick\"", "\"<b>quick\""));
        Pops.Run("codebook", "show", renamed, "-o", _folder["map.html"]).AssertStatus(0);
        string page = File.ReadAllText(_folder["map.html"]);
        Assert.Contains("1  &lt;b&gt;quick", page);
        Assert.DoesNotContain("<b>", page);

        WinnerMap map = new(CodebookFile.Parse(File.ReadAllText(Fixture), Fixture), snrDb: 25, columns: 4, rows: 8);
        Assert.Equal((0, 1, null), (map[0, 0], map[0, 7], map[3, 7]));
    }

    [Fact]
    public void No_command_writes_over_the_file_that_it_reads()
    {
        string codebook = _folder.Write("c.json", File.ReadAllText(Fixture)), request = _folder.Write("r.toml", Request);
        Pops.Run("codebook", "export", codebook, "--waveform", "quick", "-o", _folder["./c.json"]).AssertRefused("replace");
        Pops.Run("codebook", "show", codebook, "-o", codebook).AssertRefused(".svg");
        Pops.Run("codebook", "build", request, "-o", request).AssertRefused("replace");
        Assert.Equal((File.ReadAllText(Fixture), Request), (File.ReadAllText(codebook), File.ReadAllText(request)));
    }

    [Fact]
    public void A_complex_pair_from_design_carries_a_file_as_a_codebook_of_its_own()
    {
        string[] channel = ["--paths", _folder.Write("paths.csv", "0,0,400\n1e-6,-3,1500\n")];
        string[] lattice = ["--subcarriers", "32", "--symbol-samples", "40", "--pulse-symbols", "2", "--timing-range", "1"];
        Pops.Run(["design", "-o", _folder["pair.json"], "--es-n0", "25", .. channel, .. lattice]).AssertStatus(0);
        JsonNode entry = JsonNode.Parse(File.ReadAllText(_folder["pair.json"]))!;
        Assert.NotNull(entry["tx_imag"]);
        entry["name"] = "mine";
        entry["carriers"] = 24;
        entry["pilot_slot_spacing"] = 3;
        entry["pilot_point_spacing"] = 1;
        entry["designed_for"] = JsonNode.Parse("""{"snr_db":25,"delay_spread_samples":1,"doppler_cycles_per_sample":1e-3}""");
        string codebook = _folder.Write("mine.json", $$"""{"format":1,"name":"mine","entries":[{{entry}}]}""");

        Pops.Run("tx", Fixture, "-o", _folder["sent.cf32"], "--codebook", codebook).AssertStatus(0);
        Pops.Run(["channel", _folder["sent.cf32"], "-o", _folder["heard.cf32"], "--snr", "25", .. channel]).AssertStatus(0);
        Assert.Contains("'built-in'", Pops.Run("rx", _folder["heard.cf32"], "-o", _folder["copy"]).AssertStatus(1).Error);
        Pops.Run("rx", _folder["heard.cf32"], "-o", _folder["copy"], "--codebook", codebook).AssertStatus(0);
        Assert.Equal(File.ReadAllBytes(Fixture), File.ReadAllBytes(_folder["copy"]));
    }

    [Fact]
    public void Export_writes_every_sample_and_a_pair_that_score_reads()
    {
        CodebookEntry quick = CodebookFile.Parse(File.ReadAllText(Fixture), Fixture).Entries[1];
        Pops.Run("codebook", "export", Fixture, "-o", _folder["out"]).AssertStatus(0);
        IEnumerable<string[]> rows =
            File.ReadLines(_folder["out/pulses.csv"]).Select(line => line.Split(',')).Where(row => row[0] == "quick");
        Assert.Equal(
            quick.Pair.Rx.ToArray().Select(value => value.Real),
            rows.Select(row => double.Parse(row[8], CultureInfo.InvariantCulture)));
        Assert.StartsWith("MATLAB 5.0", File.ReadAllText(_folder["out/pulses.mat"]));

        Pops.Run("codebook", "export", Fixture, "-o", _folder["pair.json"]).AssertRefused("--waveform");
        Pops.Run("codebook", "export", Fixture, "--waveform", "QUICK", "-o", _folder["pair.json"]).AssertStatus(0);
        Assert.Equal(
            WaveformScore.SinrDb(quick.Pair, Channels.ScatteringFunction.Ideal),
            Pops.Run("score", _folder["pair.json"], "--json").Number("sinr_db"));
    }
}
