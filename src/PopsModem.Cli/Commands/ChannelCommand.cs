using System.CommandLine;
using PopsModem.Channels;
using PopsModem.Cli.Shell;
using PopsModem.IO.Recordings;
using PopsModem.IO.Settings;
using PopsModem.Signals;

namespace PopsModem.Cli.Commands;

internal sealed class ChannelCommand : PopsCommand
{
    private readonly RecordingFlags _input = new();
    private readonly Option<string> _output = Flags.Output("OUT", SinkFlags.OutputHelp);
    private readonly Option<SampleFormat?> _outputFormat =
        RecordingFlags.FormatOption(
            "--output-format", "How to store the output (default: by its extension, or else as --format).");

    private readonly ChannelFlags _channel = new();
    private readonly ImpairmentFlags _impairments = new();
    private readonly Option<double?> _snr = ChannelFlags.Snr();
    private readonly Option<double?> _signalPower =
        Flags.Quantity(
            "--signal-power",
            Unit.Decibels,
            "A burst's mean power in dBFS, for the SNR, SIR and back-off (default: measured; a pipe needs it).",
            InputLimits.MinSignalDbfs,
            InputLimits.MaxSignalDbfs);

    private readonly Option<double?> _cfo =
        Flags.Quantity("--cfo", Unit.Hertz, "A carrier offset; positive moves the signal up.");
    private readonly Option<double?> _ppm = Flags.Quantity(
        "--ppm",
        Unit.Ppm,
        "A clock error; positive is a fast transmitter.",
        -FadingChannel.MaxClockPpm,
        FadingChannel.MaxClockPpm);

    private readonly Option<int?> _antennas = ChannelFlags.Antennas();
    private readonly Option<int?> _seed = Flags.Seed();

    public ChannelCommand()
        : base(
            "channel",
            "Pass a recording through a simulated channel: fading, offsets, noise, radios' faults and other signals.",
            "pops channel sent.sigmf-meta -o heard.sigmf-meta --taps 31 --decay 0.7316 --doppler 1573.5 --snr 25",
            "pops channel sent.cf32 -o heard.cu8 --profile tdl-c --delay-spread 300ns --doppler 500 --cfo -12k --ppm 20 --snr 15",
            "pops channel sent.cf32 -o heard.cf32 --snr 25 --amplifier-backoff 3 --interferer fsk,sir=-10,offset=130k,width=25k",
            "pops tx photo.jpg -o - | pops channel - -o - --snr 10 --signal-power -14 | pops rx - -o copy.jpg") =>
        this.AddAll(
            [.. _input, _output, _outputFormat, .. _channel, _snr, _signalPower, _cfo, _ppm, .. _impairments, _antennas, _seed]);

    public override ExitStatus Run(ParseResult given, Terminal terminal)
    {
        using RecordingReader input = _input.Open(given, terminal);
        FilesInUse.AllowReplacingInputs();
        double rate = given.GetValue(_channel.SampleRateOption) ?? input.SampleRate ?? Defaults.SampleRate;
        double carrierOffset = (given.GetValue(_cfo) ?? 0) / rate, ppm = given.GetValue(_ppm) ?? 0;
        BadInputException.ThrowUnless(
            Math.Abs(carrierOffset) <= 0.5, "--cfo must be within half the sample rate, "
                + $"{Quantity.Format(rate / 2, Unit.Hertz)}.");
        ScatteringFunction paths = _channel.Build(given, rate);
        Impairments impairments = _impairments.Read(given, rate);
        int antennas = given.GetValue(_antennas) ?? 1, seed = given.GetValue(_seed) ?? 0;
        BadInputException.ThrowUnless(
            !impairments.Interferers.Any(interferer => interferer.Antenna >= antennas),
            "--interferer: antenna=1 needs --antennas 2.");
        if (!_channel.IsGiven(given) && !_impairments.IsGiven(given) && given.GetValue(_snr) is null)
        {
            terminal.Ignored(given, _seed, "without a channel, an impairment or --snr");
        }

        string path = given.GetRequiredValue(_output);
        SampleFormat? format = given.GetValue(_outputFormat)
            ?? (RecordingWriter.NameTellsFormat(path) ? null : _input.Format(given));
        using RecordingWriter output = SinkFlags.CreateRecording(path, format, rate, input.Frequency, terminal, antennas);
        double? signalPower = SignalPower(given, impairments, input, terminal);
        double noisePower = given.GetValue(_snr) is { } snrDb ? signalPower!.Value / Decibels.ToPower(snrDb) : 0;
        ImpairedChannel[] channels = [.. Enumerable.Range(0, antennas).Select(antenna =>
            new ImpairedChannel(paths, impairments, signalPower ?? 1, seed, noisePower, carrierOffset, ppm, antenna))];
        long samples = ChannelPass.Run(
            input, channels, ppm, output, done => terminal.ProgressOrStop("through the channel", done));
        output.Commit();

        terminal.Warn(input.Warnings.Concat(output.Warnings));
        double? signalDbfs = signalPower is { } power ? Decibels.FromPower(power) : null;
        string noise = noisePower == 0
            ? "no noise"
            : $"signal {signalDbfs:F1} dBFS, noise {Decibels.FromPower(noisePower):F1} dBFS";
        terminal.Line(
            $"Wrote {samples} samples of {output.Format} at {Quantity.Format(rate, Unit.Hertz, 7)} to {output.Name}: {noise}.");
        terminal.Json(new() { ["samples"] = samples, ["sample_rate"] = rate, ["signal_power_dbfs"] = signalDbfs });
        return ExitStatus.Done;
    }

    /// <summary>What the SNR, the SIRs and the back-off refer to; null if none is given.</summary>
    private double? SignalPower(ParseResult given, Impairments impairments, RecordingReader input, Terminal terminal)
    {
        string? user = given.GetValue(_snr) is not null ? "--snr"
            : impairments.Interferers.Count > 0 ? "--interferer"
            : impairments.AmplifierBackoffDb is not null ? "--amplifier-backoff"
            : null;
        if (user is null)
        {
            BadInputException.ThrowUnless(
                given.GetValue(_signalPower) is null, "--signal-power needs --snr, --interferer or --amplifier-backoff.");
            return null;
        }

        if (given.GetValue(_signalPower) is { } dbfs)
        {
            return Decibels.ToPower(dbfs);
        }

        BadInputException.ThrowUnless(
            input.Progress is not null && _input.Path(given) != Flags.StandardStream,
            $"A pipe cannot be read twice to measure it, so {user} needs --signal-power. For what 'pops tx' writes, "
            + "give --signal-power -14.");
        using RecordingReader firstPass = _input.Open(given, terminal);
        double power = BurstPower.Measure(firstPass, terminal.Cancellation);
        return power > 0 ? power : throw new BadInputException($"{input.Name} is silent, so {user} needs --signal-power.");
    }
}
