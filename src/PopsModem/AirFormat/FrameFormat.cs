using PopsModem.Coding;
using PopsModem.Waveforms;

namespace PopsModem.AirFormat;

/// <summary>All that decides a frame's shape: after the header come the control bytes, if any, and then equal blocks.</summary>
/// <param name="ControlBytes">Bytes sent as robustly as can be, on the header's waveform; a multiple of 4.</param>
internal readonly record struct FrameFormat(
    Codebook Codebook, int EntryIndex, Mcs Mcs, int BlockBytes, int BlockCount = 1, int ControlBytes = 0)
{
    public const int MaxBlockBytes = 8191;
    public const int MaxBlockCount = 63;
    public const int MaxControlBytes = 124;
    public const int MaxPayloadSamples = 1 << 24;

    /// <summary>By default, the first version that can name the MCS.</summary>
    public AirVersion Air { get => field ?? AirVersion.For(Mcs); init; }

    public CodebookEntry Entry => Codebook.Entries[EntryIndex];

    public FrameHeader Header =>
        new(Air.Number, Codebook.IdFor(EntryIndex), EntryIndex, Mcs, BlockBytes, BlockCount, ControlBytes);

    public int SampleCount => Air.CountSamples(Entry, BlockCount * BlockSymbols, ControlBytes);

    public int BlockSymbols => BlockCount == 0 ? 0 : BlockLayout.SymbolCount(Mcs, BlockBytes);

    public Segment Fixed => Air.WithControl(ControlBytes);

    public Segment Payload => Segment.ForPayload(Entry, BlockCount * BlockSymbols, Fixed.End);

    /// <summary>Why there can be no such frame, or null if there can.</summary>
    public string? Fault =>
        (uint)EntryIndex >= Codebook.Entries.Count ? "The codebook has no such entry."
        : Air.Number < AirVersion.For(Mcs).Number ? "Air format 1 has no code rate under 1/2."
        : BlockCount is < 0 or > MaxBlockCount ? $"A frame holds at most {MaxBlockCount} blocks."
        : BlockBytes > MaxBlockBytes || BlockBytes < Math.Min(BlockCount, 1) ? $"A block holds 1 to {MaxBlockBytes} bytes."
        : ControlBytes is < 0 or > MaxControlBytes || ControlBytes % FrameHeader.ControlWordBytes != 0
            ? $"Control bytes come in fours, up to {MaxControlBytes}."
        : Segment.SlotsFor(Entry, BlockCount * BlockSymbols) * Entry.Lattice.SlotSamples > MaxPayloadSamples
            ? $"The frame would be longer than {MaxPayloadSamples} samples: send fewer bytes in each, or use a higher MCS."
        : null;
}
