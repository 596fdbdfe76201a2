using System.CommandLine;
using System.Text.Json.Nodes;
using PopsModem.Cli.Shell;
using PopsModem.IO.Settings;
using PopsModem.Lab.Doctor;
using PopsModem.Service.Configuration;

namespace PopsModem.Cli.Commands;

internal sealed class DoctorCommand : PopsCommand
{
    private readonly Option<string?> _config = LinkCommand.ConfigFlag();

    public DoctorCommand()
        : base(
            "doctor",
            "Check a board and its configuration, and say how to mend what is wrong. It never transmits.",
            "pops doctor",
            "pops doctor --config link.toml") =>
        this.AddAll(_config);

    public override ExitStatus Run(ParseResult given, Terminal terminal)
    {
        JsonArray checks = [];
        bool hasFailed = false;
        string path = given.GetValue(_config) ?? LinkConfiguration.DefaultPath;
        foreach ((string name, Finding finding) in Examination.Run(path, terminal.Cancellation))
        {
            string result = Spelling.NameOf(finding.Health);
            terminal.Line($"{result,-9}{name,-15}{finding.Detail}");
            checks.Add((JsonNode)new JsonObject { ["name"] = name, ["result"] = result, ["detail"] = finding.Detail });
            hasFailed |= finding.Health == Health.Failed;
        }

        terminal.Json(new JsonObject { ["ok"] = !hasFailed, ["checks"] = checks });
        return hasFailed ? ExitStatus.Failed : ExitStatus.Done;
    }
}
