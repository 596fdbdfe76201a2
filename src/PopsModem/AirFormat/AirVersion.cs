using PopsModem.Channels;
using PopsModem.Coding;
using PopsModem.Waveforms;

namespace PopsModem.AirFormat;

/// <summary>
/// One version of the air format: its preamble, and the segment that follows it in every frame with the header and any control
/// bytes. The payload is the codebook's affair. docs/air-format.md is the specification.
/// </summary>
/// <remarks>
/// The segment has two combs of pilots, since no one comb serves both ends of the range of channels. Odd slots are all pilots,
/// which resolves long echoes; every slot has a pilot at every fourth point, which follows fast fading.
/// </remarks>
internal sealed class AirVersion
{
    private const int HeaderCarriers = 102;

    private static readonly CodebookEntry HeaderEntry =
        new("header", BuiltInCodebooks.HeaderPair, HeaderCarriers, new PilotPattern(2, 1), new ChannelStatistics(10, 3, 1e-3));

    private readonly int _dataPerSlotPair;

    private AirVersion(int number, Preamble preamble, int headerSlots, Mcs controlMcs)
    {
        Number = number;
        Preamble = preamble;
        ControlMcs = controlMcs;
        int origin = preamble.CoreEnd - PulseExtent.Of(HeaderEntry.Pair).Start;
        Header = new Segment(HeaderEntry, origin, headerSlots, DensePilots, FrequentPilots, PilotPower: 1);
        _dataPerSlotPair = HeaderEntry.UsedPoints - FrequentPilots.CountIn(HeaderEntry.UsedPoints);
    }

    public static AirVersion One { get; } =
        new(number: 1, new Preamble(periods: 7), headerSlots: 7, new Mcs(Modulation.Qpsk, CodeRate.Half));

    /// <summary>What the header's first field says.</summary>
    public int Number { get; }

    public Preamble Preamble { get; }

    /// <summary>The segment of a frame with no control bytes.</summary>
    public Segment Header { get; }

    public PilotComb DensePilots { get; } = new(FirstSlot: 1, SlotSpacing: 2, FirstPoint: 0, PointSpacing: 1);

    public PilotComb FrequentPilots { get; } = new(FirstSlot: 0, SlotSpacing: 1, FirstPoint: 1, PointSpacing: 4);

    public Mcs ControlMcs { get; }

    public int ControlSymbols(int controlBytes) => controlBytes == 0 ? 0 : BlockLayout.SymbolCount(ControlMcs, controlBytes);

    public Segment WithControl(int controlBytes) =>
        Header with { Slots = Header.Slots + (2 * ((ControlSymbols(controlBytes) + _dataPerSlotPair - 1) / _dataPerSlotPair)) };

    /// <summary>
    /// The length of a frame whose blocks have <paramref name="symbols"/> symbols in all, or int.MaxValue if more.
    /// </summary>
    public int CountSamples(CodebookEntry entry, int symbols, int controlBytes)
    {
        Segment head = WithControl(controlBytes);
        return int.CreateSaturating(
            (symbols == 0 ? head : Segment.ForPayload(entry, symbols, head.End)).End + Preamble.FadeSamples);
    }
}
