namespace PopsModem.AirFormat;

/// <summary>Known symbols at regular steps in time and frequency. Points count from the first one in use.</summary>
internal readonly record struct PilotComb(int FirstSlot, int SlotSpacing, int FirstPoint, int PointSpacing)
{
    public bool IsInSlot(int slot) => slot >= FirstSlot && (slot - FirstSlot) % SlotSpacing == 0;

    /// <summary>How many of the comb's slots come before <paramref name="slot"/>.</summary>
    public int RowsBefore(int slot) => Math.Max(0, slot - FirstSlot + SlotSpacing - 1) / SlotSpacing;

    public int SlotOf(int row) => FirstSlot + (row * SlotSpacing);

    public int CountIn(int usedPoints) => ((usedPoints - 1 - FirstPoint) / PointSpacing) + 1;
}
