using PopsModem.Channels;
using PopsModem.Coding;
using PopsModem.Link;
using PopsModem.Simulation;

namespace PopsModem.Tests.Link;

/// <summary>Cases that arise only at a high or a low sample rate, through real samples.</summary>
public class OtherRatesTests
{
    [Fact]
    public void In_full_duplex_at_4_MSps_small_packets_against_a_saturated_way_back_are_not_repeated()
    {
        SimulationResult result = LinkSimulation.Run(new Scenario
        {
            Link = LinkSettings.Simulated(4e6) with { FullDuplex = true },
            Legs = [new("clear", 3_000_000, ScatteringFunction.Ideal, 40)],
            ForwardBitsPerSecond = 1e6,
            BackBitsPerSecond = Scenario.Saturating,
            PacketBytes = 100,
        });

        LinkCounters sender = result.Counters[0];
        Assert.InRange(sender.BlocksLost, 0, 0.03 * sender.BlocksSent);
        Assert.InRange(result.Forward.Delivered, 0.85 * result.Forward.Offered, result.Forward.Offered);
        Assert.InRange(result.BitsPerSecond(result.Back), 10e6, 30e6);
        Assert.Equal(0, result.Faults);
    }

    [Fact]
    public void At_250_kSps_bursts_of_5_s_from_one_end_are_waited_for_and_outlast_the_timeout()
    {
        const double Rate = 250e3;
        SimulationResult result = LinkSimulation.Run(new Scenario
        {
            Link = LinkSettings.Simulated(Rate) with
            {
                TimeoutSeconds = 3,
                MaxQueueDelaySeconds = 60,
                Mcs = Mcs.Parse("16qam-1/2"),
            },
            OwnSettings = (node, settings) => node == NodeName.A ? settings with { MaxBurstSeconds = 5 } : settings,
            Legs = [new("clear", (long)(12 * Rate), ScatteringFunction.Ideal, 20)],
            Flows = [new("background", NodeName.B, 2000, 500) { Dscp = 8 }],
        });

        LinkCounters sender = result.Counters[0];
        IReadOnlyList<TimelinePoint> points = result.Timeline;
        long mostAtOnce = points.Zip(points.Skip(1), (from, to) => to.DeliveredBytes - from.DeliveredBytes).Max();
        Assert.InRange(8 * mostAtOnce / (5 * Rate), 0.8, 2);
        Assert.InRange(result.Flows[2].Ledger.Delivered, 3, 6);
        Assert.All(result.Counters, counters => Assert.Equal((1, 0), (counters.Sessions, counters.RepliesMissed)));
        Assert.Equal((0, 0), (sender.BlocksLost, result.Faults));
    }
}
