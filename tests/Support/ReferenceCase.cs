using System.Text.Json.Nodes;
using PopsModem.Channels;
using PopsModem.Waveforms;

namespace PopsModem.Tests;

/// <summary>One row of tests/reference/cases.json, whose values come from the independent numpy model.</summary>
internal sealed class ReferenceCase(string section, int row)
{
    private static readonly JsonNode Cases = JsonNode.Parse(File.ReadAllText(Repository.PathOf("tests/reference/cases.json")))!;

    public JsonNode Fields { get; } = Cases[section]![row]!;

    public Lattice Lattice =>
        new(PairFile.ParseKind((string)Fields["lattice"]!), (int)this["subcarriers"], (int)this["symbol_samples"]);

    public int PulseSamples => (int)this["pulse_samples"];

    public ScatteringFunction Channel =>
        ScatteringFunction.FromTaps((int)this["taps"], this["decay"], this["doppler_cycles_per_sample"]);

    public double EsN0Db => (double?)Fields["snr_db"] ?? double.PositiveInfinity;

    public double this[string key] => (double)Fields[key]!;

    public static TheoryData<int> Rows(string section) => [.. Enumerable.Range(0, Cases[section]!.AsArray().Count)];
}
