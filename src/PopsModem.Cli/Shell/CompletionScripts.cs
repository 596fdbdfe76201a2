using System.CommandLine;

namespace PopsModem.Cli.Shell;

/// <summary>Completion for the shells, written out whole so that pressing Tab starts no program.</summary>
internal static class CompletionScripts
{
    public static string Bash(IReadOnlyList<CommandPage> pages) => $$"""
        # Completion of pops for bash, as 'pops completion bash' prints it.
        _pops() {
            local command=pops word current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]}
            local options words files=1
            for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
                case "$command $word" in
                    {{string.Join('|', pages.Skip(1).Select(page => $"'{page.Path}'"))}}) command+=" $word" ;;
                esac
            done
            # Bash makes three words of --name=value.
            if [[ $current == = ]]; then
                current=
            elif [[ $previous == = ]]; then
                previous=${COMP_WORDS[COMP_CWORD - 2]}
            fi
            case $command in
        {{string.Join('\n', pages.Select(BashCommand))}}
            esac
            [[ $current != -* ]] || words=$options files=
            case "$command $previous" in
        {{string.Join('\n', pages.SelectMany(BashValues))}}
            esac
            mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
            [[ -z $files ]] || compopt -o default 2>/dev/null
        }
        complete -F _pops pops
        """;

    public static string Zsh(IReadOnlyList<CommandPage> pages) => $$"""
        #compdef pops
        # Completion of pops for zsh, as 'pops completion zsh' prints it.
        {{string.Join('\n', pages.Select(ZshFunction))}}
        if [[ $zsh_eval_context[-1] == loadautofunc ]]; then
            _pops "$@"
        else
            compdef _pops pops
        fi
        """;

    private static string BashCommand(CommandPage page)
    {
        IEnumerable<string> words = page.Command.Subcommands.Select(command => command.Name)
            .Concat(page.Command.Arguments.SelectMany(CommandPage.WordsOf));
        bool takesFiles = page.Command.Arguments.Count > 0 && !words.Any();
        return $"        '{page.Path}') options='{string.Join(' ', page.AllOptions.SelectMany(CommandPage.NamesOf))}' "
            + $"words='{string.Join(' ', words)}' files={(takesFiles ? "1" : "")} ;;";
    }

    private static IEnumerable<string> BashValues(CommandPage page) =>
        from option in page.AllOptions.Where(CommandPage.TakesValue)
        let words = string.Join(' ', CommandPage.WordsOf(option))
        group option by $"words='{words}' files={(CommandPage.TakesFile(option) ? "1" : "")}" into alike
        let patterns = alike.SelectMany(CommandPage.NamesOf).Select(name => $"'{page.Path} {name}'")
        select $"        {string.Join('|', patterns)}) {alike.Key} ;;";

    private static string ZshName(string path) => $"_{path.Replace(' ', '_')}";

    private static string ZshFunction(CommandPage page)
    {
        IEnumerable<string> specs = page.AllOptions.SelectMany(ZshOption).Concat(page.Command.Arguments.Select(ZshArgument));
        string arguments = string.Concat(specs.Select(spec => $" \\\n        {Quoted(spec)}"));
        if (page.Command.Subcommands.Count == 0)
        {
            return $"{ZshName(page.Path)}() {{\n    _arguments{arguments}\n}}\n";
        }

        IEnumerable<string> commands =
            page.Command.Subcommands.Select(command => Quoted($"{command.Name}:{command.Description}"));
        return $$"""
            {{ZshName(page.Path)}}() {
                local context state state_descr line
                local -A opt_args
                local -a subcommands=(
                    {{string.Join("\n        ", commands)}}
                )
                _arguments{{arguments}} \
                    '1:command:->command' '*::argument:->argument' && return
                case $state in
                    command) _describe command subcommands ;;
                    argument) (($+functions[{{ZshName(page.Path)}}_$line[1]])) && {{ZshName(page.Path)}}_$line[1] ;;
                esac
            }

            """;
    }

    private static IEnumerable<string> ZshOption(Option option)
    {
        string description = (option.Description ?? "").Replace("[", @"\[").Replace("]", @"\]").Replace(":", @"\:");
        string repeats = option.Arity.MaximumNumberOfValues > 1 ? "*" : "";
        return CommandPage.NamesOf(option).Select(name => CommandPage.TakesValue(option)
            ? $"{repeats}{name}=[{description}]:{option.HelpName?.Replace(":", @"\:")}:"
                + ZshAction(CommandPage.WordsOf(option), CommandPage.TakesFile(option))
            : $"{name}[{description}]");
    }

    private static string ZshArgument(Argument argument) =>
        $"{(argument.Arity.MaximumNumberOfValues > 1 ? "*" : "")}:{argument.Name}:"
        + ZshAction(CommandPage.WordsOf(argument), takesFile: true);

    private static string ZshAction(string[] words, bool takesFile) =>
        words.Length > 0 ? $"({string.Join(' ', words)})" : takesFile ? "_files" : " ";

    private static string Quoted(string text) => $"'{text.Replace("'", @"'\''")}'";
}
