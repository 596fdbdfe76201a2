using System.CommandLine;
using PopsModem.Cli.Reports;
using PopsModem.Cli.Shell;
using PopsModem.Waveforms;

namespace PopsModem.Cli.Commands;

/// <summary><c>pops codebook show</c>: the entries of a codebook, and where each wins.</summary>
internal sealed class CodebookShowCommand : PopsCommand
{
    private readonly Argument<string?> _file = Flags.OptionalFile("FILE", "A codebook, or ofdm for the baseline (default: the built-in one).");
    private readonly Option<double?> _sampleRate = new ChannelFlags().SampleRateOption;

    public CodebookShowCommand()
        : base("show", "List the entries of a codebook, and draw which one wins where.", "pops codebook show")
        => this.AddAll([_file, _sampleRate]);

    public override ExitStatus Run(ParseResult given, Terminal terminal)
    {
        Codebook codebook = WaveformFiles.ReadCodebook(given.GetValue(_file), terminal);
        CodebookListing listing = new(codebook, given.GetValue(_sampleRate) ?? ChannelFlags.DefaultSampleRate);
        listing.Print(terminal);
        terminal.Json(listing.ToJson());
        return ExitStatus.Done;
    }
}
