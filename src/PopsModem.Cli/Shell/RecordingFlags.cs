using System.Collections;
using System.CommandLine;
using PopsModem.IO.Recordings;
using PopsModem.IO.Settings;

namespace PopsModem.Cli.Shell;

/// <summary>The argument and the options that name a recording to read.</summary>
/// <param name="combinesTracks">True if the command can take two antennas together.</param>
internal sealed class RecordingFlags(bool combinesTracks = false) : IEnumerable<Symbol>
{
    private readonly Argument<string?> _path =
        Flags.OptionalFile("IN", "A recording (SigMF, WAV, GNU Radio, SDRangel, ZIQ or raw IQ), or - for standard input.");
    private readonly Option<SampleFormat?> _format = FormatOption(
        "--format",
        $"How raw samples are stored: {SampleFormat.UsualNames}, ci16_be... (default: by the extension; cf32 on a pipe).");

    private readonly Option<int?> _track = Flags.Parsed<int?>(
        "--track",
        combinesTracks ? "N|all" : "N",
        $"Which IQ channel to read, from 0, in a recording of several{(combinesTracks ? "; all combines two antennas" : "")}.",
        text => combinesTracks && Spelling.Fold(text) == "all"
            ? RecordingReader.AllTracks
            : (int)Quantity.ParseWhole(text, 0, SigMfFile.MaxTracks - 1));

    public static Option<SampleFormat?> FormatOption(string name, string description) =>
        Flags.Parsed<SampleFormat?>(name, "FORMAT", description, text => SampleFormat.Parse(text))
            .Offering(SampleFormat.UsualNames.Split(", "));

    public string? Path(ParseResult given) => given.GetValue(_path);

    public bool WantsAllTracks(ParseResult given) => given.GetValue(_track) == RecordingReader.AllTracks;

    /// <summary>Those that mean nothing to a radio, which can only combine its antennas.</summary>
    public IEnumerable<Symbol> FileOnly(ParseResult given) => this.Where(symbol => symbol != _track || !WantsAllTracks(given));

    public SampleFormat? Format(ParseResult given) => given.GetValue(_format);

    /// <param name="endsPipe">Ends a pipe as if its writer had closed it.</param>
    public RecordingReader Open(ParseResult given, Terminal terminal, CancellationToken endsPipe = default)
    {
        string path = Path(given) ?? throw new BadInputException("IN is missing: name a recording, or - for standard input.");
        if (path != Flags.StandardStream)
        {
            return RecordingReader.Open(path, Format(given), given.GetValue(_track), endsPipe);
        }

        BadInputException.ThrowUnless(
            !terminal.Streams.InputIsTerminal, "Standard input is a terminal. Pipe samples in, or name a file.");
        Stream input = InterruptiblePipe.Around(terminal.TakeInput(), endsPipe);
        return RecordingReader.Open(input, "standard input", Format(given), given.GetValue(_track));
    }

    public IEnumerator<Symbol> GetEnumerator() => new List<Symbol> { _path, _format, _track }.GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}
