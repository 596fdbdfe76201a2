using PopsModem.Adaptation;
using PopsModem.Channels;
using PopsModem.Coding;
using PopsModem.Waveforms;

namespace PopsModem.Transfer;

/// <summary>The one rule by which <c>tx</c> picks, <c>rx</c> recommends and the demo runs.</summary>
internal static class ModeChoice
{
    public const int DefaultPayloadBytes = 1500;

    /// <summary>The mode of the highest predicted goodput, with the entry or the rate kept if it is given.</summary>
    public static Mode Best(
        Codebook codebook,
        ChannelStatistics channel,
        int payloadBytes = DefaultPayloadBytes,
        int? entryIndex = null,
        Mcs? mcs = null) =>
        new ModeChooser(codebook).Choose(channel, new FrameShape(payloadBytes + FilePiece.MaxPrefixBytes), entryIndex, mcs).Mode;
}
