using System.Collections;
using System.CommandLine;
using System.Text.RegularExpressions;
using PopsModem.Channels;
using PopsModem.IO.Scenarios;
using PopsModem.IO.Settings;

namespace PopsModem.Cli.Shell;

/// <summary>
/// The options that add real radios' faults and other people's signals to a channel: a scenario's keys, as options.
/// </summary>
internal sealed partial class ImpairmentFlags : IEnumerable<Option>
{
    private readonly Option<string?>[] _values =
    [
        Value(ImpairmentReader.Backoff, "DB", "Send through an amplifier, this far under its saturation."),
        Value(ImpairmentReader.PhaseNoise, "DEGREES", "The synthesisers' rms phase error."),
        Value(ImpairmentReader.PhaseNoiseCorner, "HZ", "Where that starts to fall off (default: 1% of the sample rate)."),
        Value(ImpairmentReader.IqGain, "DB", "IQ imbalance: the receiver's gain on Q over that on I."),
        Value(ImpairmentReader.IqPhase, "DEGREES", "IQ imbalance: how far they are short of a right angle."),
    ];

    private readonly Option<string[]> _interferers = new(NameOf(ImpairmentReader.Interferer))
    {
        HelpName = "KIND,KEY=VALUE...",
        Description = "Another signal, such as fsk,sir=-10,offset=130k,width=25k; give it again for more. The kinds are tone "
            + "(count, width), fsk (width), chirp (width, spreading_factor), noise (width), impulses and recording "
            + "(file, format, sample_rate). Add duration and rate for bursts, and hop_span and dwell for hops.",
        Arity = ArgumentArity.OneOrMore,
    };

    public bool IsGiven(ParseResult given) => this.Any(option => given.GetResult(option) is { Tokens.Count: > 0 });

    public Impairments Read(ParseResult given, double sampleRate)
    {
        TomlSection table = TomlSection.OfOptions();
        foreach (Option<string?> option in _values.Where(option => given.GetValue(option) is not null))
        {
            table.Add(option.Name[2..], given.GetValue(option)!, 0);
        }

        table.Add(ImpairmentReader.Interferer, (given.GetValue(_interferers) ?? []).Select(TableOf).ToList<object>(), 0);
        Impairments impairments = new ImpairmentReader(sampleRate).Read(table);
        table.RejectUnknownKeys();
        return impairments;
    }

    public IEnumerator<Option> GetEnumerator() => _values.Append<Option>(_interferers).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    private static string NameOf(string key) => $"--{key.Replace('_', '-')}";

    private static Option<string?> Value(string key, string valueName, string description) =>
        Flags.Text(NameOf(key), valueName, description);

    private static TomlSection TableOf(string description)
    {
        TomlSection table = new(NameOf(ImpairmentReader.Interferer));
        foreach (string part in BeforeKey().Split(description))
        {
            string[] pair = part.Split('=', 2, StringSplitOptions.TrimEntries);
            table.Add(pair.Length == 2 ? pair[0] : "kind", pair[^1], 0);
        }

        return table;
    }

    /// <summary>Only a comma before a key ends a value, so that a file's name may hold one.</summary>
    [GeneratedRegex(@",(?=\s*[\w-]+\s*=)")]
    private static partial Regex BeforeKey();
}
