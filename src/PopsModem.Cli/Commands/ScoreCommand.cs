using System.CommandLine;
using PopsModem.Channels;
using PopsModem.Cli.Shell;
using PopsModem.IO.Settings;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Cli.Commands;

/// <summary><c>pops score</c>: a pair's SINR on a channel.</summary>
internal sealed class ScoreCommand : PopsCommand
{
    private readonly Argument<string> _pair = Flags.File("PAIR.json", "A pair, as pops design writes it.");
    private readonly ChannelFlags _channel = new();
    private readonly Option<double?> _esN0 = DesignFlags.EsN0();
    private readonly RemovalFlags _removal = new();
    private readonly Option<double?> _cfo =
        Flags.Quantity("--cfo", Unit.Hertz, "A carrier error, which adds to every path's shift.");
    private readonly Option<double?> _timingError = Flags.Quantity(
        "--timing-error",
        Unit.None,
        "Samples by which the signal comes late, whole or not.",
        -SyncErrors.MaxLateSamples,
        SyncErrors.MaxLateSamples);

    public ScoreCommand()
        : base(
            "score",
            "Give the SINR of a pulse pair on a channel.",
            "pops score pair.json --taps 31 --decay 0.7316 --doppler 1573.5",
            "pops score pair.json --profile eva --doppler 300 --es-n0 25 --cfo 200 --timing-error -2.5")
        => this.AddAll([_pair, .. _channel, _esN0, _cfo, _timingError, .. _removal]);

    public override ExitStatus Run(ParseResult given, Terminal terminal)
    {
        PulsePair pair = WaveformFiles.ReadPair(given.GetRequiredValue(_pair), terminal);
        SyncErrors errors = new((given.GetValue(_cfo) ?? 0) / _channel.SampleRate(given), given.GetValue(_timingError) ?? 0);
        ScatteringFunction channel = _channel.Build(given);
        PairPowers powers =
            Flags.NamingOptions(() => WaveformScore.Of(pair, channel, errors, _removal.Build(given, pair.Lattice.Kind)));
        double sinrDb = powers.SinrDb(given.GetValue(_esN0) ?? double.PositiveInfinity);
        double usefulDb = Decibels.FromPower(Math.Max(powers.Useful, PairPowers.Floor));
        terminal.Fields(
            ("SINR", $"{sinrDb:F3} dB"),
            ("SIR", $"{powers.SinrDb():F3} dB"),
            ("Useful power", $"{usefulDb:F3} dB of the symbol's energy"));
        terminal.Json(new() { ["sinr_db"] = sinrDb, ["sir_db"] = powers.SinrDb(), ["useful_db"] = usefulDb });
        return ExitStatus.Done;
    }
}
