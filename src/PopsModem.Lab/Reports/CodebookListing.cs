using System.Text.Json.Nodes;
using PopsModem.IO.Settings;
using PopsModem.Waveforms;

namespace PopsModem.Lab.Reports;

/// <summary>A codebook's entries as a table and as JSON, with their channels in seconds and hertz at a sample rate.</summary>
internal sealed class CodebookListing(Codebook codebook, double sampleRate)
{
    public static IReadOnlyList<string> Headings { get; } =
        ["#", "Name", "Lattice", "Q", "N", "Pulse", "Carriers", "Pilots", "Delay spread", "Doppler", "SNR"];

    public string Summary =>
        $"Codebook {codebook}: {codebook.Entries.Count} {(codebook.Entries.Count == 1 ? "entry" : "entries")}, "
        + $"and the channel that each was designed for, at a sample rate of {Quantity.Format(sampleRate, Unit.Hertz)}.";

    public IEnumerable<string[]> Rows => codebook.Entries.Select((entry, index) => new[]
    {
        $"{index}",
        entry.Name,
        PairFile.NameOf(entry.Lattice.Kind),
        $"{entry.Lattice.Subcarriers}",
        $"{entry.Lattice.SymbolSamples}",
        $"{entry.Pair.Tx.Length}",
        $"{entry.Carriers}",
        $"{entry.Pilots.SlotSpacing}×{entry.Pilots.PointSpacing}",
        Quantity.Format(entry.DesignedFor.DelaySpreadSamples / sampleRate, Unit.Seconds, 2),
        Quantity.Format(entry.DesignedFor.Doppler * sampleRate, Unit.Hertz, 2),
        $"{entry.DesignedFor.SnrDb:F0} dB",
    });

    public JsonObject ToJson() => new()
    {
        ["name"] = codebook.Name,
        ["id"] = $"{codebook.Id:x4}",
        ["entries"] = new JsonArray([.. codebook.Entries.Select(entry => new JsonObject
        {
            ["name"] = entry.Name,
            ["lattice"] = PairFile.NameOf(entry.Lattice.Kind),
            ["subcarriers"] = entry.Lattice.Subcarriers,
            ["symbol_samples"] = entry.Lattice.SymbolSamples,
            ["pulse_samples"] = entry.Pair.Tx.Length,
            ["carriers"] = entry.Carriers,
            ["pilot_slot_spacing"] = entry.Pilots.SlotSpacing,
            ["pilot_point_spacing"] = entry.Pilots.PointSpacing,
            ["delay_spread_s"] = entry.DesignedFor.DelaySpreadSamples / sampleRate,
            ["doppler_hz"] = entry.DesignedFor.Doppler * sampleRate,
            ["snr_db"] = entry.DesignedFor.SnrDb,
        })]),
    };
}
