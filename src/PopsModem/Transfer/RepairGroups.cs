using MathNet.Numerics.Distributions;

namespace PopsModem.Transfer;

/// <summary>How a file's pieces are dealt among groups of the <see cref="ErasureCode"/>: see docs/air-format.md.</summary>
/// <remarks>
/// Pieces lie in rows of one for each group, so a run of lost frames costs every group alike. Each row is turned at random, so
/// that a loss which recurs in step with the rows does too. Repair pieces are numbered, and dealt, in the same way.
/// </remarks>
internal readonly record struct RepairGroups(long FileBytes, int PieceBytes)
{
    /// <summary>The most repair pieces for each piece of the file.</summary>
    public const double MaxShare = 4;

    /// <summary>
    /// A file is lost with any one of its groups, so they are large. With 40% of repair and a fifth of all frames lost at random,
    /// a group of 255 shards fails once in 2700, or every 740 MB; one of 512 sources, once in 70 million.
    /// </summary>
    private const int MaxSources = 512;

    // A short file is given what it needs to survive, 999 times in 1000, this much of the loss that its share could repair.
    private const double PlannedShareOfRepairable = 0.7;
    private const double ShortFileRisk = 1e-3;
    private const int ShortFilePieces = 64;

    public long Pieces => ((FileBytes - 1) / PieceBytes) + 1;

    public long Count => ((Pieces - 1) / MaxSources) + 1;

    /// <summary>The source shards of each group. Those that lie beyond the file's end are zeros.</summary>
    public int Sources => (int)(((Pieces - 1) / Count) + 1);

    /// <summary>No group has more repair shards.</summary>
    public int MaxRepairs => (int)(MaxShare * Sources) + ShortFilePieces;

    /// <summary>The share of frames that may be lost at random, with a margin for chance.</summary>
    public static double PlannedLoss(double share) => PlannedShareOfRepairable * share / (1 + share);

    /// <summary>That share of the file's pieces; but more for a short file, whose losses stray further from their mean.</summary>
    public long RepairPieces(double share)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(share, MaxShare);
        int pieces = (int)Math.Min(Pieces, ShortFilePieces), least = 0;
        while (share > 0 && Binomial.CDF(PlannedLoss(share), pieces + least, least) < 1 - ShortFileRisk)
        {
            least++;
        }

        // In decimal, 40% of 100 is not a little over 40.
        return Math.Max(least, (long)Math.Ceiling((decimal)share * Pieces));
    }

    /// <summary>The number of a group's piece in a row: its source shard, or its repair shard, of that index.</summary>
    public long PieceOf(long group, int row) => (row * Count) + ((group + Rotation(row)) % Count);

    public long GroupOf(long piece) => (piece + Count - Rotation((int)(piece / Count))) % Count;

    /// <summary>Where a source shard lies in the file. It is shorter than a piece, or empty, at the file's end.</summary>
    public ByteRange RangeOf(long group, int source)
    {
        long start = Math.Min(FileBytes, PieceOf(group, source) * PieceBytes);
        return new ByteRange(start, Math.Min(FileBytes, start + PieceBytes));
    }

    private long Rotation(int row) => ErasureCode.Mix((uint)row) % Count;
}
