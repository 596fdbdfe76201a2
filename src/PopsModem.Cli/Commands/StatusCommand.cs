using System.CommandLine;
using System.Text.Json.Nodes;
using PopsModem.Cli.Shell;
using PopsModem.Service.Configuration;
using PopsModem.Service.Status;

namespace PopsModem.Cli.Commands;

internal sealed class StatusCommand : PopsCommand
{
    private readonly Option<string?> _address = Flags.Text(
        "--address", "HOST:PORT", $"Where the link serves its status (default {LinkConfiguration.DefaultStatusAddress}).");

    public StatusCommand()
        : base(
            "status",
            "Show a running link. The exit status is 0 if it is up, and 1 if it is not.",
            "pops status",
            "pops status --address 10.73.0.2:8073 --json") =>
        this.AddAll(_address);

    public override ExitStatus Run(ParseResult given, Terminal terminal)
    {
        string address = given.GetValue(_address) ?? $"{LinkConfiguration.DefaultStatusAddress}";
        (JsonObject status, string text) = StatusClient.Read(address, terminal.Cancellation);
        terminal.Text(text);
        terminal.Json(status);
        return (string?)status["state"] == "up" ? ExitStatus.Done : ExitStatus.Failed;
    }
}
