using System.Text.Json.Nodes;
using PopsModem.Adaptation;
using PopsModem.Channels;
using PopsModem.Cli.Shell;
using PopsModem.Hardware.Settings;
using PopsModem.Simulation;

namespace PopsModem.Cli.Reports;

/// <summary>The totals of a simulated link, for people and for programs.</summary>
internal static class SimulationSummary
{
    /// <summary>The numbers that a run's JSON and a sweep's rows share.</summary>
    public static IReadOnlyList<(string Key, Func<SimulationResult, double> Of)> Figures { get; } =
    [
        ("goodput_bits_per_sample", result => result.Goodput),
        ("packets_delivered", result => result.Total(ledger => ledger.Delivered)),
        ("packets_dropped", result => result.Total(ledger => ledger.Dropped)),
        ("packets_lost", result => result.Total(ledger => ledger.Lost)),
        ("packets_duplicated", result => result.Total(ledger => ledger.Duplicated)),
        ("packets_corrupted", result => result.Total(ledger => ledger.Corrupted)),
        ("packets_out_of_order", result => result.Total(ledger => ledger.OutOfOrder)),
        ("block_loss", result => result.BlockLoss),
        ("delay_median_s", result => result.DelaySeconds(0.5)),
        ("delay_p99_s", result => result.DelaySeconds(0.99)),
    ];

    public static IReadOnlyList<string> LegHeadings { get; } =
        ["Leg", "SNR, dB (measured)", "Delay spread (measured)", "Doppler (measured)", "Usual mode", "Bits a sample"];

    public static void Print(SimulationResult result, Terminal terminal)
    {
        terminal.Table(LegHeadings, LegRows(result));
        terminal.Line();
        terminal.Fields(Fields(result));
    }

    public static IEnumerable<(string Label, string Value)> Fields(SimulationResult result)
    {
        string Count(Func<PacketLedger, long> count) => $"{result.Total(count)}";
        string Delay(double share) => Quantity.Format(result.DelaySeconds(share), Unit.Seconds, 3);
        IEnumerable<string> waveforms = result.ModeShares
            .GroupBy(use => use.Mode.EntryIndex, (entry, uses) => (Name: NameOf(result, entry), Share: uses.Sum(use => use.Share)))
            .OrderByDescending(use => use.Share)
            .Select(use => $"{use.Name} {(use.Share < 0.005 ? "<1" : $"{use.Share * 100:F0}")}%");
        bool delivered = result.Total(ledger => ledger.Delivered) > 0;
        return
        [
            ("Goodput", $"{result.Goodput:F3} bits a sample, {result.Goodput * result.Scenario.SampleRate / 1e3:F0} kbit/s"),
            ("Packets", $"{Count(l => l.Delivered)} delivered, {Count(l => l.Dropped)} dropped by the sender, {Count(l => l.Unfinished)} still on their way"),
            ("Faults", $"{Count(l => l.Lost)} lost, {Count(l => l.Duplicated)} duplicated, {Count(l => l.Corrupted)} corrupted, {Count(l => l.OutOfOrder)} out of order"),
            ("Blocks repeated", double.IsFinite(result.BlockLoss) ? $"{result.BlockLoss * 100:F1}%" : "none sent"),
            ("Delay", delivered ? $"median {Delay(0.5)}, 99% within {Delay(0.99)}, queueing included" : "nothing delivered"),
            ("Waveforms", string.Join(", ", waveforms.DefaultIfEmpty("none"))),
        ];
    }

    public static IEnumerable<string[]> LegRows(SimulationResult result) => result.Legs.Select(leg =>
    {
        double rate = result.Scenario.SampleRate;
        ChannelStatistics truth = ChannelStatistics.Of(leg.Leg.Channel, leg.Leg.SnrDb);
        string Both(Func<ChannelStatistics, string> show) => $"{show(truth)} ({(leg.Estimate is { } estimate ? show(estimate) : "-")})";
        return new[]
        {
            leg.Leg.Name,
            Both(channel => $"{channel.SnrDb:F1}"),
            Both(channel => Quantity.Format(channel.DelaySpreadSamples / rate, Unit.Seconds, 3)),
            Both(channel => Quantity.Format(Math.Round(channel.Doppler * rate, 1), Unit.Hertz, 3)),
            leg.UsualMode is { } mode ? Describe(result, mode) : "-",
            $"{leg.Goodput:F3}",
        };
    });

    public static JsonObject ToJson(SimulationResult result) => new(Figures.Select(figure => KeyValuePair.Create(figure.Key, (JsonNode?)figure.Of(result))))
    {
        ["modes"] = new JsonArray([.. result.ModeShares.Select(use => new JsonObject
        {
            ["waveform"] = NameOf(result, use.Mode.EntryIndex),
            ["mcs"] = use.Mode.Mcs.ToString(),
            ["share"] = use.Share,
        })]),
        ["legs"] = new JsonArray([.. result.Legs.Select(leg => new JsonObject
        {
            ["name"] = leg.Leg.Name,
            ["goodput_bits_per_sample"] = leg.Goodput,
            ["waveform"] = leg.UsualMode is { } mode ? NameOf(result, mode.EntryIndex) : null,
            ["mcs"] = leg.UsualMode?.Mcs.ToString(),
            ["snr_db"] = leg.Estimate?.SnrDb,
            ["delay_spread_s"] = leg.Estimate?.DelaySpreadSamples / result.Scenario.SampleRate,
            ["doppler_hz"] = leg.Estimate?.Doppler * result.Scenario.SampleRate,
        })]),
    };

    public static string NameOf(SimulationResult result, int entryIndex) => result.Scenario.Link.Codebook.Entries[entryIndex].Name;

    private static string Describe(SimulationResult result, Mode mode) => $"{NameOf(result, mode.EntryIndex)}, {mode.Mcs}";
}
