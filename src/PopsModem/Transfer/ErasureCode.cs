namespace PopsModem.Transfer;

/// <summary>
/// A systematic Reed-Solomon erasure code over GF(256). A group's k source shards are sent as they are, and its repair shard r is
/// <c>Σ c(r, s) · source[s]</c>. The coefficients do not depend on k, so a sender may end a group whenever it likes.
/// </summary>
/// <remarks>
/// The coefficients are a Cauchy matrix, of which every square part can be inverted (Blömer and others, "An XOR-based
/// erasure-resilient coding scheme", 1995). So any k shards give the group back, while it has no more than
/// <see cref="MaxMdsShards"/> in all. The field has no more points than that, and beyond them the matrix goes on pseudo-randomly.
/// Then k shards fail one time in 256, and each further one divides that by 256 again.
/// </remarks>
internal static class ErasureCode
{
    /// <summary>The most shards, source and repair together, with which the code is maximum distance separable.</summary>
    public const int MaxMdsShards = 256;

    /// <summary>Source and repair shards are each numbered from 0 to under this.</summary>
    public const int MaxIndex = 1 << 16;

    /// <summary>Adds one source shard's term to a repair shard, which starts as zeros.</summary>
    /// <param name="shard">If it is shorter than the repair shard, it counts as ending in zeros.</param>
    public static void AddToRepair(int source, ReadOnlySpan<byte> shard, int repair, Span<byte> repairShard) =>
        GaloisField.MultiplyAdd(Coefficient(repair, source), shard, repairShard);

    /// <summary>c(r, s), as docs/air-format.md defines it. It is never zero.</summary>
    public static byte Coefficient(int repair, int source)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)repair, (uint)MaxIndex);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)source, (uint)MaxIndex);
        int repairPoint = byte.MaxValue - repair;
        return source < repairPoint
            ? GaloisField.Invert((byte)(repairPoint ^ source))
            : (byte)(1 + (Mix(((uint)repair * MaxIndex) + (uint)source) % byte.MaxValue));
    }

    /// <summary>MurmurHash3's finaliser. Its products keep it from being linear over GF(2), which would cost rank.</summary>
    public static uint Mix(uint value)
    {
        value = (value ^ (value >> 16)) * 0x85EBCA6B;
        value = (value ^ (value >> 13)) * 0xC2B2AE35;
        return value ^ (value >> 16);
    }
}
