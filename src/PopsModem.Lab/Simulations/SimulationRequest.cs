using PopsModem.Channels;
using PopsModem.IO.Settings;
using PopsModem.Link;
using PopsModem.Simulation;

namespace PopsModem.Lab.Simulations;

/// <summary>A scenario as the command line gave it, which a sweep may still change.</summary>
/// <param name="Channel">The channel of the only leg; null if the legs came from a file.</param>
/// <param name="SnrDb">Takes the place of every leg's.</param>
internal sealed record SimulationRequest(Scenario Scenario, ChannelDescription? Channel, double? SnrDb)
{
    public SimulationRequest WithLink(Func<LinkSettings, LinkSettings> change) =>
        this with { Scenario = Scenario with { Link = change(Scenario.Link) } };

    public Scenario Build()
    {
        BadInputException.ThrowUnless(
            Channel is null || SnrDb is not null, "Give a scenario file, or a channel with --snr, such as --snr 25.");
        ScatteringFunction? channel = Channel?.Build(Scenario.SampleRate, name => $"--{name}");
        Scenario scenario = Scenario.WithLegs(leg => leg with { Channel = channel ?? leg.Channel, SnrDb = SnrDb ?? leg.SnrDb });
        scenario.Validate();
        return scenario;
    }
}
