using System.Text.Json.Nodes;
using PopsModem.Channels;
using PopsModem.IO.Settings;
using PopsModem.Simulation;

namespace PopsModem.Lab.Reports;

/// <summary>The totals of a simulated link, for people and for programs.</summary>
internal static class SimulationSummary
{
    public const string LegNote = "In brackets is what B had measured by the end of the leg.";

    /// <summary>Waveforms with a smaller share of the air time are only counted.</summary>
    private const double LeastNamedShare = 0.02;

    /// <summary>The numbers that a run's JSON and a sweep's rows share.</summary>
    private static readonly (string Key, Func<SimulationResult, double> Of)[] Figures =
    [
        ("goodput_bits_per_sample", result => result.Goodput),
        ("packets_delivered", result => result.Total(ledger => ledger.Delivered)),
        ("packets_dropped", result => result.Total(ledger => ledger.Dropped)),
        ("packets_lost", result => result.Lost),
        ("packets_duplicated", result => result.Total(ledger => ledger.Duplicated)),
        ("packets_corrupted", result => result.Total(ledger => ledger.Corrupted)),
        ("packets_out_of_order", result => result.OutOfOrder),
        ("block_loss", result => result.BlockLoss),
        ("delay_median_s", result => result.DelaySeconds(0.5)),
        ("delay_p99_s", result => result.DelaySeconds(0.99)),
    ];

    /// <summary>The headings of <see cref="ToRow"/>.</summary>
    public static IEnumerable<string> Columns => [.. Figures.Select(figure => figure.Key), "usual_waveform", "usual_mcs"];

    public static IReadOnlyList<string> LegHeadings { get; } =
        ["Leg", "SNR, dB", "Delay spread", "Doppler", "Waveform", "MCS", "Bits a sample"];

    public static IReadOnlyList<string> FlowHeadings { get; } =
        ["Flow", "From", "Offered", "Delivered", "Dropped", "kbit/s", "Median delay", "99% within"];

    /// <summary>One for each flow that offered a packet.</summary>
    public static IEnumerable<string[]> FlowRows(SimulationResult result) => result.UsedFlows.Select(source =>
    {
        PacketLedger sent = source.Ledger;
        string Delay(double share) =>
            sent.Delivered == 0 ? "-" : Quantity.Format(sent.DelayQuantile(share) / result.Scenario.SampleRate, Unit.Seconds, 3);
        return new[]
        {
            source.Flow.Name, $"{source.Flow.From}", $"{sent.Offered}", $"{sent.Delivered}", $"{sent.Dropped}",
            $"{result.BitsPerSecond(sent) / 1e3:0.#}", Delay(0.5), Delay(0.99),
        };
    });

    public static IEnumerable<(string Label, string Value)> Fields(SimulationResult result)
    {
        string Count(Func<PacketLedger, long> count, string what) => $"{result.Total(count)} {what}";
        string Delay(double share) => Quantity.Format(result.DelaySeconds(share), Unit.Seconds, 3);
        string[] packets =
        [
            Count(sent => sent.Delivered, "delivered"),
            Count(sent => sent.Dropped, "dropped by the sender"),
            Count(sent => sent.Unfinished, "still under way"),
            .. result.Scenario.IsOneWay
                ? [$"{result.Missed} missed by the receiver", $"{result.RepairedLate} repaired after later ones"]
                : Array.Empty<string>(),
        ];
        string[] faults =
        [
            $"{result.Lost} lost",
            Count(sent => sent.Duplicated, "duplicated"),
            Count(sent => sent.Corrupted, "corrupted"),
            $"{result.OutOfOrder} out of order",
        ];
        bool delivered = result.Total(ledger => ledger.Delivered) > 0;
        return
        [
            ("Goodput", $"{result.Goodput:F3} bits a sample, {result.Goodput * result.Scenario.SampleRate / 1e3:0.#} kbit/s"),
            ("Packets", string.Join(", ", packets)),
            ("Faults", string.Join(", ", faults)),
            (result.Scenario.IsOneWay ? "Lost on air" : "Repeats",
                double.IsFinite(result.BlockLoss) ? $"{result.BlockLoss:0.0%} of the blocks" : "no block was sent"),
            ("Delay", delivered ? $"median {Delay(0.5)}, 99% within {Delay(0.99)}, queueing included" : "nothing delivered"),
            ("Waveforms", DescribeWaveforms(result)),
        ];
    }

