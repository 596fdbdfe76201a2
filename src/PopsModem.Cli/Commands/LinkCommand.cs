using System.CommandLine;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Logging;
using PopsModem.Cli.Shell;
using PopsModem.Hardware;
using PopsModem.Hardware.Board;
using PopsModem.Service.Configuration;
using PopsModem.Service.Status;
using PopsModem.Service.Supervision;

namespace PopsModem.Cli.Commands;

internal sealed class LinkCommand : PopsCommand
{
    private readonly Option<string?> _config = ConfigFlag();
    private readonly Option<bool> _unkey =
        Flags.Switch("--unkey", "Only make the board's GPIO lines inactive, as is needed after a link was killed.");

    public LinkCommand()
        : base("link", "Carry IP packets between a TUN interface and a radio, until stopped.", "pops link --config link.toml") =>
        this.AddAll(_config, _unkey);

    public override TimeSpan StopTimeout => TimeSpan.FromSeconds(8);

    public static Option<string?> ConfigFlag() =>
        Flags.Text("--config", "FILE", $"The link's TOML file (default {LinkConfiguration.DefaultPath}).");

    public override ExitStatus Run(ParseResult given, Terminal terminal)
    {
        string path = given.GetValue(_config) ?? LinkConfiguration.DefaultPath;
        using QueuedLogger log = ServiceLog.Open(terminal.Streams.Error, ServiceLog.IsJournal, terminal.LeastLogLevel);
        try
        {
            return given.GetValue(_unkey) ? Unkey(path, terminal) : RunLink(LinkConfigurationFile.Read(path), terminal, log);
        }
        catch (BadInputException error) when (ServiceLog.IsJournal)
        {
            // A line without a priority would be filed as information.
            log.Error(error.Message);
            return ExitStatus.BadInput;
        }
    }

    private static ExitStatus Unkey(string path, Terminal terminal)
    {
        BoardSettings board = LinkConfigurationFile.ReadBoard(path);
        new GpioOutputs(board, GpioChips.Open).Dispose();
        terminal.Json(new JsonObject { ["lines"] = board.AllLines.Count() });
        return ExitStatus.Done;
    }

    private static ExitStatus RunLink(LinkConfiguration configuration, Terminal terminal, ILogger log)
    {
        foreach (string warning in configuration.Warnings)
        {
            log.Warning(warning);
        }

        SignalTap tap = new(configuration.Link.SampleRate);
        LinkService service = new(configuration, log)
        {
            OnHeard = tap.AddSamples,
            OnFrame = tap.AddFrame,
        };
        StatusSite site = new(configuration, () => service.Snapshot, tap.View);
        using StatusServer? server = configuration.StatusAddress is { } address ? new(address, site.Answer, log) : null;
        bool wasAskedToStop = service.Run(terminal.Cancellation);
        terminal.Json(site.Summary());
        return wasAskedToStop ? ExitStatus.Done : ExitStatus.Failed;
    }
}
