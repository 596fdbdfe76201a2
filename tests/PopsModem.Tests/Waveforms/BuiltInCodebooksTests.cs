using System.Security.Cryptography;
using System.Text;
using PopsModem.AirFormat;
using PopsModem.Coding;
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
    public void Codebook_2_sends_the_entries_of_codebook_1_under_their_own_id()
    {
        Codebook first = BuiltInCodebooks.Default;
        Codebook second = BuiltInCodebooks.Second;
        Assert.Equal(first.Entries, second.Entries.Take(first.Entries.Count));
        Assert.All(second.Entries, (entry, index) =>
        {
            bool isNew = first.IndexOf(entry.Name) < 0;
            Assert.Equal(isNew, entry.Name.StartsWith("v2-", StringComparison.Ordinal));
            Assert.Equal(isNew ? second.Id : first.Id, new FrameFormat(second, index, Mcs.Default, 100).Header.CodebookId);
        });
        Assert.True(second.Knows(first.Id));
        Assert.False(first.Knows(second.Id));
        Assert.Throws<ArgumentException>(() => BuiltInCodebooks.OfdmBaseline.Extending(first));
    }

    [Fact]
    public void Every_entry_of_codebook_2_is_sent_by_name_and_decoded_unasked() =>
        Assert.All(BuiltInCodebooks.Second.Entries, entry =>
        {
            Transmitter transmitter = new() { Waveform = entry.Name, Mcs = "16qam-1/2" };
            byte[] packet = [.. Enumerable.Range(0, 400).Select(i => (byte)(i * i))];
            IqSample[] samples = new IqSample[transmitter.CountSamples(packet.Length)];
            transmitter.Modulate(packet, samples);
            List<byte[]> heard = [];
            Receiver receiver = new(bytes => heard.Add(bytes.ToArray()));
            receiver.Process(samples);
            receiver.Flush();
            Assert.Equal([packet], heard);
        });

    [Fact]
    public void The_pair_of_the_air_format_never_changes() => Assert.Equal(
        "b115cf0ce97979ff",
        Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(PairFile.Serialize(BuiltInCodebooks.HeaderPair))))[..16]);

    [Fact]
    public void Every_entry_is_64_dB_down_beyond_047_of_the_sample_rate() => Assert.All(BuiltInCodebooks.Second.Entries, entry =>
    {
        int q = entry.Lattice.Subcarriers;
        double[] one = [.. Enumerable.Range(0, 4 * q).Select(i => PulseSpectrum.Density(entry.Pair.Tx, i / (4.0 * q)))];
        double All(int quarter) =>
            Enumerable.Range(-entry.Carriers / 2, entry.Carriers + 1).Sum(m => one[(quarter - (4 * m) + (4 * q)) % (4 * q)]);
        double worst = Enumerable.Range((int)(0.47 * 4 * q), (int)(0.06 * 4 * q) + 2).Max(All);
        Assert.InRange(10 * Math.Log10(worst / Enumerable.Range(0, 4).Average(All)), -200, -64);
    });
}
