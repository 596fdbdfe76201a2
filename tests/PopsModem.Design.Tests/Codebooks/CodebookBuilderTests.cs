using PopsModem.Channels;
using PopsModem.Design.Codebooks;
using PopsModem.Waveforms;

namespace PopsModem.Design.Tests.Codebooks;

public sealed class CodebookBuilderTests
{
    private static readonly CodebookRequest TwoWorlds = new(
        "two",
        [
            new("fast", new(0.5, 0.7), new(3e-3, 3.5e-3), new(25, 25)),
            new("long", new(5, 6), new(1e-5, 2e-5), new(25, 25)),
        ])
    {
        Entries = 2,
        LongestPulseSamples = 256,
        MaskDb = -70,
        MaskEdge = 0.48,
    };

    [Fact]
    public void Two_entries_place_themselves_on_two_distant_kinds_of_channel()
    {
        CodebookBuilder builder = new(TwoWorlds, (_, _) => { }, TestContext.Current.CancellationToken);
        Codebook codebook = builder.Build(seed: 1);
        CodebookEntry fast = codebook.Entries.MaxBy(entry => entry.DesignedFor.Doppler)!;
        CodebookEntry slow = codebook.Entries.Single(entry => entry != fast);
        Assert.InRange(fast.Lattice.Subcarriers, 32, 64);
        Assert.InRange(slow.Lattice.Subcarriers, 256, 1024);
        Assert.All(builder.Check(seed: 1, channels: 4), loss => Assert.InRange(loss.MeanLoss, 0, 0.05));
        Assert.All(codebook.Entries, entry =>
        {
            Assert.InRange(entry.Pair.Tx.Length, 1, 256);
            Assert.InRange(
                PulseSpectrum.LeakageDb(entry.Pair, (0.48 * entry.Lattice.Subcarriers) - (entry.Carriers / 2)), -150, -70);
        });
        Assert.InRange(FrameSpectrum.LevelDb(codebook, 0.48), -90, -70);
    }

    [Fact]
    public void The_spectrum_of_frames_is_flat_in_band_and_shows_the_side_lobes_of_CP_OFDM()
    {
        Codebook allRound = new("one", [CodebookRequest.AllRound]);
        Assert.InRange(FrameSpectrum.LevelDb(allRound, edge: 0.39), 0, 2);
        Assert.InRange(FrameSpectrum.LevelDb(allRound, edge: 0.47), -80, -66);

        // The squared sincs of all the subcarriers, nine or more spacings away, sum to about 1 / (2π² · 1.25 · 9) on each side.
        Codebook ofdm = new("ofdm", [OfdmCodebook.Entry(128, 32, new PilotPattern(2, 2))]);
        Assert.Equal(-22, FrameSpectrum.LevelDb(ofdm, edge: 0.47), 2.0);
    }

    [Fact]
    public void The_built_in_codebook_loses_under_5_percent_on_channels_that_it_was_not_built_on()
    {
        CancellationToken cancellation = TestContext.Current.CancellationToken;
        double[] losses = Cores.Map(CodebookRequest.BuiltIn.Channels[0].Draw(6, new Random(4242)), channel =>
        {
            EntryOptimiser optimiser =
                new(
                    new PulseFactory(CodebookRequest.BuiltIn, cancellation),
                    new WeightedChannels([new WeightedChannel(channel)]));
            CodebookEntry own =
                optimiser.Start(PulseParameters.Guess(channel, 1536)).Improve(PulseParameters.ShapeMoves()).Best!.Entry;
            double Goodput(CodebookEntry entry) => WeightedChannels.Goodputs(entry, [channel])[0];
            return Math.Max(0, 1 - (BuiltInCodebooks.Default.Entries.Max(Goodput) / Goodput(own)));
        });
        Assert.InRange(losses.Average(), 0, 0.05);
    }

    [Fact]
    public void Draws_fill_their_box_and_keep_to_its_largest_spread()
    {
        ChannelStatistics[] drawn = [.. CodebookRequest.BuiltIn.Channels[0].Draw(400, new Random(1))];
        Assert.Equal(400, drawn.Length);
        Assert.InRange(drawn.Max(channel => 2 * channel.Doppler * channel.DelaySpreadSamples), 0.015, 0.02);
        Assert.InRange(drawn.Min(channel => channel.DelaySpreadSamples), 0.2, 0.22);
        Assert.InRange(drawn.Max(channel => channel.Doppler), 3.6e-3, 4e-3);
        Assert.InRange(drawn.Count(channel => channel.Doppler < 1e-5), 105, 130);
    }

    [Fact]
    public void A_swap_mends_a_greedy_first_choice()
    {
        EntrySelection selection = new([[0.6, 0.6], [1, 0], [0, 1]]);
        Assert.Equal([1, 2], selection.Choose(2, pinned: 0).Order());
        Assert.Contains(0, selection.Choose(2, pinned: 1));
    }
}
