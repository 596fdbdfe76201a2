using System.Text;
using System.Text.Json.Nodes;
using PopsModem.Channels;
using PopsModem.IO.Scenarios;
using PopsModem.Simulation;
using PopsModem.Tests;

namespace PopsModem.Cli.Tests;

public sealed class SimulateCommandTests : IDisposable
{
    private const string Leg = "[[leg]]\nseconds = 0.3\nsnr = 20\n";

    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void A_channel_is_simulated_and_its_seed_repeats_it()
    {
        PopsResult Run(string seed) => Pops.Run(
            "simulate", "--profile", "eva", "--doppler", "300", "--snr", "25", "--seconds", "0.8", "--seed", seed, "--json")
            .AssertStatus(0);

        PopsResult result = Run("4");
        Assert.InRange(result.Number("goodput_bits_per_sample"), 1, 4);
        Assert.Equal(result.Number("goodput_bits_per_sample"), result.Number("packets_delivered") * 1500 * 8 / 0.8e6, 1e-9);
        Assert.InRange(result.Number("packets_dropped"), 1, result.Number("packets_delivered"));
        Assert.All(["lost", "duplicated", "corrupted"], fate => Assert.Equal(0, result.Number($"packets_{fate}")));
        Assert.Equal(result.Output, Run("4").Output);
        Assert.NotEqual(result.Output, Run("5").Output);
    }

    [Fact]
    public void A_pinned_waveform_and_rate_are_the_only_ones_used()
    {
        PopsResult result =
            Pops.Run("simulate", "--snr", "25", "--seconds", "0.3", "--waveform", "ALL-ROUND", "--mcs", "qpsk-3/4", "--json");
        JsonNode mode = Assert.Single(result.AssertStatus(0).Json["modes"]!.AsArray())!;
        Assert.Equal(("all-round", "qpsk-3/4"), ((string?)mode["waveform"], (string?)mode["mcs"]));
    }

    [Fact]
    public void A_link_that_carries_nothing_says_so()
    {
        PopsResult result = Pops.Run("simulate", "--snr", "-20", "--seconds", "0.2", "--json").AssertStatus(1);
        Assert.Equal(0, result.Number("packets_delivered"));
        Assert.Contains("No packet crossed", result.Error);
    }

    [Fact]
    public void The_timeline_is_a_page_or_a_table_and_a_legs_name_stays_text()
    {
        string scenario = Write(Leg + "name = \"=<script>x</script>\"\n" + Leg + "profile = \"flat\"\ndoppler = 500\n");
        Pops.Run("simulate", scenario, "-o", _folder["run.html"]).AssertStatus(0);
        string page = File.ReadAllText(_folder["run.html"]);
        Assert.Equal(6, page.Split("<svg").Length - 1);
        Assert.DoesNotContain("<script>", page);

        Pops.Run("simulate", scenario, "-o", _folder["run.csv"]).AssertStatus(0);
        string[][] rows = [.. File.ReadLines(_folder["run.csv"]).Select(line => line.Split(','))];
        Assert.Equal(("leg", "'=<script>x</script>", "leg 2"), (rows[0][1], rows[1][1], rows[^1][1]));
        Assert.Equal(("true_doppler_hz", "0", "500"), (rows[0][9], rows[1][9], rows[^1][9]));
    }

    [Fact]
    public void The_shards_of_a_sweep_join_into_the_whole()
    {
        string[] sweep = ["simulate", "--seconds", "0.1", "--sweep", "snr=0.1:0.3:0.1,20", "--sweep", "mcs=bpsk-1/2"];
        string whole = Pops.Run(sweep).AssertStatus(0).Output;
        Assert.Equal(["snr_db", "0.1", "0.2", "0.3", "20"], whole.TrimEnd().Split('\n').Select(row => row.Split(',')[0]));
        string Part(int index) => Pops.Run([.. sweep, "--shard", $"{index}/5"]).AssertStatus(0).Output;
        Assert.Equal(whole, string.Concat(Enumerable.Range(1, 5).Select(Part)));
    }

    [Theory]
    [InlineData("--snr", "--seconds", "1")]
    [InlineData("no waveform 'nope'", "--snr", "9", "--waveform", "nope")]
    [InlineData("--shard needs --sweep", "--snr", "9", "--shard", "1/2")]
    [InlineData("I from 1 to N", "--sweep", "snr=1,2", "--shard", "0/2")]
    [InlineData("rising", "--sweep", "snr=5:1")]
    [InlineData("at most 100000", "--sweep", "snr=0:100:1e-9")]
    [InlineData(".html", "--snr", "9", "-o", "run.json")]
    [InlineData(".csv", "--sweep", "snr=1", "-o", "run.html")]
    [InlineData("twice", "--sweep", "snr=1", "--sweep", "snr=2")]
    [InlineData("doppler", "--snr", "9", "--sweep", "dopler=1")]
    [InlineData("needs a channel that fades", "--snr", "9", "--sweep", "doppler=0,10")]
    [InlineData("at most", "--snr", "9", "--seconds", "1e7")]
    public void Impossible_options_are_refused(string cause, params string[] options) =>
        Pops.Run(["simulate", .. options]).AssertRefused(cause);

