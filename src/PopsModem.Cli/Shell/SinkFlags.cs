using System.Collections;
using System.CommandLine;
using PopsModem.Hardware.Board;
using PopsModem.Hardware.Radios;
using PopsModem.IO.Recordings;
using PopsModem.Service.Configuration;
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
        "--level",
        "mean: -14 dBFS (the default). peak: peaks reduced and just under full scale, which is "
        + $"{PeakLevel.Steps[^1].GainDb:F0} to {PeakLevel.Steps[0].GainDb:F0} dB more power.");

    private readonly Option<string?> _config = Flags.Text(
        "--config", "FILE", "With --radio: a link's TOML file, whose [board] lines are keyed and whose [limits] are kept to.");

    public static RecordingWriter CreateRecording(
        string path, SampleFormat? format, double sampleRate, double? frequency, Terminal terminal, int tracks = 1)
    {
        BadInputException.ThrowUnless(
            tracks == 1 || RecordingWriter.HasHeader(path),
            "Raw samples cannot say that they are of two antennas. End the output's name in .sigmf-meta, .sigmf or .wav.");
        if (!Flags.IsStandardOutput(path))
        {
            return RecordingWriter.Create(path, sampleRate, frequency, format, tracks);
        }

        BadInputException.ThrowUnless(
            !terminal.Streams.OutputIsTerminal, "Standard output is a terminal. Pipe it on, or name a file.");
        return RecordingWriter.Create(terminal.TakeOutput(), "standard output", format);
    }

    public TransmitLevel Level(ParseResult given) => given.GetValue(_level) ?? _radio.Level(given) ?? TransmitLevel.Mean;

    public ISampleSink Open(ParseResult given, Terminal terminal, double sampleRate)
    {
        if (_radio.Settings(given, sampleRate, _output, _format) is { } settings)
        {
            return OpenRadio(settings, given.GetValue(_config), terminal);
        }

        BadInputException.ThrowUnless(given.GetValue(_config) is null, "--config goes only with --radio.");
        string path = given.GetValue(_output)
            ?? throw new BadInputException("-o is missing: name a recording to write, or - for standard output.");
        return CreateRecording(path, given.GetValue(_format), sampleRate, frequency: null, terminal);
    }

    public IEnumerator<Symbol> GetEnumerator() =>
        new Symbol[] { _output, _format, _level }.Concat([.. _radio, _config]).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    private static RadioSink OpenRadio(RadioSettings settings, string? configPath, Terminal terminal)
    {
        KeyedBoard? board = configPath is not null && LinkConfigurationFile.ReadBoardAndLimits(configPath) is var (wiring, limits)
            ? new KeyedBoard(wiring, limits, terminal.Log)
            : null;
        try
        {
            Radio radio = Radio.Open(settings, RadioUse.Transmit, terminal.Log, board?.Keyer);
            if (settings.TransmitGainDb is null)
            {
                terminal.Warn($"Sending at the radio's lowest gain, {radio.Status().TransmitGainDb:0.#} dB. --gain raises it.");
            }

            return new RadioSink(radio, terminal.Cancellation, board);
        }
        catch
        {
            board?.Dispose();
            throw;
        }
    }
}
