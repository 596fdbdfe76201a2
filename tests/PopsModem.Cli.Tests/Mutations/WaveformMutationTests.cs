using PopsModem.Channels;
using PopsModem.Design.Codebooks;
using PopsModem.IO.Settings;
using PopsModem.Tests;
using PopsModem.Waveforms;

namespace PopsModem.Cli.Tests.Mutations;

public sealed class WaveformMutationTests
{
    [Fact]
    public void A_damaged_pair_is_refused_or_has_a_finite_score() => Check(
        "tests/fixtures/format-1/pair.json",
        text => Assert.InRange(WaveformScore.SinrDb(PairFile.Parse(text, "pair"), ScatteringFunction.Ideal), -151, 160));

    [Fact]
    public void A_damaged_codebook_is_refused_or_has_finite_goodputs() => Check(
        "tests/fixtures/format-1/codebook.json",
        text => Assert.All(
            CodebookFile.Parse(text, "codebook").Entries,
            entry => Assert.InRange(WeightedChannels.Goodputs(entry, [entry.DesignedFor])[0], 0, 8)));

    [Fact]
    public void A_damaged_request_is_refused_or_gives_channels_whose_weights_sum_to_one() => Check(
        "examples/codebooks/drone.toml",
        text => Assert.Equal(
            1, CodebookRequestFile.Parse(text, "request").Request.Draw(8, new Random(1)).Sum(sample => sample.Weight), 1e-9));

    private static void Check(string path, Action<string> parse) =>
        Mutator.Check(300, [File.ReadAllBytes(Repository.PathOf(path))], bytes => parse(TextFile.Decode(bytes, path)));
}
