using System.CommandLine;
using System.Text.Json.Nodes;
using PopsModem.Cli.Shell;
using PopsModem.Hardware.Network;
using PopsModem.Hardware.Radios;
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
        foreach ((string name, Finding finding) in Examine(path, terminal.Cancellation))
        {
            string result = Spelling.NameOf(finding.Health);
            terminal.Line($"{result,-9}{name,-15}{finding.Detail}");
            checks.Add((JsonNode)new JsonObject { ["name"] = name, ["result"] = result, ["detail"] = finding.Detail });
            hasFailed |= finding.Health == Health.Failed;
        }

        terminal.Json(new JsonObject { ["ok"] = !hasFailed, ["checks"] = checks });
        return hasFailed ? ExitStatus.Failed : ExitStatus.Done;
    }

    private static IEnumerable<(string Name, Finding Finding)> Examine(string path, CancellationToken cancellation)
    {
        LinkConfiguration? link = null;
        Finding Configured(Func<LinkConfiguration, Finding> check) =>
            link is null ? Finding.Skipped("It needs the configuration.") : Finding.Of(() => check(link));

        // Opening a radio a second time can retune it under the link that is using it.
        Finding Unused(Func<LinkConfiguration, Finding> check) => Configured(found =>
            TunInterface.IsInUse(found.Network.Interface)
                ? Finding.Skipped($"A link is running on {found.Network.Interface}. Stop it first, or see `pops status`.")
                : check(found));

        yield return ("configuration", Finding.Of(() =>
        {
            BadInputException.ThrowUnless(
                Path.Exists(path), $"There is no {path}. Write one from firmware-config/link.toml, or name yours with --config.");
            link = LinkConfigurationFile.Read(path);
            return Finding.Ok($"{path} is complete.");
        }));
        yield return ("permissions", Configured(found => BoardChecks.Permissions(found.KeyPath)));
        Finding library = Finding.Of(RadioChecks.Library);
        yield return ("library", library);
        yield return ("radio", library.Health == Health.Failed
            ? Finding.Skipped("It needs the library.")
            : Unused(found => RadioChecks.Receiver(found.Radio, cancellation)));
        yield return ("tun", Finding.Of(BoardChecks.Tun));
        yield return ("gpio", Unused(found => BoardChecks.Gpio(found.Board)));
        yield return ("sensors", Configured(found => BoardChecks.Sensors(found.Board, found.Limits)));
        yield return ("cpu", CpuCheck.Run(link?.Radio ?? new RadioSettings(), cancellation));
    }
}
