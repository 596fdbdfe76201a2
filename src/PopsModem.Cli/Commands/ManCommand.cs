using System.CommandLine;
using PopsModem.Cli.Shell;

namespace PopsModem.Cli.Commands;

/// <summary><c>pops man</c>: the help of every command, as a man page.</summary>
internal sealed class ManCommand() : PopsCommand("man", "Print the help of every command as a man page.", "pops man | man -l -")
{
    public override ExitStatus Run(ParseResult given, Terminal terminal)
    {
        terminal.Document("roff", ManPage.Of(CommandPage.AllOf(given)));
        return ExitStatus.Done;
    }
}
