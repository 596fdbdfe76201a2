using System.Diagnostics;
using PopsModem.Waveforms;

namespace PopsModem.Cli.Tests;

/// <summary>No command writes over a file that it reads, however it came to read it.</summary>
public sealed class FilesInUseTests : IDisposable
{
    private readonly TransferBench _bench = new(bytes: 100);

    public FilesInUseTests()
    {
        _bench.Run("tx @sent.bin -o @w.sigmf-meta").AssertStatus(0);
        _bench.Folder.Write("p.csv", "0,0\n1e-6,-3\n");
        _bench.Folder.Write("c.json", CodebookFile.Serialize(new Codebook("one", BuiltInCodebooks.Default.Entries.Take(1))));
        _bench.Folder.Write("s.toml", "[[leg]]\nseconds = 0.1\nsnr = 20\npaths = 'p.csv'\n");
        File.Copy(_bench.Folder["w.sigmf-data"], _bench.Folder["got.partial"]);
        Directory.CreateSymbolicLink(_bench.Folder["here"], ".");
        File.CreateSymbolicLink(_bench.Folder["alias"], "here/c.json");
    }

    public void Dispose() => _bench.Dispose();

    [Theory]
    [InlineData("rx @w.sigmf-meta -o @w.sigmf-data")]
    [InlineData("rx @w -o @w.sigmf-meta")]
    [InlineData("rx @w --codebook @c.json -o @c.json")]
    [InlineData("rx @w --codebook @c.json -o @alias")]
    [InlineData("rx @got.partial --format cf32 -o @got")]
    [InlineData("inspect @w.sigmf-meta -o @here/w.sigmf-data")]
    [InlineData("tx @w.sigmf-meta -o @w.sigmf-data")]
    [InlineData("simulate --snr 20 --paths @p.csv -o @p.csv")]
    [InlineData("simulate --sweep snr=20 --paths @p.csv -o @p.csv")]
    [InlineData("simulate @s.toml -o @p.csv")]
    [InlineData("design --paths @p.csv -o @p.csv")]
    [InlineData("channel @w --paths @p.csv -o @p.csv --output-format cf32")]
    [InlineData("codebook export @c.json -o @c.json")]
    public void An_output_that_is_also_an_input_is_refused_and_nothing_changes(string line)
    {
        string[] before = Contents();

        _bench.Run(line).AssertRefused("is an input");

        Assert.Equal(before, Contents());
    }

    [Theory]
    [InlineData("rx @w -o -", "w.sigmf-data")]
    [InlineData("channel @w -o -", "here/w.sigmf-data")]
    [InlineData("inspect @w --json", "w.sigmf-meta")]
    [InlineData("codebook show @c.json", "alias")]
    [InlineData("simulate @s.toml", "p.csv")]
    public void Standard_output_may_not_be_appended_to_an_input(string line, string appendedTo) =>
        _bench.Run(line, new Pops { OutputPath = _bench.Folder[appendedTo] }).AssertRefused("is an input", "standard output");

    [Fact]
    public void A_hard_link_is_the_file_itself_and_a_copy_is_not()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "Only Linux is asked for a file's inode.");
        using Process link = Process.Start("ln", [_bench.Folder["w.sigmf-data"], _bench.Folder["twin"]]);
        link.WaitForExit();

        _bench.Run("rx @w -o -", new Pops { OutputPath = _bench.Folder["twin"] }).AssertRefused("is an input", "standard output");
        _bench.Run("rx @w -o @twin").AssertRefused("twin is an input");
        _bench.Run("rx @w -o -", new Pops { OutputPath = _bench.Folder["got.partial"] }).AssertStatus(0);
    }

    [Fact]
    public void Standard_output_may_be_appended_to_another_file() =>
        _bench.Run("rx @w -o -", new Pops { OutputPath = _bench.Folder["p.csv"] }).AssertStatus(0);

    [Theory]
    [InlineData("codebook export @c.json")]
    [InlineData("simulate @s.toml")]
    public void Standard_output_carries_only_the_data_under_its_other_name_too(string line) =>
        Assert.Equal(_bench.Run($"{line} -o -").Output, _bench.Run($"{line} -o /dev/stdout").AssertStatus(0).Output);

    [Fact]
    public void A_recording_may_pass_through_a_channel_in_place()
    {
        string[] before = Contents();

        _bench.Run("channel @w.sigmf-meta -o @w.sigmf-meta --snr 20").AssertStatus(0);

        Assert.NotEqual(before, Contents());
        _bench.AssertArrives("@w.sigmf-meta");
    }

    private string[] Contents() =>
        [.. Directory.GetFiles(_bench.Folder.Root).Order().Select(path => path + Convert.ToHexString(File.ReadAllBytes(path)))];
}
