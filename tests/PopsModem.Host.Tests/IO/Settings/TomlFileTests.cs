using System.Text;
using PopsModem.IO.Settings;
using PopsModem.Tests;

namespace PopsModem.Host.Tests.IO.Settings;

public sealed class TomlFileTests
{
    private const string Sample =
        "format = 1\n[radio]\nsample_rate = \"2.4M\" # Größe\nagc = true\n[[leg]]\nsnr = [3, 4.5]\n[[leg]]\nsnr = -1\n";

    [Theory]
    [InlineData("utf-8", "\uFEFF", "\r\n")]
    [InlineData("utf-8", "", "\r")]
    [InlineData("utf-16", "\uFEFF", "\r\n")]
    [InlineData("utf-16", "", "\n")]
    [InlineData("utf-16BE", "\uFEFF", "\n")]
    [InlineData("utf-32", "\uFEFF", "\n")]
    public void Every_way_of_saving_gives_the_same_settings(string encoding, string mark, string lineEnd)
    {
        using ScratchFolder folder = new();
        string path = folder.Write("a.toml", Encoding.GetEncoding(encoding).GetBytes(mark + Sample.ReplaceLineEndings(lineEnd)));
        Assert.Equal("2400000 True 3,4.5,-1", TomlFile.Read(path, Read));
    }

    [Theory]
    [InlineData("[RADIO]\nSample-Rate = 2_400_000\nAGC = 'TRUE'\n[[Leg]]\nSNR = [3, '4.5 dB', -1]")]
    [InlineData("radio.sample_rate = 2.4e6\nradio.agc = true\nleg = [{ snr = [3, 4.5] }, { snr = -1 }]")]
    public void Every_way_of_writing_gives_the_same_settings(string text) =>
        Assert.Equal("2400000 True 3,4.5,-1", TomlFile.Parse(text, "a.toml", Read));

    [Theory]
    [InlineData("agc", "acg", "line 4: unknown key 'acg' in [radio]. Did you mean 'agc'?")]
    [InlineData("snr = -1", "snr = -1\ncolour = 2", "line 9: unknown key 'colour' in [leg]")]
    [InlineData("sample_rate", "samplerate", "line 3: radio.sample_rate is missing. Is 'samplerate' meant")]
    [InlineData("2.4M", "2,4M", "line 3: radio.sample_rate: '2,4M' is not a frequency. Write decimals with a point")]
    [InlineData("\"2.4M\"", "2.4MHz", "go in quotes: \"2.4MHz\"")]
    [InlineData("\"2.4M\"", "nan", "line 3")]
    [InlineData("\"2.4M\"", "[1]", "line 3: radio.sample_rate: it takes one value")]
    [InlineData("\"2.4M\"", "0", "line 3: radio.sample_rate: it must be")]
    [InlineData("agc = true", "agc = true\nAGC = false", "line 5: 'AGC' is given twice")]
    [InlineData("agc = true", "agc = true\nagc = false", "line 5")]
    [InlineData("true", "True", "lower case")]
    [InlineData("format = 1", "format = 2", "line 1: format: format 2 needs a newer version")]
    public void A_fault_is_named_with_its_file_and_line(string right, string wrong, string message)
    {
        string said = Assert.Throws<BadInputException>(
            () => TomlFile.Parse(Sample.Replace(right, wrong), "a.toml", Read)).Message;
        Assert.StartsWith("a.toml, line ", said, StringComparison.Ordinal);
        Assert.Contains(message, said, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("a = ", "[", "")]
    [InlineData("a = ", "{a=", "")]
    [InlineData("", "a.", "a = 1")]
    [InlineData("[", "a.", "a]")]
    public void Deep_nesting_is_refused(string start, string repeated, string end) => Assert.Throws<BadInputException>(
        () => TomlFile.Parse(start + string.Concat(Enumerable.Repeat(repeated, 80_000)) + end, "a.toml", root => root.Has("a")));

    [Fact]
    public void What_is_not_a_settings_file_is_refused()
    {
        using ScratchFolder folder = new();
        string Refusal(byte[] bytes) =>
            Assert.Throws<BadInputException>(() => TomlFile.Read(folder.Write("a.toml", bytes), Read)).Message;
        Assert.Contains("line 3: this is not UTF-8", Refusal(Encoding.Latin1.GetBytes(Sample)), StringComparison.Ordinal);
        Assert.Contains("is empty", Refusal([]), StringComparison.Ordinal);
        Assert.Contains("not a text file", Refusal(new byte[64]), StringComparison.Ordinal);
        Assert.Contains("limit", Refusal(new byte[TomlFile.MaxBytes + 1]), StringComparison.Ordinal);
    }

    private static string Read(TomlSection root)
    {
        TomlSection radio = root.Section("radio");
        double rate = radio.Quantity("sample_rate", Unit.Hertz, 1) ?? throw radio.Missing("sample_rate");
        return $"{rate} {radio.Boolean("agc")} "
            + $"{string.Join(',', root.Sections("leg").SelectMany(leg => leg.Quantities("snr", Unit.Decibels)!))}";
    }
}
