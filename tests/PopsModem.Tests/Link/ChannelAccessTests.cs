using PopsModem.Adaptation;
using PopsModem.Coding;
using PopsModem.Link;
using PopsModem.Link.Node;
using static PopsModem.Tests.Link.FrameAir;

namespace PopsModem.Tests.Link;

public class ChannelAccessTests
{
    /// <summary>The bits a sample of blocks in the fast mode, by <see cref="FrameAir.Airtime"/>.</summary>
    private const double FastRate = 0.56 * 5;

    [Theory]
    [InlineData(false, 5, 0.5)]
    [InlineData(true, 5, 0.5)]
    [InlineData(false, 300, 10)]
    [InlineData(true, 300, 5)]
    public void Two_nodes_that_start_together_link_up(bool fullDuplex, int latencyMs, double seconds)
    {
        for (int seed = 0; seed < 20; seed++)
        {
            FrameAir air = new(Settings with { FullDuplex = fullDuplex }, seed: seed) { Latency = latencyMs * Millisecond };
            air.A.Offer(100);
            air.B.Offer(100);
            Assert.InRange(air.RunUntil(() => air.IsUp, 30), 0, seconds);
            air.Run(seconds);
            Assert.Equal((1, 1), (air.A.Node.Counters.Sessions, air.B.Node.Counters.Sessions));
        }
    }

    [Fact]
    public void First_frames_that_cross_on_slow_radios_do_not_cross_again()
    {
        for (int seed = 0; seed < 60; seed++)
        {
            FrameAir air = new(Settings, seed: seed) { Latency = 150 * Millisecond };
            air.A.Offer(100);
            air.RunUntil(() => air.IsUp, 30);
            Assert.InRange(air.RunUntil(() => air.A.Status.RoundTripSeconds is not null, 30), 0, 1.5);
        }
    }

    [Fact]
    public void A_node_that_starts_long_after_its_peer_is_linked_at_once()
    {
        FrameAir air = new(Settings);
        air.B.IsOn = false;
        air.Run(60);
        Assert.InRange(air.A.Node.Counters.SamplesSent / 60e6, 1e-4, 0.003);
        air.B.IsOn = true;
        air.B.Restart();
        air.B.Offer(100);
        Assert.InRange(air.RunUntil(() => air.B.Sent.Delivered == 1, 5), 0, 0.1);
    }

    [Theory]
    [InlineData(false, 5, 0.68)]
    [InlineData(false, 300, 0.06)]
    [InlineData(true, 5, 0.9)]
    [InlineData(true, 300, 0.9)]
    public void A_saturated_link_learns_its_round_trip_and_wastes_no_turn(bool fullDuplex, int latencyMs, double efficiency)
    {
        LinkSettings settings = Settings with { FullDuplex = fullDuplex, MaxQueueDelaySeconds = 60 };
        FrameAir air = new(settings) { Latency = latencyMs * Millisecond };
        air.EachStep = () => air.A.Saturate();
        air.Run(15);
        long bytes = air.A.Sent.DeliveredBytes;
        long missed = air.A.Node.Counters.RepliesMissed;
        air.Run(10);

        Assert.InRange((air.A.Sent.DeliveredBytes - bytes) * 8 / 10e6 / FastRate, efficiency, 1);
        Assert.Equal(missed, air.A.Node.Counters.RepliesMissed);
        Assert.InRange(air.A.Status.RoundTripSeconds!.Value * 1000, 2 * latencyMs, (2 * latencyMs) + 4);
        Assert.All(air.A.Bursts, burst => Assert.InRange(burst.End - burst.Start, 1, 50_000 + air.A.Node.PaddingSamples));
        air.AssertNothingAmiss();
    }

    [Theory]
    [InlineData(false, 0.37)]
    [InlineData(true, 0.88)]
    public void Traffic_both_ways_shares_the_link_evenly(bool fullDuplex, double efficiency)
    {
        FrameAir air = new(Settings with { FullDuplex = fullDuplex });
        air.EachStep = () =>
        {
            air.A.Saturate();
            air.B.Saturate();
        };
        air.Run(10);
        Assert.InRange(air.A.Sent.DeliveredBytes * 8 / 10e6 / FastRate, efficiency, 1);
        Assert.InRange(air.B.Sent.DeliveredBytes * 8 / 10e6 / FastRate, efficiency, 1);
    }

    [Fact]
    public void A_ping_on_an_idle_link_takes_one_round_trip()
    {
        FrameAir air = new(Settings) { Step = 2048 };
        long answerAt = long.MaxValue;
        air.B.OnDelivery = () => answerAt = air.Now + 1;
        air.EachStep = () =>
        {
            if (air.Now >= answerAt)
            {
                air.B.Offer(84);
                answerAt = long.MaxValue;
            }
        };
        List<double> times = [];
        for (int ping = 1; ping <= 21; ping++)
        {
            air.Run(1);
            air.A.Offer(84);
            times.Add(air.RunUntil(() => air.B.Sent.Delivered == ping, 1));
        }

        Assert.InRange(times.Order().ElementAt(10), 0.01, 0.025);
        Assert.InRange(air.A.Node.Counters.SamplesSent / (double)air.Now, 0, 0.01);
    }

