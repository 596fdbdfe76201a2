using System.CommandLine;
using PopsModem.Cli.Shell;
using PopsModem.Design.Optimiser;
using PopsModem.IO.Settings;
using PopsModem.Waveforms;

namespace PopsModem.Cli.Commands;

/// <summary><c>pops design</c>: the best pulse pair for a channel.</summary>
internal sealed class DesignCommand : PopsCommand
{
    /// <summary>Where the leakage is reported from, when no limit was set.</summary>
    private const double UsualGuardSubcarriers = 4;

    private readonly Option<string> _output = Flags.Output("PAIR.json", "Where to write the pair.");
    private readonly DesignFlags _problem = new();
    private readonly Option<Method?> _method = Flags.Choice<Method>(
        "--method", "quasi-newton (the default) tries several starts and offsets; ping-pong is the paper's Algorithm 1.");

    private readonly Option<int?> _iterations = Flags.Integer(
        "--iterations",
        "COUNT",
        $"Ping-pong: the most iterations (default {PingPong.DefaultIterations}).",
        1,
        PingPong.MaxIterations);

    private readonly Option<double?> _precision = Flags.Quantity(
        "--precision", Unit.None, $"Ping-pong: stop once neither pulse moves further (default {PingPong.DefaultPrecision}).", 0);

    public DesignCommand()
        : base(
            "design",
            "Find the best transmit and receive pulses for a channel.",
            "pops design -o pair.json --taps 31 --decay 0.7316 --doppler 1573.5 --subcarriers 128 --symbol-samples 160",
            "pops design -o pair.json --profile etu --doppler 900 --density 0.8 --es-n0 25 --leakage -80 --guard 4")
        => this.AddAll([_output, .. _problem, _method, _iterations, _precision]);

    private enum Method
    {
        QuasiNewton,
        PingPong,
    }

    public override ExitStatus Run(ParseResult given, Terminal terminal)
    {
        bool isPingPong = given.GetValue(_method) == Method.PingPong;
        BadInputException.ThrowUnless(
            isPingPong || (given.GetValue(_iterations) is null && given.GetValue(_precision) is null),
            "--iterations and --precision go only with --method ping-pong.");
        using TextOutput output = new(given.GetRequiredValue(_output), terminal);

        DesignProblem problem = Flags.NamingOptions(() => _problem.Build(given, candidate =>
        {
            terminal.ProgressOrStop($"Trying {candidate.Lattice.Subcarriers} subcarriers");
            return (isPingPong ? RunPingPong(candidate, given, terminal) : PulseOptimiser.Sketch(candidate)).SinrDb;
        }));
        DesignedPair result = Flags.NamingOptions(() => isPingPong
            ? RunPingPong(problem, given, terminal)
            : PulseOptimiser.Design(problem, done => terminal.ProgressOrStop("Designing", done)));

        output.Commit(PairFile.Serialize(result.Pair));
        Describe(problem, result, terminal);
        if (problem.Leakage is { } limit && result.LeakageDb > limit.LimitDb)
        {
            terminal.Warn(
                $"The leakage limit of {limit.LimitDb} dB is not met: the pair written comes nearest, at "
                + $"{result.LeakageDb:F1} dB. Allow a wider --guard or more --pulse-symbols.");
            return ExitStatus.Failed;
        }

        return ExitStatus.Done;
    }

    private static void Describe(DesignProblem problem, DesignedPair result, Terminal terminal)
    {
        PulsePair pair = result.Pair;
        Lattice lattice = pair.Lattice;
        double guard = problem.Leakage?.GuardSubcarriers ?? UsualGuardSubcarriers;
        double leakageDb = PulseSpectrum.LeakageDb(pair, guard);
        terminal.Fields(
            ("Lattice", $"{PairFile.NameOf(lattice.Kind)}, Q = {lattice.Subcarriers}, N = {lattice.SymbolSamples}"),
            ("Transmit", $"{pair.Tx.Length} {(pair.IsComplex ? "complex" : "real")} samples"),
            ("Receive", $"{pair.Rx.Length} samples, from offset {pair.RxOffset}"),
            ("SINR", $"{result.SinrDb:F2} dB{(double.IsFinite(problem.EsN0Db) ? "" : ", with no noise")}"),
            ("Leakage", $"{leakageDb:F1} dB beyond {guard} subcarriers"));
        terminal.Json(new()
        {
            ["sinr_db"] = result.SinrDb,
            ["lattice"] = PairFile.NameOf(lattice.Kind),
            ["subcarriers"] = lattice.Subcarriers,
            ["symbol_samples"] = lattice.SymbolSamples,
            ["rx_offset"] = pair.RxOffset,
            ["leakage_db"] = result.LeakageDb,
        });
    }

    private DesignedPair RunPingPong(DesignProblem problem, ParseResult given, Terminal terminal)
    {
        int most = given.GetValue(_iterations) ?? PingPong.DefaultIterations;
        int done = 0;
        double precision = given.GetValue(_precision) ?? PingPong.DefaultPrecision;
        return PingPong.Run(problem, most, precision, _ => terminal.ProgressOrStop("Ping-pong", ++done / (double)most));
    }
}
