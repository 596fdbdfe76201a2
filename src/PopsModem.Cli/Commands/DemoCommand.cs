using System.CommandLine;
using System.Text;
using System.Text.Json.Nodes;
using PopsModem.Channels;
using PopsModem.Cli.Shell;
using PopsModem.IO.Settings;
using PopsModem.IO.Transfer;
using PopsModem.Lab.Reports;
using PopsModem.Lab.Transfers;
using PopsModem.Link;
using PopsModem.Simulation;
using PopsModem.Waveforms;

namespace PopsModem.Cli.Commands;

/// <summary><c>pops demo</c>: a file, and then a link, across hard channels. Its lines fit 80 columns.</summary>
internal sealed class DemoCommand : PopsCommand
{
    private const double SampleRate = Defaults.SampleRate;
    private const double SnrDb = ReferenceChannels.SnrDb;
    private const double LegSeconds = 1.5;

    private readonly Argument<string?> _file =
        Flags.OptionalFile("FILE", "The file to send (default: the built-in codebook's own JSON).");
    private readonly Option<int?> _seed = Flags.Seed();

    public DemoCommand()
        : base(
            "demo",
            "Send a file across a hard simulated channel, beside CP-OFDM through the same receiver. It needs no set-up.",
            "pops demo",
            "pops demo photo.jpg") =>
        this.AddAll(_file, _seed);

    public override ExitStatus Run(ParseResult given, Terminal terminal)
    {
        // The channel of the POPS paper: the product of its delay spread and its Doppler spread is 0.01.
        ScatteringFunction channel = ReferenceChannels.Named("paper");
        int seed = given.GetValue(_seed) ?? 1;
        using OutgoingFile file = Open(given.GetValue(_file), terminal);
        terminal.Line("1. A file crosses a channel that is hard for any modem.");
        terminal.Line();
        terminal.Line($"File     {file.Name}, {file.Identity.Size:N0} bytes");
        terminal.Line($"Channel  {channel.Paths.Count} fading paths at 1 MS/s, of which the receiver is told nothing");
        terminal.Line($"True     {Describe(ChannelStatistics.Of(channel, SnrDb))}");

        DemoTransfer Send(Codebook codebook) =>
            DemoTransfer.Run(file, codebook, channel, SnrDb, seed, (waveform, done) => terminal.ProgressOrStop(waveform, done));

        DemoTransfer pops = Send(BuiltInCodebooks.Second);
        DemoTransfer ofdm = Send(BuiltInCodebooks.OfdmBaseline);
        bool isIntact = pops.Sha256 == file.Sha256;
        Show(pops, ofdm, file, terminal);
        JsonObject json = ToJson(pops);
        json["complete"] = isIntact;
        json["bytes"] = file.Identity.Size;
        json["sha256_sent"] = file.Sha256;
        json["ofdm"] = ToJson(ofdm);

        SimulationResult journey = ShowJourney(seed, terminal);
        json["journey"] = SimulationSummary.ToJson(journey);
        terminal.Json(json);
        return isIntact && journey.Faults == 0 ? ExitStatus.Done : ExitStatus.Failed;
    }

    private static SimulationResult ShowJourney(int seed, Terminal terminal)
    {
        terminal.Line();
        terminal.Line("2. Two linked nodes cross five channels, each entered without warning.");
        terminal.Line("   They measure what they hear, and choose their own waveform and MCS.");
        terminal.Line();
        LinkSettings link = LinkSettings.Simulated(SampleRate);
        SimulationResult journey = SimulateCommand.Simulate(
            new Scenario { Link = link, Legs = ReferenceChannels.Journey(link.ToSamples(LegSeconds)), Seed = seed }, terminal);
        terminal.Table(
            ["Channel", "Delay spread", "Doppler", "Waveform", "MCS", "Mbit/s"], journey.Legs.Select(leg => Row(journey, leg)));
        terminal.Line();
        terminal.Line(
            $"{journey.Total(ledger => ledger.Delivered):N0} packets crossed in {journey.Scenario.Samples / SampleRate} s, "
            + $"at {journey.Goodput * SampleRate / 1e6:F2} Mbit/s with turnarounds included.");
        string faults = journey.Faults == 0 ? "None was" : $"{journey.Faults} were";
        terminal.Line($"{faults} lost, repeated, damaged or out of order.");
        return journey;
    }

    private static OutgoingFile Open(string? path, Terminal terminal) => path is not null
        ? TxCommand.OpenFile(path, terminal)
        : new(
            new MemoryStream(Encoding.UTF8.GetBytes(CodebookFile.Serialize(BuiltInCodebooks.Default))), "the built-in codebook");

    private static void Show(DemoTransfer pops, DemoTransfer ofdm, OutgoingFile file, Terminal terminal)
    {
        terminal.Line($"Heard    {(pops.Measured is { } heard ? Describe(heard) : "nothing")}");
        terminal.Line();
        terminal.Table(["", "Waveform", "MCS", "Frames", "Resent", "Mbit/s"], [Row("POPS", pops), Row("CP-OFDM", ofdm)]);
        terminal.Line();
        terminal.Fields(("SHA-256 in", file.Sha256), ("SHA-256 out", pops.Sha256 ?? "(the file is incomplete)"));
        string gain = ofdm.Sha256 is null
            ? "on CP-OFDM it did not"
            : $"at {pops.GoodputBitsPerSample / ofdm.GoodputBitsPerSample:F2} times the goodput of CP-OFDM";
        terminal.Line(pops.Sha256 == file.Sha256 ? $"The file arrived byte for byte, {gain}." : "The file did not arrive.");
    }

    private static string[] Row(string system, DemoTransfer transfer) =>
    [
        system,
        transfer.Waveform,
        transfer.Mcs,
        $"{transfer.Frames}",
        $"{transfer.FramesLost}",
        $"{transfer.GoodputBitsPerSample * SampleRate / 1e6:F2}",
    ];

    private static string[] Row(SimulationResult journey, LegResult leg) =>
    [
        leg.Leg.Name,
        leg.Estimate is { } delays ? Quantity.Format(delays.DelaySpreadSamples / SampleRate, Unit.Seconds, 2) : "-",
        leg.Estimate is { } fading ? Quantity.Format(fading.Doppler * SampleRate, Unit.Hertz, 2) : "-",
        leg.UsualMode is { } mode ? journey.WaveformOf(mode) : "-",
        leg.UsualMode?.Mcs.ToString() ?? "-",
        $"{leg.Goodput * SampleRate / 1e6:F2}",
    ];

    private static string Describe(ChannelStatistics channel) => FrameTally.Describe(channel, SampleRate);

    private static JsonObject ToJson(DemoTransfer transfer) => new()
    {
        ["waveform"] = transfer.Waveform,
        ["mcs"] = transfer.Mcs,
        ["frames"] = transfer.Frames,
        ["frames_lost"] = transfer.FramesLost,
        ["goodput_bits_per_sample"] = transfer.GoodputBitsPerSample,
        ["sha256_received"] = transfer.Sha256,
    };
}
