using System.CommandLine;
using PopsModem.Cli.Shell;
using PopsModem.IO.Settings;

namespace PopsModem.Cli.Commands;

/// <summary><c>pops completion</c>: a script that completes commands, options and their values.</summary>
internal sealed class CompletionCommand : PopsCommand
{
    private static readonly string[] Shells = ["bash", "zsh"];

    private readonly Argument<string> _shell = new("SHELL") { Description = "bash or zsh.", CompletionSources = { Shells } };

    public CompletionCommand()
        : base(
            "completion",
            "Print the script that completes these commands in a shell.",
            "pops completion bash > ~/.local/share/bash-completion/completions/pops",
            "pops completion zsh > ~/.zfunc/_pops") =>
        this.AddAll(_shell);

    public override ExitStatus Run(ParseResult given, Terminal terminal)
    {
        IReadOnlyList<CommandPage> pages = CommandPage.AllOf(given);
        bool isBash = Spelling.Choose(given.GetRequiredValue(_shell), Shells) == "bash";
        terminal.Document("script", isBash ? CompletionScripts.Bash(pages) : CompletionScripts.Zsh(pages));
        return ExitStatus.Done;
    }
}
