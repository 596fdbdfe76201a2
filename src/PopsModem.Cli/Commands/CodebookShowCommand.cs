using System.CommandLine;
using PopsModem.Cli.Shell;
using PopsModem.IO.Settings;
using PopsModem.Lab.Reports;
using PopsModem.Waveforms;

namespace PopsModem.Cli.Commands;

/// <summary><c>pops codebook show</c>: the entries of a codebook, and where each wins.</summary>
internal sealed class CodebookShowCommand : PopsCommand
{
    private const double DefaultSnrDb = 25;

    private readonly Argument<string?> _file =
        Flags.OptionalFile("FILE", "A codebook's file, built-in (the default), built-in-2, or ofdm for the baseline.");
    private readonly Option<double?> _sampleRate = new ChannelFlags().SampleRateOption;
    private readonly Option<double?> _snr = Flags.Quantity(
        "--snr",
        Unit.Decibels,
        $"The SNR of the map (default {DefaultSnrDb}).",
        InputLimits.MinDesignSnrDb,
        InputLimits.MaxDesignSnrDb);
    private readonly Option<string> _output =
        Flags.Output("MAP.html", "Draw which entry wins where, as a page or as .svg.", required: false);

    public CodebookShowCommand()
        : base(
            "show",
            "List the entries of a codebook, and draw which one wins where.",
            "pops codebook show",
            "pops codebook show built-in-2",
            "pops codebook show mine.json --snr 20 -o map.html")
        => this.AddAll([_file, _sampleRate, _snr, _output]);

    public override ExitStatus Run(ParseResult given, Terminal terminal)
    {
        Codebook codebook = WaveformFiles.ReadCodebook(given.GetValue(_file), terminal);
        double sampleRate = given.GetValue(_sampleRate) ?? Defaults.SampleRate;
        CodebookListing listing = new(codebook, sampleRate);
        if (given.GetValue(_output) is { } path)
        {
            string extension = FileName.Extension(path);
            BadInputException.ThrowUnless(
                extension is "" or ".html" or ".htm" or ".svg", $"--output draws a map as .html or .svg, not as {extension}.");
            CodebookPage page = new(codebook, sampleRate, given.GetValue(_snr) ?? DefaultSnrDb);
            using TextOutput output = new(path, terminal);
            output.Commit(extension == ".svg" ? page.Map().ToSvg() : page.Page(listing).ToString());
        }
        else
        {
            terminal.Ignored(given, _snr, "without -o, which draws the map");
        }

        terminal.Line(listing.Summary);
        terminal.Table(CodebookListing.Headings, listing.Rows);
        if (given.GetValue(_file) is null)
        {
            terminal.Line($"'pops codebook show {BuiltInCodebooks.SecondName}' adds those for a receiver that iterates.");
        }

        terminal.Json(listing.ToJson());
        return ExitStatus.Done;
    }
}
