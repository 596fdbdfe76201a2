using System.Text;
using System.Text.Json.Nodes;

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