    public static IEnumerable<string[]> LegRows(SimulationResult result) => result.Legs.Select(leg =>
    {
        double rate = result.Scenario.SampleRate;
        ChannelStatistics truth = ChannelStatistics.Of(leg.Leg.Channel, leg.Leg.SnrDb);
        string Both(Func<ChannelStatistics, string> show) => $"{show(truth)} ({(leg.Estimate is { } seen ? show(seen) : "-")})";
        return new[]
        {
            leg.Leg.Name,
            Both(channel => $"{channel.SnrDb:F1}"),
            Both(channel => Quantity.Format(channel.DelaySpreadSamples / rate, Unit.Seconds, 2)),
            Both(channel => Quantity.Format(Math.Round(channel.Doppler * rate, 1), Unit.Hertz, 2)),
            leg.UsualMode is { } mode ? result.WaveformOf(mode) : "-",
            leg.UsualMode?.Mcs.ToString() ?? "-",
            $"{leg.Goodput:F3}",
        };
    });

    public static IEnumerable<object?> ToRow(SimulationResult result) =>
    [
        .. Figures.Select(figure => (object)figure.Of(result)),
        .. result.ModeShares is [var usual, ..] ? [result.WaveformOf(usual.Mode), usual.Mode.Mcs.ToString()] : new object?[2],
    ];

    public static JsonObject ToJson(SimulationResult result) =>
        new(Figures.Select(figure => KeyValuePair.Create(figure.Key, (JsonNode?)figure.Of(result))))
        {
            ["packets_missed"] = result.Missed,
            ["packets_repaired_late"] = result.RepairedLate,
            ["flows"] = new JsonArray([.. result.UsedFlows.Select(source => new JsonObject
            {
                ["name"] = source.Flow.Name,
                ["from"] = Spelling.NameOf(source.Flow.From),
                ["packets_offered"] = source.Ledger.Offered,
                ["packets_delivered"] = source.Ledger.Delivered,
                ["packets_dropped"] = source.Ledger.Dropped,
                ["goodput_bps"] = result.BitsPerSecond(source.Ledger),
                ["delay_median_s"] = source.Ledger.DelayQuantile(0.5) / result.Scenario.SampleRate,
                ["delay_p99_s"] = source.Ledger.DelayQuantile(0.99) / result.Scenario.SampleRate,
            })]),
            ["modes"] = new JsonArray([.. result.ModeShares.Select(use => new JsonObject
            {
                ["waveform"] = result.WaveformOf(use.Mode),
                ["mcs"] = use.Mode.Mcs.ToString(),
                ["share"] = use.Share,
            })]),
            ["legs"] = new JsonArray([.. result.Legs.Select(leg => new JsonObject
            {
                ["name"] = leg.Leg.Name,
                ["goodput_bits_per_sample"] = leg.Goodput,
                ["waveform"] = leg.UsualMode is { } mode ? result.WaveformOf(mode) : null,
                ["mcs"] = leg.UsualMode?.Mcs.ToString(),
                ["snr_db"] = leg.Estimate?.SnrDb,
                ["delay_spread_s"] = leg.Estimate?.DelaySpreadSamples / result.Scenario.SampleRate,
                ["doppler_hz"] = leg.Estimate?.Doppler * result.Scenario.SampleRate,
            })]),
        };

    private static string DescribeWaveforms(SimulationResult result)
    {
        List<(string Name, double Share)> uses = [.. result.ModeShares
            .GroupBy(use => result.WaveformOf(use.Mode), (name, modes) => (name, Share: modes.Sum(use => use.Share)))
            .OrderByDescending(use => use.Share)];
        List<string> named = [.. uses.Where(use => use.Share >= LeastNamedShare).Select(use => $"{use.Name} {use.Share:0%}")];
        string rest = uses.Count > named.Count ? $"; {uses.Count - named.Count} more briefly" : "";
        return uses.Count == 0 ? "none" : string.Join(", ", named) + rest;
    }
}
