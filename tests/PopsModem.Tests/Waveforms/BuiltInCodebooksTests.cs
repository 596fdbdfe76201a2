using System.Security.Cryptography;
using System.Text;
using PopsModem.Waveforms;

namespace PopsModem.Tests.Waveforms;

public sealed class BuiltInCodebooksTests
{
    [Fact]
    public void The_default_has_at_most_16_quincunx_entries_and_starts_with_the_all_rounder()
    {
        IReadOnlyList<CodebookEntry> entries = BuiltInCodebooks.Default.Entries;
        Assert.InRange(entries.Count, 1, 16);
        Assert.All(entries, entry => Assert.Equal(LatticeKind.Quincunx, entry.Lattice.Kind));
        Assert.Equal(
            (BuiltInCodebooks.AllRound, new Lattice(LatticeKind.Quincunx, 128, 160), 480),
            (entries[0].Name, entries[0].Lattice, entries[0].Pair.Tx.Length));
    }

    [Fact]
    public void Released_codebooks_have_ids_of_their_own() =>
        Assert.Distinct(BuiltInCodebooks.Released.Select(codebook => codebook.Id));

    [Theory]
    [InlineData(0x3750)]
    [InlineData(0x631b)]
    public void A_released_codebook_stays_as_it_was(int id) =>
        Assert.Contains(BuiltInCodebooks.Released, codebook => codebook.Id == id);

    [Fact]
    public void The_pair_of_the_air_format_never_changes() => Assert.Equal(
        "b115cf0ce97979ff",
        Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(PairFile.Serialize(BuiltInCodebooks.HeaderPair))))[..16]);

    [Fact]
    public void Every_entry_is_64_dB_down_beyond_047_of_the_sample_rate() => Assert.All(BuiltInCodebooks.Default.Entries, entry =>
    {
        int q = entry.Lattice.Subcarriers;
        double[] one = [.. Enumerable.Range(0, 4 * q).Select(i => PulseSpectrum.Density(entry.Pair.Tx, i / (4.0 * q)))];
        double All(int quarter) =>
            Enumerable.Range(-entry.Carriers / 2, entry.Carriers + 1).Sum(m => one[(quarter - (4 * m) + (4 * q)) % (4 * q)]);
        double worst = Enumerable.Range((int)(0.47 * 4 * q), (int)(0.06 * 4 * q) + 2).Max(All);
        Assert.InRange(10 * Math.Log10(worst / Enumerable.Range(0, 4).Average(All)), -200, -64);
    });
}
