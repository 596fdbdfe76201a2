using System.CommandLine;

namespace PopsModem.Cli.Tests;

/// <summary>What all commands share. .ci/steps/54-shells tries the completion and the man page for real.</summary>
public sealed class ShellTests : IDisposable
{
    private readonly TransferBench _bench = new();

    public void Dispose() => _bench.Dispose();

    [Fact]
    public void Quiet_leaves_warnings_json_and_data()
    {
        PopsResult silent = _bench.Run("tx @sent.bin -o @air.cf32 -q", new Pops { OnTerminal = true }).AssertStatus(0);
        PopsResult piped = _bench.Run("--quiet rx @air.cf32 -o -").AssertStatus(0);

        Assert.Equal("", silent.Output + silent.Error + piped.Error);
        Assert.Equal(_bench.Contents, piped.OutputBytes);
        Assert.Equal(4, _bench.Run("inspect @air.cf32 --quiet --json").Number("frames_ok"));
        Assert.Contains("no effect", _bench.Run("codebook show --snr 3 -q").Error, StringComparison.Ordinal);
        Assert.Contains("Usage", _bench.Run("rx -q --help").Output, StringComparison.Ordinal);
        _bench.Run("codebook show -q -v").AssertRefused("not both");
    }

    [Fact]
    public void Verbose_tells_of_each_file_and_frame_on_standard_error_alone()
    {
        _bench.Run("tx @sent.bin -o @air.sigmf-meta").AssertStatus(0);
        PopsResult usual = _bench.Run("rx @air.sigmf-meta -o @got");
        PopsResult verbose = _bench.Run("rx @air.sigmf-meta -o @got --verbose");

        Assert.Equal(usual.Output, verbose.Output);
        Assert.Contains($"Reading {_bench.Folder["air.sigmf-data"]}", verbose.Error, StringComparison.Ordinal);
        Assert.Equal(4, verbose.Error.Split('\n').Count(line => line.StartsWith("Frame at", StringComparison.Ordinal)));
    }

    [Theory]
    [InlineData("tx @sent.bin -o @a.cf32 --waveform all-round --mcs qpsk-1/2 --snr 5", "--snr")]
    [InlineData("codebook show --snr 10", "--snr")]
    [InlineData("simulate --snr 20 --seconds 0.05 --seed 3 --sweep seed=1", "--seed")]
    [InlineData("channel @sent.bin --format cs8 -o @a.cf32 --cfo 1k --seed 3", "--seed")]
    public void An_option_that_has_no_effect_says_so(string line, string option) =>
        Assert.Contains($"{option} has no effect", _bench.Run(line).AssertStatus(0).Error, StringComparison.Ordinal);

    [Theory]
    [InlineData("man")]
    [InlineData("completion bash")]
    [InlineData("completion zsh")]
    public void Every_command_and_option_is_in_what_is_made_from_the_help(string line)
    {
        static IEnumerable<string> Names(Command command) =>
            [command.Name, .. command.Options.Select(option => option.Name), .. command.Subcommands.SelectMany(Names)];
        string text = _bench.Run(line).AssertStatus(0).Output.Replace(@"\-", "-");

        Assert.All(CommandList.Create().SelectMany(Names), name => Assert.Contains(name, text, StringComparison.Ordinal));
    }
}
