using PopsModem.Channels;
using PopsModem.Coding;
using PopsModem.IO.Settings;
using PopsModem.Link;
using PopsModem.Receive;
using PopsModem.Simulation;
using PopsModem.Waveforms;

namespace PopsModem.IO.Scenarios;

/// <summary>Reads a scenario for a simulated link. docs/simulation.md lists its keys.</summary>
internal static class ScenarioFile
{
    private const double MaxLatencySeconds = 1;
    private const double MaxIntervalSeconds = 10;
    private const double MaxStartSeconds = 1e8;
    private const string Saturate = "saturate";

    private enum Duplex
    {
        Half,
        Full,
    }

    /// <param name="codebook">Takes the place of the file's own.</param>
    public static Scenario Load(string path, Codebook? codebook = null) => TomlFile.Read(path, root => Read(root, codebook));

    private static Scenario Read(TomlSection root, Codebook? codebook)
    {
        double rate = root.Quantity("sample_rate", Unit.Hertz, 1e3, 1e9) ?? Defaults.SampleRate;
        TomlSection radio = root.Section("radio");
        TomlSection traffic = root.Section("traffic");
        IReadOnlyList<TomlSection> tables = root.Sections("leg");
        if (tables.Count is 0 or > Scenario.MaxLegs)
        {
            throw tables.Count == 0
                ? root.Missing("leg", "Describe each stretch of the channel in a table written [[leg]].")
                : root.Error("leg", $"a scenario has at most {Scenario.MaxLegs} legs.");
        }

        ImpairmentReader impairments = new(rate);
        List<ChannelLeg> legs =
            [.. tables.Select((table, index) => ReadLeg(table, index, rate) with { Impairments = impairments.Read(table) })];
        TomlSection link = root.Section("link");
        Scenario scenario = new()
        {
            Link = ReadLink(link, rate, codebook) with
            {
                Antennas = radio.Integer("antennas", 1, ImpairmentReader.MaxAntennas) ?? 1,
            },
            Legs = legs,
        };
        scenario = scenario with
        {
            Flows = [.. root.Sections("flow").Select((table, index) => Fitting(scenario, table, ReadFlow(table, index)))],
        };
        Func<LinkSettings, LinkSettings> a = ReadOwnSettings(link.Section("a"), scenario.Link);
        Func<LinkSettings, LinkSettings> b = ReadOwnSettings(link.Section("b"), scenario.Link);
        scenario = scenario with
        {
            BackLegs = [.. legs.Zip(tables, (leg, table) => leg with { SnrDb = ReadSnr(table, "back_snr") ?? leg.SnrDb })],
            OwnSettings = (node, settings) => (node == NodeName.A ? a : b)(settings),
            Restarts = [.. tables.SelectMany(ReadRestart)],
            ForwardBitsPerSecond =
                traffic.Parsed("forward", ParseTraffic) ?? (scenario.Flows.Count > 0 ? 0 : Scenario.Saturating),
            BackBitsPerSecond = traffic.Parsed("back", ParseTraffic) ?? scenario.BackBitsPerSecond,
            PacketBytes = traffic.Integer("packet_bytes", PacketLedger.MinPacketBytes, LinkSettings.MaxPacketBytes, Unit.Bytes)
                ?? scenario.PacketBytes,
            LatencySeconds = radio.Quantity("latency", Unit.Seconds, 0, MaxLatencySeconds) ?? scenario.LatencySeconds,
            CarrierOffsetHz = radio.Quantity("cfo", Unit.Hertz, -rate / 2, rate / 2) ?? 0,
            ClockPpm = radio.Quantity("ppm", Unit.Ppm, -1000, 1000) ?? 0,
            Seed = root.Integer("seed", 0, int.MaxValue) ?? scenario.Seed,
        };
        scenario.Validate();
        return scenario;
    }

    private static ChannelLeg ReadLeg(TomlSection table, int index, double rate)
    {
        double? seconds = table.Quantity("seconds", Unit.Seconds, 1 / rate, Scenario.MaxSamples / rate);
        return new ChannelLeg(
            table.Text("name") ?? $"leg {index + 1}",
            (long)Math.Round(rate * (seconds ?? throw table.Missing("seconds"))),
            ChannelDescription.Read(table, rate),
            ReadSnr(table, "snr") ?? throw table.Missing("snr"));
    }

