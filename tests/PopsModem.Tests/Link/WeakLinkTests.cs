using PopsModem.Channels;
using PopsModem.Coding;
using PopsModem.Link;
using PopsModem.Simulation;
using PopsModem.Transmit;

namespace PopsModem.Tests.Link;

/// <summary>The link in air format 2, and at peak level.</summary>
public class WeakLinkTests
{
    private const long Second = 1_000_000;

    private static readonly LinkSettings Settings = LinkSettings.Simulated(Second);

    [Theory]
    [InlineData(-7, -7, false)]
    [InlineData(-7, 25, false)]
    [InlineData(25, -7, false)]
    [InlineData(-7, -7, true)]
    public void The_link_comes_up_from_cold_and_each_direction_finds_its_format(double snrDb, double backSnrDb, bool fullDuplex)
    {
        SimulationResult result = Faultless.Run(new Scenario
        {
            Link = Settings with { FullDuplex = fullDuplex },
            Legs = [White(snrDb, 2.5)],
            BackLegs = [White(backSnrDb, 2.5)],
            ForwardBitsPerSecond = 8000,
            BackBitsPerSecond = 4000,
            PacketBytes = 50,
            CarrierOffsetHz = 40e3,
        });

        Assert.All([result.Forward, result.Back], flow => Assert.InRange(flow.Delivered, 0.8 * flow.Offered, flow.Offered));
        Assert.Equal(snrDb < 0, result.Timeline[^1].Mode.Mcs.IsRepeated);
        Assert.All(result.Counters, counters => Assert.Equal(1, counters.Sessions));
    }

    [Fact]
    public void A_busy_link_steps_down_and_up_again_within_its_session()
    {
        SimulationResult result =
            Faultless.Run(new Scenario { Link = Settings, Legs = [White(20, 0.6), White(-7, 3), White(20, 1)] });

        Assert.Equal([false, true, false], result.Legs.Select(leg => leg.UsualMode!.Value.Mcs.IsRepeated));
        Assert.InRange(result.ForwardGoodput(900_000, 2_100_000), 0.009, 0.1);
        Assert.InRange(result.ForwardGoodput(2_100_000, 3_600_000), 0.015, 0.1);
        Assert.InRange(result.ForwardGoodput(4_200_000, 4_600_000), 1.5, 4);
        Assert.Equal(1, result.Counters[0].Sessions);
    }

    [Theory]
    [InlineData(Scenario.Saturating)]
    [InlineData(8000)]
    public void Format_1_is_used_wherever_it_works(double bitsPerSecond)
    {
        SimulationResult result =
            Faultless.Run(
                new Scenario { Link = Settings, Legs = [White(2.5, 1)], ForwardBitsPerSecond = bitsPerSecond, PacketBytes = 50 });

        Assert.InRange(result.Forward.Delivered, 15, long.MaxValue);
        Assert.DoesNotContain(result.ModeShares, use => use.Mode.Mcs.IsRepeated);
    }

    [Theory]
    [InlineData(null)]
    [InlineData("bpsk-1/8")]
    public void A_peer_that_knows_only_format_1_gets_nothing_else_but_hellos_even_when_it_stops_answering(string? pinned)
    {
        FrameAir air = new(Settings with { Mcs = pinned is null ? null : Mcs.Parse(pinned) }, FrameAir.FormatOne);
        List<Recorded> sent = [];
        air.Medium = (from, frame) =>
        {
            sent.AddRange(from == air.A ? [frame] : []);
            bool isLost = air.Now is < 500_000 or (> 2 * Second and < 4 * Second) || frame.Mode.Mcs.IsRepeated;
            return isLost ? [] : [(frame, 0)];
        };

        air.Run(6);

        Assert.Equal([ControlKind.Hello], sent.Where(frame => frame.Mode.Mcs.IsRepeated).Select(frame => frame.Kind).Distinct());
        Assert.InRange(sent.Count(frame => frame.Kind == ControlKind.Session), 6, int.MaxValue);
    }

    /// <summary>The SNR is that of the mean level. A selector that took the distortion for a floor would stay slow.</summary>
    [Theory]
    [InlineData(2, 2.5)]
    [InlineData(12, 1.34)]
    [InlineData(35, 0.95)]
    public void At_peak_level_the_link_uses_the_power_that_each_MCS_gets(double snrDb, double leastGain)
    {
        // Over the air time of whole bursts, since half a second holds seven of them or eight.
        double GoodputAt(TransmitLevel level)
        {
            ChannelLeg half = White(snrDb, 0.5);
            Scenario scenario = new() { Link = Settings with { TransmitLevel = level }, Legs = [half, half] };
            LegResult settled = Faultless.Run(scenario).Legs[1];
            return (double)settled.DeliveredBytes / settled.ModeSamples.Values.Sum();
        }

        Assert.InRange(GoodputAt(TransmitLevel.Peak) / GoodputAt(TransmitLevel.Mean), leastGain, 5);
    }

    private static ChannelLeg White(double snrDb, double seconds) =>
        new("white", (long)(seconds * Second), ScatteringFunction.Ideal, snrDb);
}
