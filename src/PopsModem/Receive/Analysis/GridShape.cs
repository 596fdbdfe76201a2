namespace PopsModem.Receive.Analysis;

/// <summary>The axes of the receiver's buffers: antenna, slot, and then the points of a slot.</summary>
/// <param name="Width">The values from one slot to the next.</param>
internal readonly record struct GridShape(int Antennas, int FirstSlot, int EndSlot, int Width)
{
    public int Slots => EndSlot - FirstSlot;

    public int Count => Antennas * Slots * Width;

    public int RowOf(int antenna, int slot) => (antenna * Slots) + slot - FirstSlot;

    public int IndexOf(int antenna, int slot) => RowOf(antenna, slot) * Width;
}