    private static Flow ReadFlow(TomlSection table, int index) => new(
        table.Text("name") ?? $"flow {index + 1}",
        table.Choice<NodeName>("from") ?? NodeName.A,
        table.Parsed("rate", ParseTraffic) ?? throw table.Missing("rate"),
        table.Integer("packet_bytes", Flow.MinPacketBytes, LinkSettings.MaxPacketBytes, Unit.Bytes) ?? Scenario.UsualPacketBytes)
    {
        Dscp = table.Parsed("dscp", DscpName.Parse) ?? 0,
        StartSeconds = table.Quantity("start", Unit.Seconds, 0, MaxStartSeconds) ?? 0,
        IntervalSeconds = table.Quantity("interval", Unit.Seconds, 0, MaxIntervalSeconds) ?? 0,
    };

    private static Flow Fitting(Scenario scenario, TomlSection table, Flow flow) =>
        scenario.IsOneWay && flow.From == NodeName.B ? throw table.Error("from", "a one-way link carries nothing back from B.")
        : flow.StartSeconds * scenario.SampleRate >= scenario.Samples ? throw table.Error("start", "the legs have ended by then.")
        : flow;

    private static Restart[] ReadRestart(TomlSection table, int index) =>
        table.Choice<NodeName>("restart") is { } node ? [new Restart(index, node)] : [];

    private static double? ReadSnr(TomlSection table, string key) =>
        table.Quantity(key, Unit.Decibels, InputLimits.MinSnrDb, InputLimits.MaxSnrDb);

    private static LinkSettings ReadLink(TomlSection table, double rate, Codebook? codebook)
    {
        string? path = table.FilePath("codebook");
        codebook ??= path is null ? null : table.Checked("codebook", () => ReadCodebook(path));
        LinkSettings settings = LinkSettings.Simulated(rate, codebook) with
        {
            FullDuplex = table.Choice<Duplex>("duplex") == Duplex.Full,
            Direction = table.Choice<LinkDirection>("direction") ?? LinkDirection.Both,
            Encrypts = table.Boolean("encrypt") ?? false,
            Mcs = table.Parsed("mcs", Mcs.Parse),
            Passes = table.Integer("passes", 1, FrameReceiver.MostPasses),
            Waveform = table.Text("waveform"),
        };
        settings = Valid(table, "waveform", settings);
        settings = Valid(table, "fec", settings with { Fec = table.Quantity("fec", Unit.None) ?? 0 });
        if (settings.Direction == LinkDirection.Receive)
        {
            throw table.Error("direction", "write \"send\": A then sends, and B receives.");
        }

        if (settings is { Direction: LinkDirection.Both, Fec: > 0 })
        {
            throw table.Error("fec", "it is for a one-way link. Add direction = \"send\".");
        }

        return ReadOwnSettings(table, settings)(settings);
    }

    /// <summary>Reads the keys in which the two nodes may differ, as a change to settings that options may yet alter.</summary>
    private static Func<LinkSettings, LinkSettings> ReadOwnSettings(TomlSection table, LinkSettings common)
    {
        List<Func<LinkSettings, LinkSettings>> changes = [];

        // One key at a time, so that a refusal names the right line.
        void Read(string key, Unit unit, Func<LinkSettings, double, LinkSettings> change)
        {
            if (table.Quantity(key, unit, 0, int.MaxValue) is { } value)
            {
                common = Valid(table, key, change(common, value));
                changes.Add(settings => change(settings, value));
            }
        }

        Read("max_burst", Unit.Seconds, (settings, seconds) => settings with { MaxBurstSeconds = seconds });
        Read("max_queue_delay", Unit.Seconds, (settings, seconds) => settings with { MaxQueueDelaySeconds = seconds });
        Read("timeout", Unit.Seconds, (settings, seconds) => settings with { TimeoutSeconds = seconds });
        Read("guard", Unit.Seconds, (settings, seconds) => settings with { GuardSeconds = seconds });
        Read("queue", Unit.Bytes, (settings, bytes) => settings with { QueueBytes = (int)bytes });
        return settings => changes.Aggregate(settings, (changed, change) => change(changed));
    }

    private static LinkSettings Valid(TomlSection table, string key, LinkSettings settings) => table.Checked(key, () =>
    {
        settings.Validate();
        return settings;
    });

    private static Codebook ReadCodebook(string path) => CodebookFile.Parse(TextFile.Read(path, JsonFields.MaxCharacters), path);

    private static double ParseTraffic(string text) =>
        text.Any(char.IsAsciiDigit) ? Quantity.Parse(text.Replace(" bit/s", "bit/s"), Unit.BitsPerSecond, 0)
        : text.Trim().Equals(Saturate, StringComparison.OrdinalIgnoreCase) ? Scenario.Saturating
        : throw new BadInputException($"write \"{Saturate}\", or bits a second, such as 0 or \"200k\".");
}
