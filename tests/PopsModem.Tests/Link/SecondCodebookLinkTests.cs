using PopsModem.Channels;
using PopsModem.Link;
using PopsModem.Simulation;
using PopsModem.Waveforms;

namespace PopsModem.Tests.Link;

public sealed class SecondCodebookLinkTests
{
    private static readonly int FirstNewEntry = BuiltInCodebooks.Default.Entries.Count;

    /// <summary>Echoes too long for codebook 1 to carry much.</summary>
    private static readonly Scenario Hills = new()
    {
        Link = LinkSettings.Simulated(1e6),
        Legs = [new ChannelLeg("hills", 700_000, ScatteringFunction.Exponential(8, 1.4e-3), 25)],
    };

    [Fact]
    public void Two_nodes_that_have_codebook_2_use_it_where_it_carries_more()
    {
        SimulationResult both = LinkSimulation.Run(Hills);
        SimulationResult older = LinkSimulation.Run(WithCodebook1At(NodeName.A, Hills));
        Assert.InRange(both.Legs[0].UsualMode!.Value.EntryIndex, FirstNewEntry, Codebook.MaxEntries);
        Assert.InRange(older.Legs[0].UsualMode!.Value.EntryIndex, 0, FirstNewEntry - 1);
        Assert.InRange(older.Goodput, 0.3, both.Goodput);
    }

    [Fact]
    public void A_pinned_entry_that_the_peer_lacks_gives_way_to_the_first()
    {
        Scenario pinned = Hills with
        {
            Link = Hills.Link with { Waveform = BuiltInCodebooks.Second.Entries[FirstNewEntry].Name },
            Legs = [new ChannelLeg("still", 300_000, ScatteringFunction.Ideal, 25)],
        };
        Assert.Equal(FirstNewEntry, LinkSimulation.Run(pinned).Legs[0].UsualMode!.Value.EntryIndex);
        SimulationResult older = LinkSimulation.Run(WithCodebook1At(NodeName.B, pinned));
        Assert.Equal(0, older.Legs[0].UsualMode!.Value.EntryIndex);
        Assert.InRange(older.Goodput, 0.5, 4);
    }

    private static Scenario WithCodebook1At(NodeName node, Scenario scenario) => scenario with
    {
        OwnSettings = (name, settings) =>
            name == node ? settings with { Codebook = BuiltInCodebooks.Default, Waveform = null } : settings,
    };
}
