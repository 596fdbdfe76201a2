using PopsModem.Channels;
using PopsModem.Link;
using PopsModem.Simulation;

namespace PopsModem.Tests.Link;

public sealed class PassesTests
{
    [Fact]
    public void A_link_asks_only_for_modes_that_its_passes_can_decode()
    {
        SimulationResult one = Run(passes: 1), four = Run(passes: 4);

        Assert.InRange(one.BlockLoss, 0, 0.15);
        Assert.InRange(four.BlockLoss, 0, 0.15);
        Assert.InRange(four.Goodput / one.Goodput, 1.1, 2);
    }

    private static SimulationResult Run(int passes) => LinkSimulation.Run(new Scenario
    {
        Link = LinkSettings.Simulated(1e6) with { Passes = passes },
        Legs = [new ChannelLeg("paper", 2_000_000, ReferenceChannels.Named("paper"), ReferenceChannels.SnrDb)],
    });
}
