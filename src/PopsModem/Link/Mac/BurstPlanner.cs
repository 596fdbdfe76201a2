using PopsModem.Adaptation;
using PopsModem.AirFormat;
using PopsModem.Link.Arq;

namespace PopsModem.Link.Mac;

/// <summary>The samples that a frame takes on the air.</summary>
internal delegate long Airtime(Mode mode, int controlBytes, int blockBytes, int blockCount);

/// <summary>Cuts what is to be sent into the equal blocks of one frame.</summary>
internal sealed class BurstPlanner(Airtime airtime)
{
    /// <summary>
    /// A block is interleaved as a whole, so a long one rides out fades: against 800 bytes, this size carries 12 to 18% more at
    /// Dopplers of 200 to 300 Hz. Still longer ones gain little, and lose more to a gap or a pulse of interference.
    /// </summary>
    public const int PreferredBlockBytes = 3200;

    public const int BlockOverheadBytes = StreamFormat.ChunkHeaderBytes + LinkFrame.TagBytes;

    private const int SmallestBlockBytes = 2 * BlockOverheadBytes;

    /// <summary>One acknowledgement covers two frames of this many blocks, so that losing one costs no repeats.</summary>
    private const int PreferredMostBlocks = (BlockAck.Depth / 2) - 1;

    /// <summary>The blocks that hold a backlog, or what of it fits in <paramref name="maxSamples"/>: perhaps none.</summary>
    public (int BlockBytes, int BlockCount) Plan(Mode mode, int controlBytes, int backlogBytes, long maxSamples)
    {
        // Air time rises in small steps with the bytes carried, near enough for a bisection.
        int fits = 0;
        int tooMany = Math.Min(backlogBytes, FrameFormat.MaxBlockCount * (FrameFormat.MaxBlockBytes - BlockOverheadBytes)) + 1;
        for (int bytes = tooMany - 1; bytes > fits; bytes = (fits + tooMany) / 2)
        {
            (int blockBytes, int blockCount) = Cut(bytes);
            bool isShortEnough = airtime(mode, controlBytes, blockBytes, blockCount) <= maxSamples;
            (fits, tooMany) = isShortEnough ? (bytes, tooMany) : (fits, bytes);
        }

        return fits == 0 ? (0, 0) : Cut(fits);
    }

    private static (int BlockBytes, int BlockCount) Cut(int bytes)
    {
        int count = Math.Min(PreferredMostBlocks, DivideUp(bytes, PreferredBlockBytes - BlockOverheadBytes));
        count = Math.Max(count, DivideUp(bytes, FrameFormat.MaxBlockBytes - BlockOverheadBytes));
        return (Math.Max(SmallestBlockBytes, DivideUp(bytes, count) + BlockOverheadBytes), count);
    }

    private static int DivideUp(int dividend, int divisor) => (dividend + divisor - 1) / divisor;
}
