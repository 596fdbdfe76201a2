using PopsModem.Channels;
using PopsModem.Waveforms;

namespace PopsModem.Tests.Waveforms;

public sealed class WaveformFileTests
{
    private const string Pair = """
        {
          "format": 1,
          "lattice": "quincunx",
          "subcarriers": 4,
          "symbol_samples": 6,
          "rx_offset": -1,
          "tx": [0.5, 1, 0.25],
          "rx": [1, 2]
        }
        """;

    private static string CodebookText => File.ReadAllText(Repository.PathOf("tests/fixtures/format-1/codebook.json"));

    [Fact]
    public void Every_pair_survives_a_round_trip_to_the_last_bit()
    {
        Random random = new(7);
        for (int seed = 0; seed < 100; seed++)
        {
            int q = 2 * random.Next(1, 40);
            Lattice lattice = new((LatticeKind)(seed % 2), q, q + 2);
            PulsePair pair =
                ToyWaveforms.RandomPair(lattice, random.Next(1, 50), random.Next(1, 50), random.Next(-9, 9), seed % 3 == 0, seed);
            PulsePair read = PairFile.Parse(PairFile.Serialize(pair), "pair.json");
            Assert.Equal((pair.Lattice, pair.RxOffset), (read.Lattice, read.RxOffset));
            Assert.Equal(pair.Tx, read.Tx);
            Assert.Equal(pair.Rx, read.Rx);
        }
    }

    [Fact]
    public void Letter_case_comments_line_ends_and_extra_keys_change_nothing()
    {
        string edited =
            "\uFEFF// mine\n" + Pair.ToUpperInvariant().Replace(": 4,", ": 4.0, \"note\": [1, ],").ReplaceLineEndings("\r\n");
        Assert.Equal(PairFile.Serialize(PairFile.Parse(Pair, "a")), PairFile.Serialize(PairFile.Parse(edited, "b")));
    }

    [Theory]
    [InlineData("\"format\": 1", "\"format\": 2", "line 2: format 2 is newer")]
    [InlineData("quincunx", "hexagon", "line 3: lattice")]
    [InlineData(": 4", ": 5", "line 4: subcarriers")]
    [InlineData(": 6", ": 7", "line 5: symbol_samples must be even")]
    [InlineData(": 6", ": 4", "line 5: symbol_samples must be more")]
    [InlineData("-1", "0.5", "line 6: rx_offset")]
    [InlineData("0.25", "1e999", "line 7: tx")]
    [InlineData("0.25", "\"0,25\"", "line 7: tx")]
    [InlineData("0.25", "NaN", "line 7: damaged")]
    [InlineData("[1, 2]", "[0, 0]", "line 8: rx")]
    [InlineData("[1, 2]", "[1, 2], \"rx_imag\": [1]", "line 8: rx_imag")]
    [InlineData("[1, 2]", "[1, 2], \"RX\": [1]", "line 8: RX is given twice")]
    [InlineData("\"rx\"", "\"xr\"", "line 1: rx is missing")]
    public void A_bad_pair_is_refused_by_file_line_and_field(string good, string bad, string expected) => Assert.Contains(
        $"pair.json, {expected}",
        Assert.Throws<BadInputException>(() => PairFile.Parse(Pair.Replace(good, bad), "pair.json")).Message);

    [Theory]
    [InlineData("\"format\": 1", "\"format\": 7", "newer")]
    [InlineData("\"tx\": [", "\"tx\": [0.001,", "damaged")]
    [InlineData("\"carriers\": ", "\"carriers\": 9", "carriers")]
    [InlineData("\"snr_db\": ", "\"snr_db\": 99", "snr_db")]
    [InlineData("\"entries\"", "\"rows\"", "entries is missing")]
    public void A_bad_codebook_is_refused_by_its_field(string good, string bad, string expected) =>
        Assert.Contains(
            expected,
            Assert.Throws<BadInputException>(() => CodebookFile.Parse(CodebookText.Replace(good, bad), "c.json")).Message);

    [Fact]
    public void Files_past_the_limits_are_refused()
    {
        string samples = string.Join(',', Enumerable.Repeat(1, PulsePair.MaxPulseSamples + 1));
        Assert.Contains(
            "limit", Assert.Throws<BadInputException>(() => PairFile.Parse(Pair.Replace("1, 2", samples), "p")).Message);
        Assert.Contains("depth", Assert.Throws<BadInputException>(() => PairFile.Parse(new string('[', 100_000), "p")).Message);
    }

    [Fact]
    public void The_files_of_format_1_still_open()
    {
        PulsePair pair = PairFile.Parse(File.ReadAllText(Repository.PathOf("tests/fixtures/format-1/pair.json")), "pair.json");
        Assert.Equal(24.3368, WaveformScore.SinrDb(pair, ScatteringFunction.FromTaps(4, 0.5, 0.004)), 0.001);
        Codebook codebook = CodebookFile.Parse(CodebookText, "codebook.json");
        Assert.Equal(("fixture", 0xbf31), (codebook.Name, (int)codebook.Id));
        Assert.Equal(CodebookText, CodebookFile.Serialize(codebook));
    }
}
