using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Parsing;
using System.Diagnostics;
using System.Runtime.InteropServices;
using PopsModem.IO.Settings;
using PopsModem.Signals;

namespace PopsModem.Cli.Shell;

/// <summary>
/// Parses the arguments, runs the command that they name, and turns each failure into one message and a status.
/// </summary>
internal static class CommandLine
{
    public static string Version => typeof(CommandLine).Assembly.GetName().Version!.ToString(3);

    public static int Run(IEnumerable<Command> commands, string[] args, StandardStreams streams, Interruption interruption)
    {
        Option<bool> json = new("--json") { Description = "Print the result as one JSON object.", Recursive = true };
        Option<bool> quiet = Everywhere("--quiet", "-q", "Print only warnings, errors, and the JSON or data that was asked for.");
        Option<bool> verbose = Everywhere("--verbose", "-v", "Also tell of each file, frame and step, on standard error.");
        Command root = new("pops", "A software modem for channels that spread in both delay and Doppler (POPS-FBMC).")
        {
            json, quiet, verbose, new HelpOption(), new VersionOption(),
        };
        commands.ToList().ForEach(root.Subcommands.Add);

        // A file's name may start with @, and a negative number is not a bundle of flags.
        ParseResult given = root.Parse(args, new() { ResponseFileTokenReplacer = null, EnablePosixBundling = false });
        bool Has(Option option) => given.GetResult(option) is { Implicit: false };
        Verbosity verbosity = Has(verbose) ? Verbosity.Verbose : Has(quiet) ? Verbosity.Quiet : Verbosity.Usual;
        using Terminal terminal = new(streams, Has(json), interruption.Token)
        {
            Verbosity = given.Action is HelpAction ? Verbosity.Usual : verbosity,
        };
        using FilesInUse files = new(terminal.Detail, streams.OutputPath);
        try
        {
            BadInputException.ThrowUnless(!Has(quiet) || !Has(verbose), "Give --quiet or --verbose, not both.");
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
            if (error.GetBaseException() is not BadInputException and var cause)
            {
                terminal.Detail($"Caused by {cause.GetType().Name}: {cause.Message}");
            }

            return (int)ExitStatus.BadInput;
        }
    }

    private static Option<bool> Everywhere(string name, string alias, string description) =>
        new(name, alias) { Description = description, Arity = ArgumentArity.Zero, Recursive = true };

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
            terminal.Line(Version);
            return ExitStatus.Done;
        }

        if (given.Errors.Count > 0 || command is not PopsCommand runnable || UnknownWord(given) is not null)
        {
            throw new BadInputException($"{UsageFault(given)} See '{FullName(given.CommandResult)} --help'.");
        }

        interruption.StopTimeout = runnable.StopTimeout;
        terminal.Detail($"pops {Version} on {RuntimeInformation.RuntimeIdentifier}, with {Simd.VectorBits}-bit vectors");
        long start = Stopwatch.GetTimestamp();
        ExitStatus status = runnable.Run(given, terminal);
        terminal.Detail($"Exit status {status:D}, after {Stopwatch.GetElapsedTime(start).TotalSeconds:F2} s");
        return status;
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
        IEnumerable<Option> options = CommandPage.AllOf(given).Single(page => page.Command == command).AllOptions;
        string? meant = Spelling.Nearest(word.Split('=')[0], isOption ? options.Select(option => option.Name) : subcommands);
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