    [Theory]
    [InlineData(0.2, 0.2)]
    [InlineData(0.2, 0)]
    public void One_guard_holds_for_every_kind_of_frame(double guardA, double guardB)
    {
        for (int seed = 0; seed < 10; seed++)
        {
            FrameAir air = new(Settings with { GuardSeconds = guardA }, Settings with { GuardSeconds = guardB }, seed)
            {
                DeafSamples = 200 * Millisecond,
            };
            Assert.InRange(air.RunUntil(() => air.IsUp, 30), 0, 10);
            air.Run(5);
            long before = air.A.Node.Counters.RepliesMissed + air.B.Node.Counters.RepliesMissed;
            for (int i = 0; i < 100; i++)
            {
                air.A.Offer(500);
                air.Run(0.05);
            }

            air.Run(1);
            Assert.Equal(100, air.A.Sent.Delivered);
            Assert.InRange(air.A.Node.Counters.RepliesMissed + air.B.Node.Counters.RepliesMissed - before, 0, 2);
        }
    }

    [Fact]
    public void Another_links_frames_do_not_hold_a_node_with_a_guard_for_ever()
    {
        FrameAir air = new(Settings with { GuardSeconds = 0.2 }) { DeafSamples = 200 * Millisecond };
        air.Run(10);
        Recorded foreign = new(0, Mode.Robust, [0x14, .. new byte[23]], [], 0, 0, 2000);
        air.EachStep = () => _ = air.Now % 100_000 == 0 && (air.Deliver(air.A, foreign) | air.Deliver(air.B, foreign));
        air.Run(20);
        air.A.Offer(100);
        Assert.InRange(air.RunUntil(() => air.A.Sent.Delivered == 1, 5), 0, 1);
        Assert.Equal((true, 1), (air.IsUp, air.A.Node.Counters.Sessions));
    }

    [Fact]
    public void A_configured_round_trip_is_used_from_the_first_hello()
    {
        FrameAir air = new(Settings with { RoundTripSeconds = 0.6 }) { Latency = 300 * Millisecond };
        air.B.IsOn = false;
        air.Run(3);
        Assert.All(air.A.Bursts.Zip(air.A.Bursts.Skip(1)), pair => Assert.True(pair.Second.Start - pair.First.End > 600_000));
        Assert.NotEmpty(air.A.Bursts.Skip(1));
    }

    [Theory]
    [InlineData(100_000)]
    [InlineData(20_000)]
    public void A_duty_cycle_is_kept_and_spent_on_data(long bucketSamples)
    {
        FrameAir air = new(Settings with { MaxQueueDelaySeconds = 60 });
        double tokens = 0;
        long spent = 0;
        air.A.Allowance = () => (long)tokens;
        air.EachStep = () =>
        {
            tokens += (0.1 * air.Step) - (air.A.Node.Counters.SamplesSent - spent);
            tokens = Math.Min(bucketSamples, tokens);
            spent = air.A.Node.Counters.SamplesSent;
            Assert.True(tokens >= 0);
            air.A.Saturate();
        };
        air.Run(30);
        Assert.Equal(1, air.A.Node.Counters.Sessions);
        Assert.InRange(spent / 30e6, 0.08, 0.1);
        Assert.InRange(air.A.Sent.DeliveredBytes * 8.0 / spent / FastRate, 0.75, 1);
    }

    [Fact]
    public void A_node_waits_for_a_busy_channel_but_not_for_ever()
    {
        LinkProtocol node = new(Settings, Airtime, _ => { }, seed: 1);
        do
        {
            node.Advance(Millisecond);
            node.Sense(channelBusy: true);
        }
        while (!node.TryTakeBurst(_ => { }) && node.Now < 10e6);
        Assert.InRange(node.Now / 1e6, 1, 3);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void When_feedback_stops_the_sender_falls_back_and_later_returns(bool fullDuplex)
    {
        FrameAir air = new(Settings with { FullDuplex = fullDuplex });
        air.EachStep = () => air.A.Saturate();
        air.Run(1);
        Assert.Equal(Fast, air.A.Node.TxMode);
        air.Medium = (from, frame) => from == air.A ? [(frame, 0)] : [];
        Assert.InRange(air.RunUntil(() => air.A.Node.TxMode == Mode.Robust, 1), 0, 0.3);
        air.Run(3);
        air.Medium = FrameAir.Intact;
        Assert.InRange(air.RunUntil(() => air.A.Node.TxMode == Fast, 1), 0, 0.4);
        air.AssertNothingAmiss();
    }

    [Fact]
    public void Each_direction_follows_its_own_advice_unless_it_is_pinned()
    {
        Mcs pinned = Mcs.Parse("16qam-2/3");
        FrameAir air = new(Settings, Settings with { Mcs = pinned });
        air.A.Node.Advice = new Mode(1, Mcs.Default);
        air.Run(1);
        Assert.Equal((Fast, new Mode(1, pinned)), (air.A.Node.TxMode, air.B.Node.TxMode));
        Assert.True(air.A.Node.PeerFlags.HasFlag(SessionFlags.McsPinned));
        Assert.False(air.B.Node.PeerFlags.HasFlag(SessionFlags.McsPinned));
    }

    [Fact]
    public void The_station_identifier_goes_in_clear_at_its_interval()
    {
        FrameAir air = new(Settings with { StationId = "N0CALL/P", StationIdIntervalSeconds = 10 }, Settings);
        List<double> times = [];
        air.Medium = (_, frame) =>
        {
            times.AddRange(frame.Control.AsSpan().IndexOf("N0CALL/P"u8) >= 0 ? [air.Now / 1e6] : []);
            return [(frame, 0)];
        };
        air.Run(60);
        Assert.Equal("N0CALL/P", air.B.Status.PeerStationId);
        Assert.InRange(times.Count, 6, 9);
        Assert.All(times.Zip(times.Skip(1)), pair => Assert.InRange(pair.Second - pair.First, 0, 10.01));
    }
}
