using System.Text.Json.Nodes;
using PopsModem.Design.Codebooks;
using PopsModem.IO.Settings;
using PopsModem.Tests;
using PopsModem.Waveforms;

namespace PopsModem.Cli.Tests;

public sealed class SecondCodebookTests : IDisposable
{
    private const string Request = """
        extends = "built-in"
        [[entry]]
        name = "mine"
        subcarriers = 64
        symbol_samples = 72
        pulse_samples = 240
        pilot_slot_spacing = 3
        pilot_point_spacing = 2
        delay_spread = "1us"
        doppler = "2kHz"
        snr = 25
        """;

    private readonly ScratchFolder _folder = new();

    private static string Example => Repository.PathOf("examples/codebooks/built-in-2.toml");

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void Show_lists_codebook_1_unless_it_is_asked_for_codebook_2()
    {
        Assert.Equal("3750", (string?)Pops.Run("codebook", "show", "--json").Json["id"]);
        JsonObject second = Pops.Run("codebook", "show", "built-in-2", "--json").AssertStatus(0).Json;
        Assert.Equal(
            BuiltInCodebooks.Second.Entries.Select(entry => entry.Name),
            second["entries"]!.AsArray().Select(entry => (string?)entry!["name"]));
    }

    [Fact]
    public void A_name_of_codebook_2_is_all_that_tx_and_export_need()
    {
        string name = BuiltInCodebooks.Second.Entries[^1].Name;
        Pops.Run("tx", Example, "-o", _folder["sent.cf32"], "--waveform", name).AssertStatus(0);
        Pops.Run("rx", _folder["sent.cf32"], "-o", _folder["copy"]).AssertStatus(0);
        Assert.Equal(File.ReadAllText(Example), File.ReadAllText(_folder["copy"]));
        Pops.Run("codebook", "export", "--waveform", name, "-o", _folder["pair.json"]).AssertStatus(0);
    }

    [Fact]
    public void Frames_sent_with_the_file_of_codebook_2_decode_unasked()
    {
        string file = Repository.PathOf("src/PopsModem/Waveforms/codebook-2.json");
        Pops.Run("tx", Example, "-o", _folder["sent.cf32"], "--codebook", file).AssertStatus(0);
        Pops.Run("rx", _folder["sent.cf32"], "-o", _folder["copy"]).AssertStatus(0);
    }

    [Fact]
    public void Tx_picks_from_codebook_1_unless_told_and_rx_recommends_from_both_unless_told()
    {
        string[] channel = ["--taps", "10", "--decay", "0.38", "--doppler", "5600", "--snr", "25"];
        static bool IsNew(JsonNode? mode) => BuiltInCodebooks.Default.IndexOf((string)mode!["waveform"]!) < 0;
        JsonNode Tx(params string[] options) =>
            Pops.Run(["tx", Example, "-o", _folder["sent.cf32"], "--json", .. options]).AssertStatus(0).Json;
        Assert.False(IsNew(Tx(channel)));
        Assert.True(IsNew(Tx([.. channel, "--codebook", "built-in-2"])));

        Tx("--repeat", "4");
        Pops.Run(["channel", _folder["sent.cf32"], "-o", _folder["heard.cf32"], "--seed", "1", .. channel]).AssertStatus(0);
        JsonNode? Advice(params string[] options) =>
            Pops.Run(["rx", _folder["heard.cf32"], "-o", _folder["copy"], "--json", .. options]).Json["recommended"];
        Assert.True(IsNew(Advice()));
        Assert.False(IsNew(Advice("--codebook", "built-in")));
    }

    /// <summary>Sums run in another order at another vector width, so the pulses are compared by what they achieve.</summary>
    [Fact]
    public void The_example_request_builds_codebook_2_again()
    {
        CodebookRequest request = CodebookRequestFile.Parse(File.ReadAllText(Example), Example).Request;
        Codebook built = new CodebookBuilder(request, (_, _) => { }, TestContext.Current.CancellationToken).Build(seed: 0);
        Assert.Equal(BuiltInCodebooks.Second.Entries.Count, built.Entries.Count);
        Assert.All(BuiltInCodebooks.Second.Entries, (shipped, index) =>
        {
            CodebookEntry again = built.Entries[index];
            Assert.Equal(
                (shipped.Name, shipped.Lattice, shipped.Pilots, shipped.Pair.Tx.Length),
                (again.Name, again.Lattice, again.Pilots, again.Pair.Tx.Length));
            double SinrDb(CodebookEntry entry) => entry.Response.At(shipped.DesignedFor).SinrDb(shipped.DesignedFor.SnrDb);
            Assert.Equal(SinrDb(shipped), SinrDb(again), 0.2);
        });
    }

    [Fact]
    public void Whole_frames_of_codebook_2_keep_the_mask() => Assert.InRange(
        FrameSpectrum.LevelDb(BuiltInCodebooks.Second, CodebookRequest.BuiltIn.MaskEdge), -90, CodebookRequest.BuiltIn.MaskDb);

    [Fact]
    public void A_request_may_pin_its_entries_and_name_no_channel()
    {
        string request = _folder.Write("r.toml", Request);
        JsonObject built = Pops.Run("codebook", "build", request, "-o", _folder["c.json"], "--json").AssertStatus(0).Json;
        Assert.Equal(
            [.. BuiltInCodebooks.Default.Entries.Select(entry => entry.Name), "mine"],
            built["entries"]!.AsArray().Select(entry => (string?)entry!["name"]));
        Assert.Null(built["mean_loss"]);
    }

    [Theory]
    [InlineData("\"built-in\"", "\"builtin-3\"", "line 1", "extends")]
    [InlineData("\"mine\"", "\"All-Round\"", "line 2", "name of its own")]
    [InlineData("= 64", "= 48", "line 2", "power of two")]
    [InlineData("= 72", "= 60", "line 2", "symbol_samples")]
    [InlineData("= 240", "= 20", "'mine'", "mask")]
    [InlineData("snr = 25", "", "line 2", "snr is missing")]
    [InlineData("[[entry]]", "entries = 16\n[[entry]]", "line 2", "17")]
    public void A_bad_entry_is_refused(string good, string bad, string where, string cause) =>
        Pops.Run("codebook", "build", _folder.Write("r.toml", Request.Replace(good, bad)), "-o", _folder["c.json"])
            .AssertRefused(where, cause);
}
