using System.CommandLine;
using PopsModem.Channels;
using PopsModem.Cli.Shell;

namespace PopsModem.Cli.Tests;

public sealed class CommandLineTests
{
    [Theory]
    [InlineData("prboe a", "Did you mean 'probe'")]
    [InlineData("--json", "Name a command")]
    [InlineData("probe", "IN is missing")]
    [InlineData("probe a b", "Unexpected argument 'b'")]
    [InlineData("probe --dopler 5", "Did you mean '--doppler'")]
    [InlineData("probe --dopler", "Did you mean '--doppler'")]
    [InlineData("probe a --taps", "--taps")]
    [InlineData("probe a --taps 2 --taps 3", "--taps")]
    [InlineData("probe a --taps 1.5", "--taps: it must be a whole number")]
    [InlineData("probe a --taps 3 --doppler -5", "--doppler: it must be")]
    [InlineData("probe a --taps 3 --doppler NaN", "--doppler: 'NaN' is not a frequency")]
    [InlineData("probe a --taps 3 --doppler 600k", "half the sample rate")]
    [InlineData("probe a --taps 3 --profile eva", "only one of")]
    [InlineData("probe a --taps 4000 --decay 9", "--decay is too large")]
    [InlineData("probe a --doppler 5", "needs a channel that fades")]
    [InlineData("probe a --profile tdl-a", "needs --delay-spread")]
    [InlineData("probe a --profile exponential --delay-spread 300", "A bare number is in seconds")]
    [InlineData("probe a --profile rural", "not one of awgn")]
    [InlineData("probe a --paths /no/such.csv", "Cannot read /no/such.csv")]
    public void Bad_usage_gets_one_message_and_status_2(string line, string cause) => Probe(line.Split(' ')).AssertRefused(cause);

    [Fact]
    public void Json_is_all_that_standard_output_holds_and_has_no_infinities()
    {
        PopsResult result = Probe("probe", "a", "--profile", "ETU", "--sample-rate", "10MHz", "--json").AssertStatus(0);
        Assert.Equal(9.909, result.Number("spread"), 0.001);
        Assert.Null(result.Json["infinite"]);
        Assert.Empty(result.Error);
    }

    [Fact]
    public void Text_cannot_act_on_the_terminal()
    {
        string output = Probe("probe", "[red]\e[2J\n\u202e").AssertStatus(0).Output;
        Assert.Equal(2, output.Split(@"[red]\x1b[2J\x0a\u202e").Length - 1);
        Assert.DoesNotContain('\e', output);
    }

    [Fact]
    public void Progress_shows_on_a_terminal_and_is_wiped()
    {
        string error = new Pops { Commands = [new ProbeCommand()], OnTerminal = true }.Execute("probe", "a").Error;
        Assert.Contains("50% probing", error, StringComparison.Ordinal);
        Assert.EndsWith("\r\e[K", error, StringComparison.Ordinal);
    }

    [Fact]
    public void An_interrupted_command_exits_130() =>
        new Pops { Commands = [new ProbeCommand()], Interrupt = new CancellationToken(true) }.Execute("probe", "a")
            .AssertStatus(130);

    [Fact]
    public void Every_help_has_an_example_and_every_example_parses()
    {
        Assert.Contains("Usage:\n  pops probe", Probe("probe", "--help").AssertStatus(0).Output, StringComparison.Ordinal);
        foreach (Command command in CommandList.Create())
        {
            CheckHelp(command, [command.Name]);
        }
    }

    private static void CheckHelp(Command command, string[] words)
    {
        Assert.Matches("Examples:\n  .*pops ", Pops.Run([.. words, "--help"]).AssertStatus(0).Output);
        command.Subcommands.ToList().ForEach(child => CheckHelp(child, [.. words, child.Name]));
        string start = $"pops {string.Join(' ', words)}";
        foreach (string stage in (command as PopsCommand)?.Examples.SelectMany(example => example.Split(" | ")) ?? [])
        {
            if (stage.StartsWith(start, StringComparison.Ordinal))
            {
                Command root = new("pops") { new Option<bool>("--json") { Recursive = true } };
                CommandList.Create().ToList().ForEach(root.Subcommands.Add);
                Assert.Empty(root.Parse(stage["pops ".Length..].Split(" > ")[0]).Errors.Select(error => $"{stage}: {error}"));
            }
        }
    }

    private static PopsResult Probe(params string[] args) => new Pops { Commands = [new ProbeCommand()] }.Execute(args);

    private sealed class ProbeCommand : PopsCommand
    {
        private readonly Argument<string> _input = Flags.File("IN", "Any text.");
        private readonly ChannelFlags _channel = new();

        public ProbeCommand()
            : base("probe", "Echoes its arguments.", "pops probe a") => this.AddAll([_input, .. _channel]);

        public override ExitStatus Run(ParseResult given, Terminal terminal)
        {
            ScatteringFunction channel = _channel.Build(given);
            terminal.Progress("probing", 0.5);
            terminal.Cancellation.ThrowIfCancellationRequested();
            terminal.Line(given.GetRequiredValue(_input));
            terminal.Table(["Input"], [[given.GetRequiredValue(_input)]]);
            terminal.Json(new() { ["spread"] = channel.RmsDelaySpreadSamples, ["infinite"] = double.PositiveInfinity });
            return ExitStatus.Done;
        }
    }
}
