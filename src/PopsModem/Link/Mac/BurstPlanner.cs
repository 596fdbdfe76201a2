using PopsModem.Adaptation;
using PopsModem.AirFormat;
using PopsModem.Link.Arq;

namespace PopsModem.Link.Mac;

/// <summary>The samples that a frame takes on the air.</summary>
internal delegate long Airtime(Mode mode, int controlBytes, int blockBytes, int blockCount);

/// <summary>The bytes of a block that hold no part of the backlog.</summary>
/// <param name="FixedBytes">In every block: its tag, and any header.</param>
/// <param name="SplitBytes">For carrying a packet on from one block into the next.</param>
internal readonly record struct BlockCosts(int FixedBytes, int SplitBytes)
{
    /// <summary>Those of wire format 1, which are the least.</summary>
    public static BlockCosts Least => new(LinkFrame.TagBytes, StreamFormat.ChunkHeaderBytes);

    public int Total => FixedBytes + SplitBytes;
}

/// <summary>Cuts what is to be sent into the equal blocks of one frame.</summary>
internal sealed class BurstPlanner(Airtime airtime)
{
    /// <summary>
    /// A block is interleaved as a whole, so a long one rides out fades: against 800 bytes, this size carries 12 to 18% more at
    /// Dopplers of 200 to 300 Hz. Still longer ones gain little, and lose more to a gap or a pulse of interference.
    /// </summary>
    public const int PreferredBlockBytes = 3200;

    /// <summary>A block ACK's first word covers two frames of this many blocks, so that losing one costs no repeats.</summary>
    private const int PreferredMostBlocks = (BlockAck.WordBits / 2) - 1;

    public BlockCosts Costs { get; set; } = BlockCosts.Least;

    /// <summary>The most blocks in a frame.</summary>
    public int MostBlocks { get; init; } = FrameFormat.MaxBlockCount;

    /// <summary>The blocks that hold a backlog, or what of it fits in <paramref name="maxSamples"/>: perhaps none.</summary>
    public (int BlockBytes, int BlockCount) Plan(Mode mode, int controlBytes, int backlogBytes, long maxSamples)
    {
        // Air time rises in small steps with the bytes carried, near enough for a bisection.
        int fits = 0;
        int tooMany = Math.Min(backlogBytes, MostBlocks * (FrameFormat.MaxBlockBytes - Costs.Total)) + 1;
        for (int bytes = tooMany - 1; bytes > fits; bytes = (fits + tooMany) / 2)
        {
            (fits, tooMany) = Samples(mode, controlBytes, bytes) <= maxSamples ? (bytes, tooMany) : (fits, bytes);
        }

        return Cut(fits);
    }

    /// <summary>The length of the frame that holds a whole backlog.</summary>
    public long Samples(Mode mode, int controlBytes, int backlogBytes)
    {
        (int blockBytes, int blockCount) = Cut(backlogBytes);
        return blockCount > MostBlocks ? long.MaxValue : airtime(mode, controlBytes, blockBytes, blockCount);
    }

    /// <summary>Gives a frame, whose mode and control bytes are set, its blocks and its length.</summary>
    public void Size(LinkFrame frame, int backlogBytes, long maxSamples)
    {
        (frame.BlockBytes, frame.BlockCount) = Plan(frame.Mode, frame.ControlBytes, backlogBytes, maxSamples);
        frame.SampleCount = (int)airtime(frame.Mode, frame.ControlBytes, frame.BlockBytes, frame.BlockCount);
        frame.IntactBlocks = ulong.MaxValue;
    }

    private (int BlockBytes, int BlockCount) Cut(int bytes)
    {
        if (bytes == 0)
        {
            return (0, 0);
        }

        int count = Math.Min(Math.Min(MostBlocks, PreferredMostBlocks), DivideUp(bytes, PreferredBlockBytes - Costs.Total));
        count = Math.Max(count, DivideUp(bytes, FrameFormat.MaxBlockBytes - Costs.Total));

        // Even the smallest block must have room for a chunk.
        int chunkBytes = Math.Max(Costs.SplitBytes + 1, DivideUp(bytes + ((count - 1) * Costs.SplitBytes), count));
        return (Costs.FixedBytes + chunkBytes, count);
    }

    private static int DivideUp(int dividend, int divisor) => (dividend + divisor - 1) / divisor;
}
