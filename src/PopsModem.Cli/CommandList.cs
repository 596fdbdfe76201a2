using System.CommandLine;
using PopsModem.Cli.Commands;

namespace PopsModem.Cli;

/// <summary>Every command of <c>pops</c>, in the order in which the help lists them.</summary>
internal static class CommandList
{
    public static IEnumerable<Command> Create() =>
    [
        // Files and recordings
        new DemoCommand(),
        new TxCommand(),
        new RxCommand(),
        new ChannelCommand(),
        new InspectCommand(),

        // Waveforms
        new DesignCommand(),
        new ScoreCommand(),
        new Command("codebook", "Build, list or export a set of waveforms.")
        {
            new CodebookBuildCommand(),
            new CodebookShowCommand(),
            new CodebookExportCommand(),
        },
        new PaperCommand(),

        // The link
        new SimulateCommand(),
        new KeygenCommand(),

        // Radios
        new RadiosCommand(),
        new HilCommand(),
        new AirCommand(),

        // Boards
        new LinkCommand(),
        new StatusCommand(),
        new DoctorCommand(),

        // Speed
        new BenchCommand(),

        // The shell
        new CompletionCommand(),
        new ManCommand(),
    ];
}
