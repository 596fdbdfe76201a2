using PopsModem.Channels;
using PopsModem.Coding;
using PopsModem.Waveforms;

namespace PopsModem.AirFormat;

/// <summary>
/// The segment that follows the sync burst in every frame, on one waveform for ever: the header, then any control bytes.
/// </summary>
/// <remarks>
/// It has two combs of pilots, since no one comb serves both ends of the range of channels. Odd slots are all pilots, which
/// resolves long echoes; every slot has a pilot at every fourth point, which follows fast fading.
/// </remarks>
internal static class FixedPart
{
    public const int HeaderSlots = 7;
    public const int Points = 51;

    private const int DataPerEvenSlot = 38;

    public static PilotComb DensePilots { get; } = new(FirstSlot: 1, SlotSpacing: 2, FirstPoint: 0, PointSpacing: 1);

    public static PilotComb FrequentPilots { get; } = new(FirstSlot: 0, SlotSpacing: 1, FirstPoint: 1, PointSpacing: 4);

    public static Mcs ControlMcs => new(Modulation.Qpsk, CodeRate.Half);

    public static CodebookEntry Entry { get; } =
        new("header", BuiltInCodebooks.HeaderPair, 2 * Points, new PilotPattern(2, 1), new ChannelStatistics(10, 3, 1e-3));

    public static Segment Header { get; } = new(
        Entry, Preamble.CoreEnd - PulseExtent.Of(Entry.Pair).Start, HeaderSlots, DensePilots, FrequentPilots, PilotPower: 1);

    public static int ControlSymbols(int controlBytes) =>
        controlBytes == 0 ? 0 : BlockLayout.SymbolCount(ControlMcs, controlBytes);

    public static Segment WithControl(int controlBytes) =>
        Header with { Slots = HeaderSlots + (2 * ((ControlSymbols(controlBytes) + DataPerEvenSlot - 1) / DataPerEvenSlot)) };
}
