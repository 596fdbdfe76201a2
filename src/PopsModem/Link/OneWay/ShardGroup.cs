using PopsModem.AirFormat;
using PopsModem.Transfer;

namespace PopsModem.Link.OneWay;

/// <summary>Takes a source shard that the erasure code has restored. Its bytes last only as long as the call.</summary>
internal delegate void ShardHandler(int index, ReadOnlySpan<byte> shard);

/// <summary>The shards of one group of the erasure code, at either end. A short shard counts as ending in zeros.</summary>
internal sealed class ShardGroup(int mostRepairs)
{
    private const int Stride = FrameFormat.MaxBlockBytes;

    private readonly byte[] _sources = new byte[GroupPlan.MaxSources * Stride];
    private readonly byte[] _repairs = new byte[mostRepairs * Stride];
    private readonly int[] _sourceBytes = new int[GroupPlan.MaxSources];
    private readonly bool[] _hasSource = new bool[GroupPlan.MaxSources];
    private readonly bool[] _hasRepair = new bool[mostRepairs];
    private readonly ErasureDecoder _decoder = new();

    public int LongestBytes { get; private set; }

    public void Clear()
    {
        Array.Clear(_hasSource);
        Array.Clear(_hasRepair);
        LongestBytes = 0;
    }

    public void AddSource(int index, ReadOnlySpan<byte> shard)
    {
        shard.CopyTo(_sources.AsSpan(index * Stride));
        _sourceBytes[index] = shard.Length;
        _hasSource[index] = true;
        LongestBytes = Math.Max(LongestBytes, shard.Length);
    }

    /// <summary>Computes a repair shard, of <see cref="LongestBytes"/>, from the first so many source shards.</summary>
    public void WriteRepair(int index, int sources, Span<byte> shard)
    {
        shard.Clear();
        for (int source = 0; source < sources; source++)
        {
            ErasureCode.AddToRepair(source, _sources.AsSpan(source * Stride, _sourceBytes[source]), index, shard);
        }
    }

    /// <summary>Keeps a repair shard, and hands over the lost source shards, in order, as soon as it can restore them.</summary>
    public void AddRepair(int index, int sources, ReadOnlySpan<byte> shard, ShardHandler onRestored)
    {
        Span<bool> hasSource = _hasSource.AsSpan(0, sources);
        if (!hasSource.Contains(false) || shard.Length < LongestBytes)
        {
            return;
        }

        shard.CopyTo(_repairs.AsSpan(index * Stride));
        _hasRepair[index] = true;
        for (int source = 0; source < sources; source++)
        {
            int bytes = hasSource[source] ? _sourceBytes[source] : 0;
            _sources.AsSpan((source * Stride) + bytes, shard.Length - bytes).Clear();
        }

        if (_decoder.TryRecover(_sources, hasSource, _repairs, _hasRepair, Stride, shard.Length))
        {
            for (int source = 0; source < sources; source++)
            {
                if (!hasSource[source])
                {
                    hasSource[source] = true;
                    _sourceBytes[source] = 0;
                    onRestored(source, _sources.AsSpan(source * Stride, shard.Length));
                }
            }
        }
    }
}
