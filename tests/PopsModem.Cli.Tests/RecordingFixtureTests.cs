using PopsModem.Tests;

namespace PopsModem.Cli.Tests;

/// <summary>What each format put on the air must decode in every later version. Never make these files again.</summary>
public sealed class RecordingFixtureTests
{
    [Fact]
    public void The_recording_of_format_1_gives_its_file_with_nothing_but_the_built_in_codebooks()
    {
        using ScratchFolder folder = new();
        string recording = Repository.PathOf("tests/fixtures/format-1/recording.sigmf-meta");
        PopsResult result = Pops.Run("rx", recording, "-o", folder["got"], "--json").AssertStatus(0);
        Assert.Equal((3, 0, 250e3), (result.Number("frames_ok"), result.Number("frames_bad"), result.Number("sample_rate")));
        Assert.Equal(string.Concat(Enumerable.Range(1, 200).Select(line => $"{line}\n")), File.ReadAllText(folder["got"]));
    }

    [Fact]
    public void So_does_the_recording_of_format_2()
    {
        using ScratchFolder folder = new();
        string recording = Repository.PathOf("tests/fixtures/format-2/recording.sigmf-meta");
        PopsResult result = Pops.Run("rx", recording, "-o", folder["got"], "--json").AssertStatus(0);
        Assert.Equal((1, 0), (result.Number("frames_ok"), result.Number("frames_bad")));
        Assert.Equal(string.Concat(Enumerable.Range(1, 20).Select(line => $"{line}\n")), File.ReadAllText(folder["got"]));
    }
}
