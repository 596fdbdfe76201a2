using System.CommandLine;

namespace PopsModem.Cli.Shell;

/// <summary>The page pops(1), in roff, made of the commands' own help.</summary>
internal static class ManPage
{
    public static string Of(IReadOnlyList<CommandPage> pages) => $"""
        .TH POPS 1 "" "PopsModem {CommandLine.Version}"
        .nh
        .ad l
        .SH NAME
        pops \- a software modem for SDR, on POPS-FBMC waveforms
        .SH SYNOPSIS
        \fBpops\fR \fICOMMAND\fR [\fIOPTION\fR...]
        .SH DESCRIPTION
        {Escaped(pages[0].Command.Description)}
        .PP
        A number may have an SI prefix and a unit: 1M, 2.4e6, 915MHz, 300ns, 64kB.
        A file named \- is standard input or output.
        .SH OPTIONS
        {string.Join('\n', pages[0].OwnOptions.Select(OptionEntry))}
        .SH COMMANDS
        {string.Join('\n', pages.Where(page => page.Command is PopsCommand).SelectMany(Section))}
        .SH EXIT STATUS
        {Entry($"{ExitStatus.Done:D}", "Done.")}
        {Entry($"{ExitStatus.Failed:D}", "The command ran, but data is missing or a check failed.")}
        {Entry($"{ExitStatus.BadInput:D}", "Bad usage or input, or an output that cannot be written.")}
        {Entry($"{ExitStatus.Interrupted:D}", "Stopped by Ctrl-C or SIGTERM.")}
        .SH SEE ALSO
        The manual, in /usr/share/doc/popsmodem.
        """;

    private static IEnumerable<string> Section(CommandPage page) =>
    [
        $".SS \"{Escaped(string.Join(' ', page.Command.Arguments.Select(Usage).Prepend(page.Path)))}\"",
        Escaped(page.Command.Description),
        .. page.Command.Arguments.Select(argument => Entry($@"\fI{Escaped(argument.Name)}\fR", argument.Description)),
        .. page.OwnOptions.Select(OptionEntry),
        .. ((PopsCommand)page.Command).Examples.Select(example => $".HP\n$ {Escaped(example)}"),
    ];

    private static string Usage(Argument argument) =>
        argument.Arity.MinimumNumberOfValues == 0 ? $"[{argument.Name}]"
        : argument.Arity.MaximumNumberOfValues > 1 ? $"{argument.Name}..."
        : argument.Name;

    private static string OptionEntry(Option option) => Entry(
        string.Join(", ", CommandPage.NamesOf(option).Select(name => $@"\fB{Escaped(name)}\fR"))
            + (CommandPage.TakesValue(option) ? $@" \fI{Escaped(option.HelpName)}\fR" : ""),
        option.Description + (option.Required ? " Required." : ""));

    private static string Entry(string term, string? meaning) => $".TP\n{term}\n{Escaped(meaning)}";

    /// <summary>Plain roff is ASCII, obeys a line that starts with a dot, and would typeset hyphens and quotes.</summary>
    private static string Escaped(string? text) => @"\&" + string.Concat((text ?? "").Select(letter => letter switch
    {
        '\\' => @"\e",
        '-' => @"\-",
        '\'' => @"\(aq",
        '"' => @"\(dq",
        '^' => @"\(ha",
        > '~' => $@"\[u{(int)letter:X4}]",
        _ => $"{letter}",
    }));
}
