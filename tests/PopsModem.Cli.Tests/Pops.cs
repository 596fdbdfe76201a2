using System.CommandLine;
using PopsModem.Cli.Shell;

namespace PopsModem.Cli.Tests;

/// <summary>Runs <c>pops</c> inside the test's process. Give it full paths: tests share the working folder.</summary>
internal sealed class Pops
{
    public Stream Input { get; init; } = Stream.Null;

    public MemoryStream Output { get; init; } = new();

    /// <summary>The file to which the output is said to be appended.</summary>
    public string? OutputPath { get; init; }

    public bool OnTerminal { get; init; }

    /// <summary>Stands for Ctrl-C.</summary>
    public CancellationToken Interrupt { get; init; }

    public IEnumerable<Command> Commands { get; init; } = CommandList.Create();

    public static PopsResult Run(params string[] args) => new Pops().Execute(args);

    public PopsResult Execute(params string[] args)
    {
        using StringWriter error = new();
        using Interruption interruption = new(Interrupt);
        StandardStreams streams = new(Input, Output, error)
        {
            OutputPath = OutputPath,
            OutputIsTerminal = OnTerminal,
            ErrorIsTerminal = OnTerminal,
        };
        return new PopsResult(CommandLine.Run(Commands, args, streams, interruption), Output.ToArray(), error.ToString());
    }
}