    [Theory]
    [InlineData("seed = 3", "leg is missing")]
    [InlineData("[[leg]]\nseconds = 1\n", "line 1: leg.snr is missing")]
    [InlineData(Leg + "dopler = 3\n", "line 4: unknown key 'dopler' in [leg]. Did you mean 'doppler'?")]
    [InlineData(Leg + "restart = \"c\"\n", "line 4: leg.restart")]
    [InlineData("[link]\n\nmax_burst = \"1us\"\n" + Leg, "line 3: link.max_burst")]
    [InlineData("[link]\nwaveform = \"nope\"\n" + Leg, "line 2: link.waveform")]
    [InlineData("[traffic]\nforward = \"lots\"\n" + Leg, "line 2: traffic.forward")]
    [InlineData("[traffic]\nback = 1e300\n" + Leg, "at most 100 bits a sample")]
    [InlineData("[[flow]]\nname = 'video'\n" + Leg, "line 1: flow.rate is missing")]
    [InlineData("[[flow]]\nrate = '1M'\ndscp = 'AF99'\n" + Leg, "line 3: flow.dscp: 'AF99' is not a DSCP")]
    [InlineData("[[flow]]\nrate = '1M'\npacket_bytes = 30\n" + Leg, "line 3: flow.packet_bytes")]
    [InlineData("[[flow]]\nrate = '1M'\nstart = '1min'\n" + Leg, "line 3: flow.start: the legs have ended")]
    [InlineData("link.direction = 'send'\n[[flow]]\nrate = '1M'\nfrom = 'b'\n" + Leg, "line 4: flow.from: a one-way link")]
    [InlineData("[link]\ndirection = 'receive'\n" + Leg, "line 2: link.direction: write \"send\"")]
    [InlineData("[link]\nfec = '40%'\n" + Leg, "line 2: link.fec: it is for a one-way link")]
    [InlineData("[link]\ndirection = 'send'\nfec = 40\n" + Leg, "line 3: link.fec: The share of repair frames is a percentage")]
    [InlineData("[link.b]\nmax_burst = '1us'\n" + Leg, "line 2: link.b.max_burst")]
    [InlineData("format = 2\n" + Leg, "newer version")]
    public void A_faulty_scenario_is_refused_with_its_line(string text, string cause) =>
        Pops.Run("simulate", Write(text)).AssertRefused(cause);

    [Fact]
    public void A_mutated_scenario_is_read_or_refused()
    {
        string text = File.ReadAllText(Repository.PathOf("examples/scenarios/train.toml"));
        string[] values =
            ["0", "-1", "1e308", "1e-300", "nan", "inf", "\"\"", "[]", "true", "99999999999", "\"1h\"", "{ a = 1 }"];
        string[] lines = text.Split('\n');
        int read = 0;
        int refused = 0;
        foreach (int line in Enumerable.Range(0, lines.Length).Where(line => lines[line].Contains(" = ")))
        {
            foreach (string value in values)
            {
                string mutated = string.Join('\n', lines.Select((old, i) => i == line ? $"{old.Split('=')[0]}= {value}" : old));
                Exception? error = Record.Exception(() => ScenarioFile.Load(Write(mutated)));
                Assert.True(error is null or BadInputException, $"{lines[line]} -> {value}: {error}");
                read += error is null ? 1 : 0;
                refused += error is null ? 0 : 1;
            }
        }

        Assert.True(read > 20 && refused > 200);
    }

    [Fact]
    public void The_shipped_journey_crosses_the_five_reference_channels_however_it_is_saved()
    {
        string text = File.ReadAllText(Repository.PathOf("examples/scenarios/journey.toml"));
        File.WriteAllText(_folder["windows.toml"], text.Replace("snr", "SNR").ReplaceLineEndings("\r\n"), Encoding.Unicode);
        Assert.Equal(ReferenceChannels.Journey(4_000_000), ScenarioFile.Load(_folder["windows.toml"]).Legs, IsSame);

        static bool IsSame(ChannelLeg a, ChannelLeg b) => (a.Name, a.Samples, a.SnrDb) == (b.Name, b.Samples, b.SnrDb)
            && Math.Abs(a.Channel.MaxDoppler - b.Channel.MaxDoppler) < 1e-12
            && Math.Abs(a.Channel.RmsDelaySpreadSamples - b.Channel.RmsDelaySpreadSamples) < 1e-12;
    }

    private string Write(string text) => _folder.Write("scenario.toml", text);
}
