using PopsModem.IO.Settings;
using PopsModem.Waveforms;

namespace PopsModem.Cli.Shell;

/// <summary>Reads the pair and codebook files that commands are given.</summary>
internal static class WaveformFiles
{
    /// <summary>
    /// A codebook's file; codebook 1 for null; or a built-in one by its name, unless a file has that name.
    /// </summary>
    public static Codebook ReadCodebook(string? path, Terminal terminal) =>
        BuiltIn(path) ?? Read(path!, terminal, CodebookFile.Parse);

    /// <summary>What a receiver decodes. The first is the one to recommend from: the one named, or else codebook 2.</summary>
    public static IReadOnlyList<Codebook> ReadForReceiver(string? path, Terminal terminal) =>
        BuiltInCodebooks.ReleasedAfter(path is null ? BuiltInCodebooks.Second : ReadCodebook(path, terminal));

    public static PulsePair ReadPair(string path, Terminal terminal) => Read(path, terminal, (text, source) =>
        JsonFields.Read(text, source, PairFile.Format, PairFile.IsCodebook)
            ? throw new BadInputException(
                $"{source} is a codebook, not a pair. 'pops codebook export --waveform NAME -o PAIR.json' takes one out.")
            : PairFile.Parse(text, source));

    public static Codebook? BuiltIn(string? path) => path switch
    {
        null => BuiltInCodebooks.Default,
        _ when File.Exists(path) => null,
        "built-in" => BuiltInCodebooks.Default,
        BuiltInCodebooks.SecondName => BuiltInCodebooks.Second,
        "ofdm" => BuiltInCodebooks.OfdmBaseline,
        _ => null,
    };

    /// <summary>The entry of a name, and the codebook that holds it: the one given, or else a built-in one.</summary>
    public static (Codebook Codebook, int? Entry) FindWaveform(Codebook codebook, string? name)
    {
        if (name is null)
        {
            return (codebook, null);
        }

        if (codebook.IndexOf(name) is >= 0 and int index)
        {
            return (codebook, index);
        }

        // A user's own codebook stands in for both built-in ones.
        Codebook[] known = codebook == BuiltInCodebooks.Default
            ? [BuiltInCodebooks.Second, BuiltInCodebooks.OfdmBaseline]
            : [BuiltInCodebooks.OfdmBaseline];
        return known.FirstOrDefault(candidate => candidate.IndexOf(name) >= 0) is { } holder
            ? (holder, holder.IndexOf(name))
            : throw new BadInputException(
                $"--waveform: the codebook {codebook} has no entry {Spelling.Quote(name)}. "
                + $"It has {string.Join(", ", codebook.Entries.Take(16).Select(entry => entry.Name))}; "
                + "see 'pops codebook show', and 'pops codebook show built-in-2'.");
    }

    /// <param name="parse">Takes the text, and what messages should call it.</param>
    public static T Read<T>(string path, Terminal terminal, Func<string, string, T> parse) => path == Flags.StandardStream
        ? parse(TextFile.Read(terminal.TakeInput(), "standard input", JsonFields.MaxCharacters), "standard input")
        : parse(TextFile.Read(path, JsonFields.MaxCharacters), path);
}
