using System.CommandLine;
using System.Text.Json.Nodes;
using PopsModem.Cli.Shell;
using PopsModem.IO.Settings;
using PopsModem.Lab.Reports;
using PopsModem.Waveforms;

namespace PopsModem.Cli.Commands;

/// <summary><c>pops codebook export</c>: pulses for other programs.</summary>
internal sealed class CodebookExportCommand : PopsCommand
{
    private readonly Argument<string?> _file =
        Flags.OptionalFile("FILE", "A codebook, a pair, or ofdm for the baseline (default: the built-in codebook).");

    private readonly Option<string> _output = Flags.Output(
        "OUT",
        "NAME.csv or NAME.mat; NAME.json for one pair; - for CSV; any other name is a folder, for pulses.csv and pulses.mat.");

    private readonly Option<string?> _waveform = Flags.Waveform("Only this entry.");

    public CodebookExportCommand()
        : base(
            "export",
            "Write pulses as CSV and .mat, for numpy, MATLAB and GNU Radio.",
            "pops codebook export -o pulses.mat",
            "pops codebook export mine.json --waveform all-round -o all-round.csv")
        => this.AddAll([_file, _output, _waveform]);

    public override ExitStatus Run(ParseResult given, Terminal terminal)
    {
        (string Name, PulsePair Pair)[] pairs = given.GetValue(_file) is null && given.GetValue(_waveform) is not null
            ? Named(BuiltInCodebooks.Second)
            : Read(given.GetValue(_file), terminal);
        if (given.GetValue(_waveform) is { } wanted)
        {
            string name = Spelling.Choose(wanted, [.. pairs.Select(named => named.Name)]);
            pairs = [pairs.First(named => named.Name == name)];
        }

        string output = given.GetRequiredValue(_output);
        if (Flags.IsStandardOutput(output))
        {
            terminal.TakeOutput().Write(new PulseExport(pairs).ToFile(".csv"));
            return ExitStatus.Done;
        }

        string[] paths = FileName.Extension(output) is ".csv" or ".mat" or ".json"
            ? [output]
            : [Path.Combine(ReportFolder.Create(output), "pulses.csv"), Path.Combine(output, "pulses.mat")];
        Array.ForEach(paths, path => AtomicFile.WriteAllBytes(path, new PulseExport(pairs).ToFile(FileName.Extension(path))));
        terminal.Line($"Wrote {pairs.Length} {(pairs.Length == 1 ? "pair" : "pairs")} to {string.Join(" and ", paths)}.");
        terminal.Json(new()
        {
            ["entries"] = new JsonArray([.. pairs.Select(
                named => new JsonObject { ["name"] = named.Name, ["lattice"] = PairFile.NameOf(named.Pair.Lattice.Kind) })]),
            ["files"] = new JsonArray([.. paths.Select(path => JsonValue.Create(path))]),
        });
        return ExitStatus.Done;
    }

    private static (string, PulsePair)[] Named(Codebook codebook) =>
        [.. codebook.Entries.Select(entry => (entry.Name, entry.Pair))];

    private static (string, PulsePair)[] Read(string? path, Terminal terminal) => WaveformFiles.BuiltIn(path) is { } builtIn
        ? Named(builtIn)
        : WaveformFiles.Read(path!, terminal, ParseEither);

    private static (string, PulsePair)[] ParseEither(string text, string source) =>
        JsonFields.Read(text, source, PairFile.Format, root => root.Has("tx"))
            ? [("pair", PairFile.Parse(text, source))]
            : Named(CodebookFile.Parse(text, source));
}
