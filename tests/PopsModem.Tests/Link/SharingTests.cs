using PopsModem.Adaptation;
using PopsModem.Link;
using PopsModem.Simulation;
using static PopsModem.Tests.Link.FrameAir;

namespace PopsModem.Tests.Link;

/// <summary>More than two nodes on one channel, and what each can tell of the others.</summary>
public class SharingTests
{
    [Theory]
    [InlineData(2, false, 1)]
    [InlineData(2, false, 2)]
    [InlineData(2, true, 3)]
    [InlineData(2, true, 4)]
    [InlineData(3, false, 5)]
    [InlineData(2, true, 7)]
    [InlineData(2, true, 15)]
    [InlineData(2, false, 9)]
    public void Saturated_links_share_the_air_evenly_and_waste_little(int links, bool hasBackTraffic, int seed)
    {
        double[] Carried(int count)
        {
            FrameAir air = new(Settings, seed: seed);
            air.Medium = (_, frame) => air.Random.Next(100) == 0 ? [] : [(frame, 0)];
            List<(PacketLedger Forward, PacketLedger Back)> flows = [];
            for (int link = 0; link < count; link++)
            {
                LinkSettings settings = Settings with { Name = $"link {link}" };
                (Station a, Station b) = link == 0 ? (air.A, air.B) : air.AddPair(settings, settings);
                a.FlowsStart = b.FlowsStart = air.Now;
                flows.Add((a.AddFlow(3e6, 1500), b.AddFlow(hasBackTraffic ? 150e3 : 0, 1500)));
                double up = air.RunUntil(() => a.Node.State == LinkState.Up && b.Node.State == LinkState.Up, 20);
                Assert.InRange(up, 0, 15);
                air.Run(1);
            }

            air.Run(1);
            long[] before = [.. flows.Select(flow => flow.Forward.DeliveredBytes + flow.Back.DeliveredBytes)];

            // A lost frame upsets the rotation in anyone's favour, and that of three links for up to a second.
            air.Run(links == 2 ? 10 : 30);
            return [.. flows.Select((flow, link) =>
                (double)flow.Forward.DeliveredBytes + flow.Back.DeliveredBytes - before[link])];
        }

        double[] shared = Carried(links);
        Assert.InRange(shared.Sum() / Carried(1)[0], 0.7, 1.1);
        Assert.InRange(shared.Min() / shared.Max(), 0.8, 1);
    }

    [Fact]
    public void An_idle_link_takes_little_from_a_busy_one_and_still_gets_its_packets_through()
    {
        FrameAir air = new(Settings);
        PacketLedger busy = air.A.AddFlow(Scenario.Saturating, 1500);
        air.Run(5);
        double alone = busy.DeliveredBytes / 5.0;
        (Station other, _) = air.AddPair(Settings with { Name = "other" }, Settings with { Name = "other" });
        air.Run(8);
        other.FlowsStart = air.Now;
        PacketLedger pings = other.AddFlow(8 * 84, 84);
        long before = busy.DeliveredBytes;
        air.Run(10);
        Assert.InRange((busy.DeliveredBytes - before) / 10.0 / alone, 0.75, 1.05);
        Assert.InRange(pings.Delivered, 9, 10);
        Assert.InRange(pings.DelayQuantile(0.5), 0, 350 * Millisecond);
        Assert.Equal(LinkFindings.OtherLink, air.A.Status.Findings);
    }

    [Theory]
    [InlineData(false, 1)]
    [InlineData(false, 2)]
    [InlineData(true, 3)]
    [InlineData(true, 4)]
    public void A_live_pair_keeps_its_session_against_a_third_node_and_a_restarted_peer_still_returns(bool isLoaded, int seed)
    {
        FrameAir air = new(Settings, seed: seed);
        air.Medium = (_, frame) => air.Random.Next(50) == 0 ? [] : [(frame, 0)];
        air.A.AddFlow(isLoaded ? Scenario.Saturating : 0, 1500);
        air.Run(1);
        Station third = air.Add(Settings, air.A);
        air.Run(25);
        Assert.Equal((1, 1, 0), (air.A.Node.Counters.Sessions, air.B.Node.Counters.Sessions, third.Node.Counters.Sessions));
        Assert.All([air.A, air.B], station => Assert.Equal(LinkFindings.ThirdNode, station.Status.Findings));
        Assert.Equal((LinkState.Searching, LinkFindings.LinkTaken), (third.Node.State, third.Status.Findings));

        air.B.Restart();
        Assert.InRange(air.RunUntil(() => air.IsUp, 5), 0, 2);
        Assert.Equal(0, third.Node.Counters.Sessions);

        air.B.IsOn = false;
        Assert.InRange(air.RunUntil(() => third.Node.State == LinkState.Up, 30), 9, 20);
    }

    [Theory]
    [InlineData(1.9, 10)]
    [InlineData(0.5, 0.2)]
    public void A_peers_long_bursts_are_waited_for_and_outlast_a_short_timeout(double burstSeconds, double timeoutSeconds)
    {
        LinkSettings settings =
            Settings with { TimeoutSeconds = timeoutSeconds, MaxQueueDelaySeconds = 60, QueueBytes = 1 << 20 };
        FrameAir air = new(settings with { MaxBurstSeconds = burstSeconds }, settings);
        air.B.Node.Advice = Mode.Robust;
        air.Run(1);
        air.B.FlowsStart = air.Now;
        air.B.AddFlow(10e3, 100, dscp: 8);
        air.EachStep = () => air.A.Saturate();
        air.Run(15);
        Assert.InRange(air.A.Bursts.Max(burst => burst.End - burst.Start) / 1e6, 0.9 * burstSeconds, burstSeconds);
        Assert.Equal((1, 1, 0), (air.A.Node.Counters.Sessions, air.B.Node.Counters.Sessions, air.A.Node.Counters.BlocksLost));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(2)]
    public void A_node_that_hears_but_is_not_heard_says_so_and_does_not_blame_the_key(double linkedSeconds)
    {
        FrameAir air = new(Settings);
        air.Run(linkedSeconds);
        air.Medium = (from, frame) => from == air.B ? [(frame, 0)] : [];
        for (int step = 0; step < 10; step++)
        {
            air.Run(6);
            Assert.Equal((LinkFindings.NotHeardByPeer, LinkFindings.None), (air.A.Status.Findings, air.B.Status.Findings));
        }

        air.Medium = FrameAir.Intact;
        air.RunUntil(() => air.IsUp, 30);
        air.Run(1);
        Assert.Equal(LinkFindings.None, air.A.Status.Findings);
    }

    [Fact]
    public void A_lone_node_knows_its_echo_from_a_node_with_another_key()
    {
        FrameAir air = new(Settings, Settings with { Key = LinkKey.Generate() });
        air.B.IsOn = false;
        air.Medium = (from, frame) => from == air.A && air.Deliver(air.A, frame) ? [] : [(frame, 0)];
        air.Run(20);
        Assert.Equal(LinkFindings.OwnEcho, air.A.Status.Findings);
        air.B.IsOn = true;
        air.Run(5);
        Assert.Equal(LinkFindings.OwnEcho | LinkFindings.OtherLink, air.A.Status.Findings);
    }
}
