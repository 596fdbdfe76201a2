using System.CommandLine;
using System.Text;
using System.Text.Json.Nodes;
using PopsModem.Cli.Shell;

namespace PopsModem.Cli.Tests;

/// <summary>What one run of <c>pops</c> did.</summary>
internal sealed record PopsResult(int Status, byte[] OutputBytes, string Error)
{
    public string Output => Encoding.UTF8.GetString(OutputBytes);

    /// <summary>Standard output, which must be one JSON object and nothing else.</summary>
    public JsonObject Json => JsonNode.Parse(OutputBytes)!.AsObject();

    public double Number(string key) => (double)Json[key]!;

    public PopsResult AssertStatus(int expected)
    {
        // The output may be megabytes of samples, which are slow to read as text.
        string start = Encoding.UTF8.GetString(OutputBytes.AsSpan(0, Math.Min(OutputBytes.Length, 2000)));
        Assert.True(Status == expected, $"Exit status {Status}, not {expected}.\n{Error}{start}");
        return this;
    }

    /// <summary>Status 2, no output, and one line of error that holds each of the words.</summary>
    public void AssertRefused(params string[] words)
    {
        AssertStatus(2);
        Assert.Empty(OutputBytes);
        Assert.Single(Error.TrimEnd().Split('\n'));
        Assert.All(words, word => Assert.Contains(word, Error, StringComparison.Ordinal));
    }
}

/// <summary>Runs <c>pops</c> inside the test's process. Give it full paths: tests share the working folder.</summary>
internal sealed class Pops
{
    public Stream Input { get; init; } = Stream.Null;

    public MemoryStream Output { get; init; } = new();

    /// <summary>The file to which the output is said to be appended.</summary>
    public string? OutputPath { get; init; }

    public bool OnTerminal { get; init; }

    /// <summary>Stands for Ctrl-C.</summary>
    public CancellationToken Interrupt { get; init; }

    public IEnumerable<Command> Commands { get; init; } = CommandList.Create();

    public static PopsResult Run(params string[] args) => new Pops().Execute(args);

    public PopsResult Execute(params string[] args)
    {
        using StringWriter error = new();
        using Interruption interruption = new(Interrupt);
        StandardStreams streams = new(Input, Output, error)
        {
            OutputPath = OutputPath,
            OutputIsTerminal = OnTerminal,
            ErrorIsTerminal = OnTerminal,
        };
        return new PopsResult(CommandLine.Run(Commands, args, streams, interruption), Output.ToArray(), error.ToString());
    }
}
