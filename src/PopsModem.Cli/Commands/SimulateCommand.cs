using System.CommandLine;
using System.Text;
using PopsModem.Cli.Shell;
using PopsModem.IO.Settings;
using PopsModem.Lab.Reports;
using PopsModem.Lab.Simulations;
using PopsModem.Simulation;

namespace PopsModem.Cli.Commands;

/// <summary><c>pops simulate</c>: two linked nodes in simulated time, once or over a sweep.</summary>
internal sealed class SimulateCommand : PopsCommand
{
    private readonly ScenarioFlags _scenario = new();
    private readonly Option<string[]> _sweep = new("--sweep")
    {
        HelpName = "NAME=VALUES",
        Description = $"Run each value, and write CSV. NAME is {string.Join(", ", Sweep.Names)}; "
            + "VALUES are A,B,C or FROM:TO:STEP, or all for a waveform or MCS. Give it again for a grid.",
    };

    private readonly Option<Shard?> _shard = Flags.Parsed<Shard?>(
        "--shard", "I/N", "Run part I, from 1, of N parts of a sweep. Joined in order, the parts make one file.",
        text => Shard.Parse(text));

    private readonly Option<string> _output = Flags.Output(
        "FILE", "A page with the timeline (.html), or the timeline's numbers (.csv). For a sweep, its rows.", required: false);

    public SimulateCommand()
        : base(
            "simulate",
            "Run an adaptive link between two nodes, in simulated time.",
            "pops simulate examples/scenarios/journey.toml -o journey.html",
            "pops simulate --profile eva --doppler 300 --snr 25 --seconds 5",
            "pops simulate --profile etu --doppler 70 --sweep snr=5:30:5 --sweep seed=1:3 --shard 1/2 -o part1.csv")
        => this.AddAll([.. _scenario, _sweep, _shard, _output]);

    public override ExitStatus Run(ParseResult given, Terminal terminal)
    {
        SimulationRequest request = _scenario.Read(given, terminal);
        string[] axes = given.GetValue(_sweep) ?? [];
        BadInputException.ThrowUnless(axes.Length > 0 || given.GetValue(_shard) is null, "--shard needs --sweep.");
        string? path = given.GetValue(_output);
        CheckExtension(path, isSweep: axes.Length > 0);
        return axes.Length == 0
            ? RunOnce(request.Build(), path, terminal)
            : RunSweep(new Sweep(request, axes), given, terminal);
    }

    /// <summary>Runs a scenario, shows its progress, and stops on Ctrl-C.</summary>
    public static SimulationResult Simulate(Scenario scenario, Terminal terminal) =>
        LinkSimulation.Run(scenario, done => terminal.ProgressOrStop("Simulating", done));

    /// <summary>A name such as run.json or plot.png must not silently get a page.</summary>
    private static void CheckExtension(string? path, bool isSweep)
    {
        string extension = FileName.Extension(path);
        BadInputException.ThrowUnless(
            isSweep ? extension is not (".html" or ".htm" or ".json") : extension is "" or ".html" or ".htm" or ".csv",
            isSweep ? "-o: a sweep writes CSV. Name a .csv file." : "-o: name a .html file for the page, or .csv for numbers.");
    }

    private static ExitStatus RunOnce(Scenario scenario, string? path, Terminal terminal)
    {
        using TextOutput? output = path is null ? null : new(path, terminal);
        SimulationResult result = Simulate(scenario, terminal);
        bool wantsCsv = FileName.Extension(path) == ".csv";
        output?.Commit(wantsCsv ? SimulationTimeline.ToCsv(result) : SimulationTimeline.ToPage(result).ToString());
        terminal.Table(SimulationSummary.LegHeadings, SimulationSummary.LegRows(result));
        terminal.Line(SimulationSummary.LegNote);
        terminal.Line();
        if (result.UsedFlows.Count() > 1)
        {
            terminal.Table(SimulationSummary.FlowHeadings, SimulationSummary.FlowRows(result));
            terminal.Line();
        }

        terminal.Fields(SimulationSummary.Fields(result));
        terminal.Json(SimulationSummary.ToJson(result));
        bool isSilent = result.Total(ledger => ledger.Offered) > 0 && result.Total(ledger => ledger.Delivered) == 0;
        if (isSilent)
        {
            terminal.Warn("No packet crossed the link.");
            return ExitStatus.Failed;
        }

        return Judge(result.Faults, terminal);
    }

    private static ExitStatus Judge(long faults, Terminal terminal)
    {
        if (faults > 0)
        {
            terminal.Warn($"{faults} packets were lost, duplicated, corrupted or out of order.");
        }

        return faults > 0 ? ExitStatus.Failed : ExitStatus.Done;
    }

    private ExitStatus RunSweep(Sweep sweep, ParseResult given, Terminal terminal)
    {
        string? path = given.GetValue(_output) is { } name && !Flags.IsStandardOutput(name) ? name : null;
        BadInputException.ThrowUnless(!terminal.WantsJson || path is not null, "A sweep with --json needs -o FILE for its rows.");
        SweepRun run = new(sweep, given.GetValue(_shard) ?? new Shard(1, 1), terminal.Cancellation);
        _scenario.WarnOfSwept(given, terminal, sweep.SweptNames);
        using AtomicFile? file = path is null ? null : new AtomicFile(path, showsPartial: true);
        Stream output = file?.Stream ?? terminal.TakeOutput();
        try
        {
            run.Run(
                rows => terminal.BesideProgress(() => output.Write(Encoding.UTF8.GetBytes(rows))),
                done => terminal.Progress($"Sweeping {run.RowCount} runs", done));
        }
        catch (OperationCanceledException) when (file is { IsRegular: true })
        {
            terminal.Warn($"The first {run.RowsWritten} of {run.RowCount} rows are in {path}.partial.");
            throw;
        }

        file?.Commit();
        if (file is not null)
        {
            terminal.Line($"Wrote {run.RowCount} of the sweep's {sweep.Count} rows to {path}.");
        }

        terminal.Json(new() { ["rows"] = run.RowCount });
        return Judge(run.Faults, terminal);
    }
}
