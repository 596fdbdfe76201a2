using PopsModem.Channels;
using PopsModem.Sounding;
using PopsModem.Tests.Receive;

namespace PopsModem.Tests.Sounding;

public sealed class DelayTallyTests
{
    [Fact]
    public void Steady_paths_appear_at_their_delays_with_their_powers_and_nothing_else_does()
    {
        ScatteringFunction channel = new([new(0, 1, Fades: false), new(9.5, 0.3, Fades: false), new(31, 0.05, Fades: false)]);

        (double DelaySamples, double Share)[] profile = Measure(channel);

        double found = 0;
        foreach (ChannelPath path in channel.Paths)
        {
            double delay = path.DelaySamples - channel.MeanDelaySamples;
            double share = profile.Where(bin => Math.Abs(bin.DelaySamples - delay) <= 3).Sum(bin => bin.Share);
            Assert.InRange(share / path.Power, 0.85, 1.15);
            found += share;
        }

        Assert.InRange(found, 0.995, 1.0001);
    }

    [Theory]
    [InlineData(4)]
    [InlineData(8)]
    public void An_exponential_profile_has_the_true_share_of_its_power_after_each_delay(double spreadSamples)
    {
        ScatteringFunction channel = ScatteringFunction.Exponential(spreadSamples, 3e-4);

        (double DelaySamples, double Share)[] profile = Measure(channel);

        Assert.All([0.0, spreadSamples, 2 * spreadSamples], after => Assert.Equal(
            channel.Paths.Where(path => path.DelaySamples - channel.MeanDelaySamples > after).Sum(path => path.Power),
            profile.Where(bin => bin.DelaySamples > after).Sum(bin => bin.Share),
            tolerance: 0.05));
    }

    private static (double DelaySamples, double Share)[] Measure(ScatteringFunction channel)
    {
        ChannelStatisticsEstimator estimator = new(memoryFrames: 1000);
        Burst.Receive(Burst.Channel(25, channel).Pass(new Burst(Burst.Usual(), frames: 100).Samples), estimator: estimator);
        return [.. estimator.DelayProfile()];
    }
}
