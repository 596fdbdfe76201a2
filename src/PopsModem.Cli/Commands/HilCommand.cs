using System.CommandLine;
using PopsModem.Cli.Shell;
using PopsModem.Hardware.Radios.Soapy;
using PopsModem.IO.Settings;
using PopsModem.Lab.Hil;
using PopsModem.Lab.Reports;

namespace PopsModem.Cli.Commands;

/// <summary><c>pops hil</c>: scenarios against a bench of radios.</summary>
internal sealed class HilCommand : PopsCommand
{
    private readonly Argument<string[]> _scenarios =
        new("SCENARIO") { Description = "TOML files of tests.", Arity = ArgumentArity.OneOrMore };

    private readonly Option<string> _bench =
        new("--bench") { HelpName = "FILE", Description = "The TOML file that names the radios.", Required = true };

    private readonly Option<string> _output =
        Flags.Output("DIR", "The folder for junit.xml, index.html and a recording of each failure.");

    public HilCommand()
        : base(
            "hil",
            "Run hardware-in-the-loop scenarios on a bench of radios. It transmits.",
            "pops hil hil/scenarios/*.toml --bench my-bench.toml -o results") =>
        this.AddAll([_scenarios, _bench, _output]);

    /// <summary>Time to plug a radio in again, and to close two.</summary>
    public override TimeSpan StopTimeout => TimeSpan.FromSeconds(10);

    public override ExitStatus Run(ParseResult given, Terminal terminal)
    {
        Bench bench = Bench.Load(given.GetRequiredValue(_bench));
        List<HilTest> tests = [.. given.GetRequiredValue(_scenarios).SelectMany(HilTest.LoadAll)];
        BadInputException.ThrowUnless(
            tests.Exists(test => test.ReasonToSkip(bench) is null), $"No test can run: {tests[0].ReasonToSkip(bench)}.");
        terminal.Warn(tests.Where(test => test.ReasonToSkip(bench) is null)
            .Select(test => bench.DescribeIfOneDevice(test.Radios[0], test.Radios[1])).OfType<string>().Distinct());
        SoapyLibrary.Load();
        string folder = ReportFolder.Create(given.GetRequiredValue(_output));

        // An earlier run's verdict must not outlive a run that is cut short.
        string junit = Path.Combine(folder, "junit.xml");
        string page = Path.Combine(folder, "index.html");
        Array.ForEach([junit, page], File.Delete);
        List<HilResult> results = [];
        foreach (HilTest test in tests)
        {
            terminal.Progress(test.Name, (double)results.Count / tests.Count);
            string capture = Path.Combine(folder, $"failure-{results.Count + 1}.sigmf-meta");
            HilResult result = HilResult.Run(test, bench, capture, terminal.Cancellation);
            results.Add(result);
            string reason = result.Reason == "" ? "" : $": {result.Reason}";
            terminal.Line($"{Spelling.NameOf(result.Outcome),-8}{result.Seconds,5:F1} s  {test.Name}{reason}");
        }

        HilReport report = new(bench, results);
        AtomicFile.WriteAllText(junit, report.ToJUnit());
        report.ToPage().Save(page);
        terminal.Line($"{report.Summary}. See {page}");
        terminal.Json(report.ToJson());
        return report.Count(Outcome.Failed) == 0 ? ExitStatus.Done : ExitStatus.Failed;
    }
}
