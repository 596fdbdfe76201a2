using PopsModem.Waveforms;

namespace PopsModem.AirFormat;

/// <summary>A run of slots on one waveform, and which of its points are pilots. The others carry data, slot by slot.</summary>
/// <param name="Origin">When slot 0's pulse starts, in samples from the start of the frame.</param>
/// <param name="OtherPilots">The pilots of the slots that <paramref name="Pilots"/> leaves out, if those have any.</param>
/// <param name="PilotPower">A pilot's power over a data symbol's.</param>
internal readonly record struct Segment(
    CodebookEntry Entry, int Origin, int Slots, PilotComb Pilots, PilotComb? OtherPilots, double PilotPower)
{
    /// <summary>Where the last pulse has all but ended: the next segment starts there, or the frame fades out.</summary>
    public long End => Origin + ((Slots - 1L) * Entry.Lattice.SlotSamples) + PulseExtent.Of(Entry.Pair).End;

    /// <summary>The mean power of the used points, with data symbols of power 1.</summary>
    public double MeanPointPower =>
        1 + ((PilotPower - 1) * Pilots.CountIn(Entry.UsedPoints) / (Pilots.SlotSpacing * Entry.UsedPoints));

    /// <summary>The share of the energy that is in the rows of pilots.</summary>
    public double PilotShare =>
        PilotPower * Pilots.CountIn(Entry.UsedPoints) / (Pilots.SlotSpacing * Entry.UsedPoints * MeanPointPower);

    /// <summary>The fewest slots of an entry that hold the symbols, with its rows of pilots centred among them.</summary>
    /// <param name="start">Where the first pulse is to begin in earnest.</param>
    public static Segment ForPayload(CodebookEntry entry, int symbols, long start)
    {
        int slots = (int)SlotsFor(entry, symbols), spacing = SlotSpacingOf(entry, slots);
        PilotComb pilots =
            new((slots - 1) % spacing / 2, spacing, entry.Pilots.FirstIn(entry.UsedPoints), entry.Pilots.PointSpacing);
        int origin = checked((int)start) - PulseExtent.Of(entry.Pair).Start;
        return new Segment(entry, origin, slots, pilots, null, PilotPattern.PowerBoost);
    }

    public static long SlotsFor(CodebookEntry entry, long symbols)
    {
        int points = entry.UsedPoints;
        int pilots = entry.Pilots.CountIn(entry.UsedPoints);
        (long cycles, long rest) = Math.DivRem(symbols, (entry.Pilots.SlotSpacing * points) - pilots);
        long slots = (cycles * entry.Pilots.SlotSpacing) + (rest == 0 ? 0 : (rest + pilots + points - 1) / points);
        while (slots > 0 && (IsTooShortToEndOnData(slots) || (slots * points) - (RowsIn(slots) * pilots) < symbols))
        {
            slots++;
        }

        return slots;

        long RowsIn(long slots) => ((slots - 1) / SlotSpacingOf(entry, slots)) + 1;
        static bool IsTooShortToEndOnData(long slots) => slots is 1 or 2 or 4 or 6 or 8;
    }

    /// <summary>The samples, counted from the frame's start, that the receive pulses of some slots cover.</summary>
    public (int Start, int End) ReceivedSamples(int firstSlot, int endSlot)
    {
        int origin = Origin + Entry.Pair.RxOffset, hop = Entry.Lattice.SlotSamples;
        return (origin + (firstSlot * hop), origin + ((endSlot - 1) * hop) + Entry.Pair.Rx.Length);
    }

    /// <summary>The data symbols in the slots before one, in a segment with one comb of pilots.</summary>
    public int SymbolsBefore(int slot) =>
        (slot * Entry.UsedPoints) - (Pilots.RowsBefore(slot) * Pilots.CountIn(Entry.UsedPoints));

    /// <summary>The slot that holds a data symbol, in a segment with one comb of pilots.</summary>
    public int SlotOfSymbol(int symbol)
    {
        int slot = symbol / SymbolsBefore(Pilots.SlotSpacing) * Pilots.SlotSpacing;
        while (SymbolsBefore(slot + 1) <= symbol)
        {
            slot++;
        }

        return slot;
    }

    public PilotComb? PilotsIn(int slot) => Pilots.IsInSlot(slot) ? Pilots : OtherPilots;

    /// <summary>
    /// A few rows of pilots cannot follow the fading that their pattern is meant for, so a short payload has them closer. It
    /// takes five rows, and nine for a pattern of every third slot, which works nearest to the limit that sampling sets.
    /// </summary>
    private static int SlotSpacingOf(CodebookEntry entry, long slots) =>
        (int)Math.Min(entry.Pilots.SlotSpacing, Math.Max(2, (slots - 1) / (entry.Pilots.SlotSpacing == 3 ? 8 : 4)));
}
