using System.CommandLine;
using System.CommandLine.Completions;

namespace PopsModem.Cli.Shell;

/// <summary>One command as its help shows it, for the man page and the shells' completion.</summary>
/// <param name="Path">Its whole name, such as <c>pops codebook build</c>.</param>
/// <param name="Inherited">The options that every command takes.</param>
internal sealed record CommandPage(string Path, Command Command, IReadOnlyList<Option> Inherited)
{
    public IEnumerable<Option> OwnOptions => Command.Options.Where(option => !option.Hidden);

    public IEnumerable<Option> AllOptions => OwnOptions.Concat(Inherited);

    /// <summary>The program and all its commands, each before its own subcommands.</summary>
    public static IReadOnlyList<CommandPage> AllOf(ParseResult given) =>
        [.. new CommandPage("pops", given.RootCommandResult.Command, []).WithDescendants()];

    public static IEnumerable<string> NamesOf(Option option) =>
        option.Aliases.Where(alias => alias[0] == '-').Append(option.Name);

    public static bool TakesValue(Option option) => option.ValueType != typeof(bool) && option.Arity.MaximumNumberOfValues > 0;

    /// <summary>The words that an option or an argument offers. None for a number or a file.</summary>
    public static string[] WordsOf(Symbol symbol) => symbol is Option { HelpName: { } name } && name.Contains('|')
        ? name.Split('|')
        : [.. symbol.GetCompletions(CompletionContext.Empty).Select(word => word.Label)];

    /// <summary>Whether a value may be a file, which its name in the help tells.</summary>
    public static bool TakesFile(Option option) =>
        option.HelpName is "FILE" or "OUT" or "DIR" or "PATH" or "SOAPY_ARGS" || option.HelpName?.Contains('.') == true;

    private IEnumerable<CommandPage> WithDescendants()
    {
        Option[] inherited = [.. OwnOptions.Where(option => option.Recursive), .. Inherited];
        return Command.Subcommands
            .SelectMany(child => new CommandPage($"{Path} {child.Name}", child, inherited).WithDescendants())
            .Prepend(this);
    }
}
