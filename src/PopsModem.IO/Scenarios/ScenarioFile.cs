using PopsModem.Channels;
using PopsModem.Coding;
using PopsModem.IO.Settings;
using PopsModem.Link;
using PopsModem.Simulation;
using PopsModem.Waveforms;

namespace PopsModem.IO.Scenarios;

/// <summary>Reads a scenario for a simulated link. docs/link.md lists its keys.</summary>
internal static class ScenarioFile
{
    private const double MaxLatencySeconds = 1;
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
        double rate = root.Quantity("sample_rate", Unit.Hertz, 1e3, 1e9) ?? 1e6;
        (TomlSection radio, TomlSection traffic) = (root.Section("radio"), root.Section("traffic"));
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
        Scenario scenario = new() { Link = ReadLink(root.Section("link"), rate, codebook), Legs = legs };
        scenario = scenario with
        {
            BackLegs = [.. legs.Zip(tables, (leg, table) => leg with { SnrDb = ReadSnr(table, "back_snr") ?? leg.SnrDb })],
            Restarts = [.. tables.SelectMany(ReadRestart)],
            ForwardBitsPerSecond = traffic.Parsed("forward", ParseTraffic) ?? scenario.ForwardBitsPerSecond,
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

    private static Restart[] ReadRestart(TomlSection table, int index) =>
        table.Choice<NodeName>("restart") is { } node ? [new Restart(index, node)] : [];

    private static double? ReadSnr(TomlSection table, string key) => table.Quantity(key, Unit.Decibels, -100, 300);

    private static LinkSettings ReadLink(TomlSection table, double rate, Codebook? codebook)
    {
        string? path = table.FilePath("codebook");
        codebook ??= path is null ? null : table.Checked("codebook", () => ReadCodebook(path));
        LinkSettings settings = LinkSettings.Simulated(rate, codebook) with
        {
            FullDuplex = table.Choice<Duplex>("duplex") == Duplex.Full,
            Mcs = table.Parsed("mcs", Mcs.Parse),
        };

        // One key at a time, so that a refusal names the right line.
        LinkSettings Valid(string key, LinkSettings changed) => table.Checked(key, () =>
        {
            changed.Validate();
            return changed;
        });
        settings = Valid("waveform", settings with { Waveform = table.Text("waveform") });
        settings = Valid("max_burst", settings with { MaxBurstSeconds = table.Quantity("max_burst", Unit.Seconds) });
        double queueDelay = table.Quantity("max_queue_delay", Unit.Seconds) ?? settings.MaxQueueDelaySeconds;
        return Valid("max_queue_delay", settings with { MaxQueueDelaySeconds = queueDelay });
    }

    private static Codebook ReadCodebook(string path) => CodebookFile.Parse(TextFile.Read(path, JsonFields.MaxCharacters), path);

    private static double ParseTraffic(string text)
    {
        return text.Any(char.IsAsciiDigit) ? Quantity.Parse(text.Replace(" bit/s", "bit/s"), Unit.BitsPerSecond, 0)
            : text.Trim().Equals(Saturate, StringComparison.OrdinalIgnoreCase) ? Scenario.Saturating
            : throw new BadInputException($"write \"{Saturate}\", or bits a second, such as 0 or \"200k\".");
    }
}
