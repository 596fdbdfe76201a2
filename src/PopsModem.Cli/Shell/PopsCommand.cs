using System.CommandLine;

namespace PopsModem.Cli.Shell;

/// <summary>
/// A command that does something. Its constructor adds its options; <c>--json</c> and <c>--help</c> come with it.
/// </summary>
/// <param name="examples">Whole command lines, for the help.</param>
internal abstract class PopsCommand(string name, string description, params string[] examples) : Command(name, description)
{
    public IReadOnlyList<string> Examples { get; } = examples;

    /// <summary>How long the command may take to stop after Ctrl-C or SIGTERM, before the process is ended for it.</summary>
    public virtual TimeSpan StopTimeout => TimeSpan.FromSeconds(2);

    /// <summary>Does the work. A <see cref="BadInputException"/> becomes one message and exit status 2.</summary>
    public abstract ExitStatus Run(ParseResult given, Terminal terminal);
}
