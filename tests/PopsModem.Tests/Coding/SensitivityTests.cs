using PopsModem.Coding;

namespace PopsModem.Tests.Coding;

public class SensitivityTests
{
    /// <summary>117 bytes and the CRC all but fill one codeword, and on QPSK at rate 1/2 Eb/N0 is the symbols' SNR.</summary>
    [Fact]
    public void The_long_half_rate_code_is_as_good_as_published_sum_product_decoding() =>
        Assert.InRange(new CodedChannel(Mcs.Default, 117).BlockLoss(1.71, 2000), 0, 0.01);

    [Fact]
    public void Nothing_decodes_under_the_Shannon_limit() => Assert.Equal(1, new CodedChannel(Mcs.Default, 500).BlockLoss(0, 20));

    [Theory]
    [InlineData("bpsk-1/2", 20, -0.2)]
    [InlineData("qpsk-1/2", 48, 2.2)]
    [InlineData("qpsk-1/2", 124, 2.2)]
    [InlineData("qpsk-5/6", 1500, 6.3)]
    [InlineData("16qam-1/2", 1500, 7.4)]
    [InlineData("64qam-2/3", 1500, 15.0)]
    [InlineData("256qam-3/4", 1500, 21.6)]
    public void Blocks_arrive_in_white_noise(string mcs, int bytes, double snrDb) =>
        Assert.InRange(new CodedChannel(Mcs.Parse(mcs), bytes).BlockLoss(snrDb, 100), 0, 0.05);

    /// <summary>In white noise, n copies are worth n times the SNR. Where only some symbols have two, a little is lost.</summary>
    [Theory]
    [InlineData("bpsk-1/3", 0.3)]
    [InlineData("bpsk-1/4", 0)]
    [InlineData("bpsk-1/6", 0)]
    [InlineData("bpsk-1/16", 0)]
    public void Repeating_keeps_the_energy_that_a_bit_needs(string name, double lossDb)
    {
        Mcs mcs = Mcs.Parse(name);
        double SnrDb(double ebN0Db) => ebN0Db + (10 * Math.Log10(mcs.RateFraction));

        Assert.InRange(new CodedChannel(mcs, 117).BlockLoss(SnrDb(1.71 + lossDb), 100), 0, 0.03);
        Assert.Equal(1, new CodedChannel(mcs, 117).BlockLoss(SnrDb(-0.5), 10));
    }

    [Fact]
    public void A_repeated_block_survives_on_the_copies_that_are_not_erased()
    {
        CodedChannel channel = new(Mcs.Parse("bpsk-1/8"), 200) { Gain = (_, place) => place is > 0.5 and < 0.7 ? 1 : 0 };

        Assert.Equal(0, channel.BlockLoss(10, 5));
    }

    [Theory]
    [InlineData(10.0, 0)]
    [InlineData(10.3, -3)]
    [InlineData(10.3, 3)]
    [InlineData(60, 3)]
    public void Blocks_arrive_through_Rayleigh_fading_though_the_noise_is_misjudged(double snrDb, double snrErrorDb)
    {
        CodedChannel channel = new(Mcs.Parse("16qam-1/2"), 1500) { Gain = CodedChannel.Rayleigh, SnrErrorDb = snrErrorDb };

        Assert.InRange(channel.BlockLoss(snrDb, 100), 0, 0.05);
    }

    [Theory]
    [InlineData("qpsk-1/2", 48)]
    [InlineData("16qam-1/2", 1500)]
    [InlineData("256qam-1/2", 8191)]
    public void A_third_of_a_block_can_fade_away_anywhere(string mcs, int bytes)
    {
        for (double start = 0; start < 0.67; start += 0.11)
        {
            CodedChannel channel =
                new(Mcs.Parse(mcs), bytes) { Gain = (_, place) => place >= start && place < start + 0.33 ? 0 : 1 };

            Assert.Equal(0, channel.BlockLoss(30, 2));
        }
    }

    /// <summary>
    /// Slots hold a few dozen symbols, so a notch in frequency takes the same places out of each run of that many.
    /// </summary>
    [Fact]
    public void A_notch_can_take_a_quarter_of_every_slot_whatever_its_width()
    {
        Mcs mcs = Mcs.Parse("16qam-1/2");
        int symbols = BlockLayout.SymbolCount(mcs, 1500);
        for (int width = 8; width <= 210; width++)
        {
            CodedChannel channel =
                new(mcs, 1500) { Gain = (_, place) => Math.Round(place * symbols) % width < width / 4 ? 0 : 1 };

            Assert.True(channel.BlockLoss(20, 1) == 0, $"slots of {width} symbols");
        }
    }
}
