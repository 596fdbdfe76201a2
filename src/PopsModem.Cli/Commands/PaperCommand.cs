using System.CommandLine;
using System.Text.Json.Nodes;
using PopsModem.Cli.Shell;
using PopsModem.Design.Paper;
using PopsModem.IO.Settings;
using PopsModem.Lab.Reports;

namespace PopsModem.Cli.Commands;

/// <summary><c>pops paper</c>: every numerical figure of the paper, computed on the spot.</summary>
internal sealed class PaperCommand : PopsCommand
{
    private readonly Option<string> _output =
        Flags.Output("DIR", "The folder for index.html, and a CSV and an SVG file for each figure.");

    public PaperCommand()
        : base("paper", "Compute the figures of the POPS paper, and check its claims.", "pops paper -o paper") =>
            this.AddAll([_output]);

    public override ExitStatus Run(ParseResult given, Terminal terminal)
    {
        string folder = ReportFolder.Create(given.GetRequiredValue(_output));
        string index = Path.Combine(folder, "index.html");
        using TextOutput page = new(index, terminal);
        PaperStudy study = PaperStudy.Run(new Experiments(terminal.Cancellation), terminal.Progress);

        PaperReport report = new(study);
        foreach ((string name, string text) in report.SideFiles())
        {
            AtomicFile.WriteAllText(Path.Combine(folder, name), text);
        }

        page.Commit(report.Page().ToString());
        terminal.Table(PaperReport.ClaimHeadings, report.ClaimRows);
        terminal.Line($"Wrote {index}, with {study.Figures.Count} figures.");
        terminal.Json(new()
        {
            ["figures"] = new JsonArray([.. study.Figures.Select(figure => JsonValue.Create(figure.Name))]),
            ["claims"] = new JsonArray([.. study.Claims.Select(claim => new JsonObject
            {
                ["claim"] = claim.Text,
                ["paper"] = claim.Paper,
                ["algorithm_1_db"] = claim.PingPongDb,
                ["optimiser_db"] = claim.OptimiserDb,
                ["reproduced"] = claim.Holds(claim.PingPongDb),
            })]),
        });
        return ExitStatus.Done;
    }
}
