using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Parsing;
using PopsModem.IO.Settings;

namespace PopsModem.Cli.Shell;

/// <summary>
/// Parses the arguments, runs the command that they name, and turns each failure into one message and a status.
/// </summary>
internal static class CommandLine
{
    private const string JsonFlag = "--json";

    public static int Run(IEnumerable<Command> commands, string[] args, StandardStreams streams, Interruption interruption)
    {
        Option<bool> json = new(JsonFlag) { Description = "Print the result as one JSON object.", Recursive = true };
        Command root = new("pops", "A software modem for channels that spread in both delay and Doppler (POPS-FBMC).")
        {
            json, new HelpOption(), new VersionOption(),
        };
        commands.ToList().ForEach(root.Subcommands.Add);

        // A file's name may start with @, and a negative number is not a bundle of flags.
        ParseResult given = root.Parse(args, new() { ResponseFileTokenReplacer = null, EnablePosixBundling = false });
        using Terminal terminal = new(streams, given.GetResult(json) is { Implicit: false }, interruption.Token);
        try
        {
            return (int)Dispatch(given, terminal, interruption);
        }
        catch (Exception error) when (Unwrap(error) is OperationCanceledException)
        {
            terminal.Warn("interrupted.");
            return (int)ExitStatus.Interrupted;
        }
        catch (Exception error) when (Unwrap(error) is BadInputException or IOException or UnauthorizedAccessException)
        {
            terminal.Warn(Unwrap(error).Message);
            return (int)ExitStatus.BadInput;
        }
    }

    private static ExitStatus Dispatch(ParseResult given, Terminal terminal, Interruption interruption)
    {
        Command command = given.CommandResult.Command;
        if (given.Action is HelpAction || given.Tokens.Count == 0)
        {
            ShowHelp(given, terminal);
            return given.Tokens.Count == 0 ? ExitStatus.BadInput : ExitStatus.Done;
        }

        if (given.Tokens is [{ Value: "--version" }])
        {
            terminal.Line(typeof(CommandLine).Assembly.GetName().Version!.ToString(3));
            return ExitStatus.Done;
        }

        if (given.Errors.Count > 0 || command is not PopsCommand runnable || UnknownWord(given) is not null)
        {
            throw new BadInputException($"{UsageFault(given)} See '{FullName(given.CommandResult)} --help'.");
        }

        interruption.StopTimeout = runnable.StopTimeout;
        return runnable.Run(given, terminal);
    }

    /// <summary>The parser takes a misspelt option for a file's name if the command is still short of one.</summary>
    private static string? UnknownWord(ParseResult given) =>
        given.CommandResult.Children.OfType<ArgumentResult>().SelectMany(argument => argument.Tokens).Select(token => token.Value)
            .Where(word => word.StartsWith("--", StringComparison.Ordinal) && !Path.Exists(word))
            .Concat(given.UnmatchedTokens)
            .FirstOrDefault();

    private static string UsageFault(ParseResult given)
    {
        Command command = given.CommandResult.Command;
        string[] subcommands = [.. command.Subcommands.Select(subcommand => subcommand.Name)];
        if (UnknownWord(given) is not { } word)
        {
            return command is not PopsCommand ? $"Name a command: {string.Join(", ", subcommands)}."
                : given.Errors[0].SymbolResult is ArgumentResult { Tokens.Count: 0, Parent: CommandResult } missing
                    ? $"{missing.Argument.Name} is missing."
                    : given.Errors[0].Message;
        }

        bool isOption = word.StartsWith('-');
        string? meant = Spelling.Nearest(
            word.Split('=')[0], isOption ? command.Options.Select(option => option.Name).Append(JsonFlag) : subcommands);
        string fault = isOption ? "Unknown option" : subcommands.Length > 0 ? "Unknown command" : "Unexpected argument";
        return $"{fault} {Spelling.Quote(word)}.{(meant is null ? "" : $" Did you mean '{meant}'?")}";
    }

    private static void ShowHelp(ParseResult given, Terminal terminal)
    {
        using StringWriter help = new();
        given.InvocationConfiguration.Output = help;
        new HelpAction().Invoke(given);
        terminal.Text(help.ToString().TrimEnd());
        Command command = given.CommandResult.Command;
        terminal.Text(
            "\nExamples:\n  " + string.Join("\n  ", command is PopsCommand leaf ? leaf.Examples : FirstExamples(command)));
    }

    private static IEnumerable<string> FirstExamples(Command command) =>
        command is PopsCommand leaf ? leaf.Examples.Take(1) : command.Subcommands.SelectMany(FirstExamples).Take(4);

    private static string FullName(CommandResult result) =>
        result.Parent is CommandResult parent ? $"{FullName(parent)} {result.Command.Name}" : result.Command.Name;

    private static Exception Unwrap(Exception error) =>
        error is AggregateException { InnerException: { } inner } ? Unwrap(inner) : error;
}
