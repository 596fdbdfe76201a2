using PopsModem.Simulation;

namespace PopsModem.Tests.Link;

internal static class Faultless
{
    /// <summary>Simulates a link, and checks that no packet was lost, repeated, reordered or changed.</summary>
    public static SimulationResult Run(Scenario scenario)
    {
        SimulationResult result = LinkSimulation.Run(scenario);
        Assert.Equal(0, result.Faults);
        return result;
    }
}
