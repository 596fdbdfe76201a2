using PopsModem.Estimation;
using PopsModem.Waveforms;

namespace PopsModem.Frames;

/// <summary>A run of slots on one waveform, and which of its points are pilots. The others carry data, slot by slot.</summary>
/// <param name="Origin">When slot 0's pulse starts, in samples from the start of the frame.</param>
/// <param name="OtherPilots">The pilots of the slots that <paramref name="Pilots"/> leaves out, if those have any.</param>
/// <param name="PilotPower">A pilot's power over a data symbol's.</param>
internal readonly record struct Segment(
    CodebookEntry Entry, int Origin, int Slots, PilotComb Pilots, PilotComb? OtherPilots, double PilotPower)
{
    /// <summary>Where the next segment's first pulse may begin in earnest.</summary>
    public int CoreEnd => LastSlotStart + PulseExtent.Of(Entry.Pair).CoreEnd;

    /// <summary>Where the frame may start to fade out.</summary>
    public int End => LastSlotStart + PulseExtent.Of(Entry.Pair).End;

    /// <summary>The mean power of the used points, with data symbols of power 1.</summary>
    public double MeanPointPower =>
        1 + ((PilotPower - 1) * Pilots.CountIn(Entry.UsedPoints) / (Pilots.SlotSpacing * Entry.UsedPoints));

    private int LastSlotStart => Origin + ((Slots - 1) * Entry.Lattice.SlotSamples);

    /// <summary>The fewest slots of an entry that hold the symbols, with its rows of pilots centred among them.</summary>
    /// <param name="coreStart">Where the first pulse is to begin in earnest.</param>
    public static Segment ForPayload(CodebookEntry entry, int symbols, int coreStart)
    {
        (int points, PilotPattern pattern) = (entry.UsedPoints, entry.Pilots);
        int slots = (int)SlotsFor(entry, symbols);
        PilotComb pilots = new((slots - 1) % pattern.SlotSpacing / 2, pattern.SlotSpacing, pattern.FirstIn(points), pattern.PointSpacing);
        return new Segment(entry, coreStart - PulseExtent.Of(entry.Pair).CoreStart, slots, pilots, null, PilotPattern.PowerBoost);
    }

    public static long SlotsFor(CodebookEntry entry, long symbols)
    {
        (int points, int pilots) = (entry.UsedPoints, entry.Pilots.CountIn(entry.UsedPoints));
        (long cycles, long rest) = Math.DivRem(symbols, (entry.Pilots.SlotSpacing * points) - pilots);
        return (cycles * entry.Pilots.SlotSpacing) + (rest == 0 ? 0 : (rest + pilots + points - 1) / points);
    }

    public PilotComb? PilotsIn(int slot) => Pilots.IsInSlot(slot) ? Pilots : OtherPilots;
}
