using System.Collections;
using System.CommandLine;
using PopsModem.Hardware.Radios;
using PopsModem.IO.Recordings;
using PopsModem.Transmit;

namespace PopsModem.Cli.Shell;

/// <summary>The options that say where <c>tx</c> puts its samples, and at what level.</summary>
internal sealed class SinkFlags : IEnumerable<Symbol>
{
    public const string OutputHelp =
        "The recording to write: .sigmf-meta, .sigmf, .wav, .cf32, .cs16, .cs8, .cu8, or - for standard output.";

    private readonly RadioFlags _radio = new(RadioUse.Transmit);
    private readonly Option<string> _output = Flags.Output("OUT", OutputHelp, required: false);
    private readonly Option<SampleFormat?> _format = RecordingFlags.FormatOption(
        "--format", $"How to store samples: {SampleFormat.UsualNames}, ci16_be... (default: by the extension; cf32 on a pipe).");

    private readonly Option<TransmitLevel?> _level = Flags.Choice<TransmitLevel>(
        "--level", "mean: -14 dBFS (the default). peak: peaks reduced and just under full scale, which is 5 to 9 dB more power.");

    public static RecordingWriter CreateRecording(
        string path, SampleFormat? format, double sampleRate, double? frequency, Terminal terminal)
    {
        if (!Flags.IsStandardOutput(path))
        {
            return RecordingWriter.Create(path, sampleRate, frequency, format);
        }

        BadInputException.ThrowUnless(
            !terminal.Streams.OutputIsTerminal, "Standard output is a terminal. Pipe it on, or name a file.");
        return RecordingWriter.Create(terminal.TakeOutput(), "standard output", format);
    }

    public TransmitLevel Level(ParseResult given) => given.GetValue(_level) ?? _radio.Level(given) ?? TransmitLevel.Mean;

    public ISampleSink Open(ParseResult given, Terminal terminal, double sampleRate)
    {
        if (_radio.Open(given, terminal, sampleRate, _output, _format) is { } radio)
        {
            return new RadioSink(radio, terminal.Cancellation);
        }

        string path = given.GetValue(_output)
            ?? throw new BadInputException("-o is missing: name a recording to write, or - for standard output.");
        return CreateRecording(path, given.GetValue(_format), sampleRate, frequency: null, terminal);
    }

    public IEnumerator<Symbol> GetEnumerator() => new Symbol[] { _output, _format, _level }.Concat(_radio).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}
