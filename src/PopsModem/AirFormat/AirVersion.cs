using PopsModem.Channels;
using PopsModem.Coding;
using PopsModem.Signals;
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

    private AirVersion(int number, Preamble preamble, int headerWords, int headerCopies, Mcs controlMcs)
    {
        Number = number;
        Preamble = preamble;
        ControlMcs = controlMcs;
        HeaderWords = headerWords;
        HeaderSymbols = headerWords * headerCopies * HeaderCode.Symbols;
        _dataPerSlotPair = HeaderEntry.UsedPoints - FrequentPilots.CountIn(HeaderEntry.UsedPoints);

        // The header starts and ends on a slot of data.
        int origin = preamble.CoreEnd - PulseExtent.Of(HeaderEntry.Pair).Start;
        int slots = (2 * HeaderSymbols / _dataPerSlotPair) - 1;
        Header = new Segment(HeaderEntry, origin, slots, DensePilots, FrequentPilots, PilotPower: 1);
    }

    public static AirVersion One { get; } =
        new(number: 1, new Preamble(1), headerWords: 1, headerCopies: 1, new Mcs(Modulation.Qpsk, CodeRate.Half));

    /// <summary>For weak signals: each part has eight times the energy of version 1's, which is 9 dB.</summary>
    /// <remarks>
    /// The preamble's signs sum to zero, which cancels any steady tone; end in -1, 1, so that version 1's receiver sees its own
    /// preamble; and of all such have the lowest sidelobes.
    /// </remarks>
    public static AirVersion Two { get; } = new(
        number: 2,
        new Preamble(1, -1, -1, -1, 1, 1, -1, 1),
        headerWords: 2,
        headerCopies: 8,
        new Mcs(Modulation.Bpsk, CodeRate.Eighth));

    /// <summary>What the header's first field says.</summary>
    public int Number { get; }

    public Preamble Preamble { get; }

    /// <summary>The segment of a frame with no control bytes.</summary>
    public Segment Header { get; }

    /// <summary>The <see cref="FrameHeader"/>, and then the <see cref="DurationWord"/> if this is 2.</summary>
    public int HeaderWords { get; }

    /// <summary>The data symbols of <see cref="Header"/>: all the copies of all the words.</summary>
    public int HeaderSymbols { get; }

    public PilotComb DensePilots { get; } = new(FirstSlot: 1, SlotSpacing: 2, FirstPoint: 0, PointSpacing: 1);

    public PilotComb FrequentPilots { get; } = new(FirstSlot: 0, SlotSpacing: 1, FirstPoint: 1, PointSpacing: 4);

    public Mcs ControlMcs { get; }

    /// <summary>The first version that can name an MCS.</summary>
    public static AirVersion For(Mcs mcs) => mcs.IsRepeated ? Two : One;

    /// <summary>Writes <see cref="HeaderSymbols"/> symbols.</summary>
    /// <param name="words">Only the first <see cref="HeaderWords"/> are sent.</param>
    public void EncodeHeader(ReadOnlySpan<UInt128> words, SplitSpan symbols)
    {
        for (int word = 0; word < HeaderWords; word++)
        {
            HeaderCode.Encode(words[word], symbols.Slice(word * HeaderCode.Symbols));
        }

        SplitSpan once = symbols.Slice(0, HeaderWords * HeaderCode.Symbols);
        if (HeaderSymbols > once.Length)
        {
            Repetition.Spread(once.Re, symbols.Re[..HeaderSymbols]);
            Repetition.Spread(once.Im, symbols.Im[..HeaderSymbols]);
        }
    }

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
