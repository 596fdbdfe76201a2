using System.Text.Json;
using PopsModem.Channels;

namespace PopsModem.Waveforms;

/// <summary>
/// A codebook as JSON text. Each entry has the fields of a <see cref="PairFile"/>, and those that put it on the air.
/// </summary>
internal static class CodebookFile
{
    public const int Format = 1;

    /// <summary>
    /// The longest pulse on the air, in symbols, and the furthest that a receive pulse may start from its slot.
    /// </summary>
    public const int MaxPulseSymbols = 16;

    /// <param name="source">The file's name, for messages.</param>
    public static Codebook Parse(string text, string source) => JsonFields.Read(text, source, Format, root =>
    {
        BadInputException.ThrowUnless(
            root.Has("entries") || !root.Has("tx"), $"{source} is a pair, not a codebook: entries is missing.");
        CodebookEntry[] entries = [.. root.Objects("entries", Codebook.MaxEntries).Select(ReadEntry)];
        string name = root.Text("name");
        Codebook codebook = root.Checked(() => new Codebook(name, entries));
        if (root.Has("id"))
        {
            root.Require(
                "id",
                root.Text("id").Equals($"{codebook.Id:x4}", StringComparison.OrdinalIgnoreCase),
                $"id does not match the entries, which give {codebook.Id:x4}: the file is damaged. If you edited it, "
                    + "remove the id.");
        }

        return codebook;
    });

    public static string Serialize(Codebook codebook) => PairFile.WriteDocument(Format, json =>
    {
        json.WriteString("name", codebook.Name);
        json.WriteString("id", $"{codebook.Id:x4}");
        json.WriteStartArray("entries");
        foreach (CodebookEntry entry in codebook.Entries)
        {
            WriteEntry(json, entry);
        }

        json.WriteEndArray();
    });

    private static CodebookEntry ReadEntry(JsonFields fields)
    {
        string name = fields.Text("name");
        PulsePair pair = PairFile.ReadFields(fields);
        int carriers = fields.Integer("carriers");
        int longest = MaxPulseSymbols * pair.Lattice.SymbolSamples;
        fields.Require("tx", pair.Tx.Length <= longest, $"tx may have {longest} samples at most ({MaxPulseSymbols} symbols).");
        fields.Require("rx", pair.Rx.Length <= longest, $"rx may have {longest} samples at most ({MaxPulseSymbols} symbols).");
        fields.Require(
            "rx_offset",
            pair.RxOffset > -pair.Rx.Length && pair.RxOffset < pair.Tx.Length,
            "rx_offset must let the two pulses overlap.");
        PilotPattern pilots = new(fields.Integer("pilot_slot_spacing"), fields.Integer("pilot_point_spacing"));
        ChannelStatistics designedFor = ReadStatistics(fields.Object("designed_for"));
        return fields.Checked(() => new CodebookEntry(name, pair, carriers, pilots, designedFor));
    }

    private static ChannelStatistics ReadStatistics(JsonFields fields)
    {
        double Within(string key, double least, double most)
        {
            double value = fields.Number(key);
            fields.Require(key, value >= least && value <= most, $"{key} must be from {least} to {most}.");
            return value;
        }

        return new ChannelStatistics(
            Within("snr_db", -30, 100), Within("delay_spread_samples", 0, 400), Within("doppler_cycles_per_sample", 0, 0.5));
    }

    private static void WriteEntry(Utf8JsonWriter json, CodebookEntry entry)
    {
        json.WriteStartObject();
        json.WriteString("name", entry.Name);
        json.WriteStartObject("designed_for");
        json.WriteNumber("snr_db", entry.DesignedFor.SnrDb);
        json.WriteNumber("delay_spread_samples", entry.DesignedFor.DelaySpreadSamples);
        json.WriteNumber("doppler_cycles_per_sample", entry.DesignedFor.Doppler);
        json.WriteEndObject();
        json.WriteNumber("carriers", entry.Carriers);
        json.WriteNumber("pilot_slot_spacing", entry.Pilots.SlotSpacing);
        json.WriteNumber("pilot_point_spacing", entry.Pilots.PointSpacing);
        PairFile.WriteFields(json, entry.Pair);
        json.WriteEndObject();
    }
}
