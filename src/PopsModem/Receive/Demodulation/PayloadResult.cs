using System.Numerics;
using PopsModem.Signals;

namespace PopsModem.Receive.Demodulation;

/// <summary>What has been read of a frame's payload so far.</summary>
internal sealed class PayloadResult
{
    // Enough to draw, and to measure an EVM to 0.2 dB.
    private const int ConstellationPoints = 1024;

    private readonly Scratch<byte> _blocks = new();
    private readonly SplitBuffer _constellation = new(ConstellationPoints);
    private readonly float[] _constellationSnr = new float[ConstellationPoints];
    private int _constellationCount;
    private int _blockCount;
    private int _blockBytes;
    private ulong _goodBlocks;

    public int BlocksOk => BitOperations.PopCount(_goodBlocks);

    /// <summary>The first equalised symbols of the first block.</summary>
    public SplitSpan Constellation => _constellation.Slice(0, _constellationCount);

    /// <summary>The SNR that the equaliser gave each of them, as a ratio.</summary>
    public ReadOnlySpan<float> ConstellationSnr => _constellationSnr.AsSpan(0, _constellationCount);

    /// <summary>The most passes that a block was given: 1 if each passed at once, or none was allowed more.</summary>
    public int Passes { get; set; }

    /// <summary>The CFO as tracked, in cycles a sample; null until a section has been read.</summary>
    public double? CarrierOffset { get; set; }

    /// <summary>
    /// Positive if the transmitter's clock is the faster; 0 if the frame is too short or fades too fast to show it.
    /// </summary>
    public double ClockPpm { get; set; }

    /// <summary>The energy of the sections that have been read, noise included.</summary>
    public double Energy { get; set; }

    /// <summary>Their length.</summary>
    public long Samples { get; set; }

    public void Clear(int blockCount, int blockBytes)
    {
        _blockCount = blockCount;
        _blockBytes = blockBytes;
        _goodBlocks = 0;
        _constellationCount = 0;
        Passes = 1;
        CarrierOffset = null;
        ClockPpm = 0;
        Energy = 0;
        Samples = 0;
    }

    public bool IsBlockOk(int index) => (uint)index < _blockCount && (_goodBlocks & (1UL << index)) != 0;

    /// <summary>Narrows a run of blocks to that from its first failure to its last. It is empty if all have passed.</summary>
    public (int First, int End) FailedAmong((int First, int End) blocks)
    {
        ulong failed = ~_goodBlocks & ((1UL << blocks.End) - (1UL << blocks.First));
        return failed == 0 ? (0, 0) : (BitOperations.TrailingZeroCount(failed), BitOperations.Log2(failed) + 1);
    }

    /// <summary>A block's bytes, which mean nothing unless <see cref="IsBlockOk"/>.</summary>
    public Span<byte> Block(int index) => _blocks.Take(_blockCount * _blockBytes).Slice(index * _blockBytes, _blockBytes);

    /// <summary>Notes that a block has passed its CRC.</summary>
    public void Accept(int index) => _goodBlocks |= 1UL << index;

    public void KeepConstellation(SplitSpan equalised, ReadOnlySpan<float> symbolSnr)
    {
        _constellationCount = Math.Min(equalised.Length, ConstellationPoints);
        equalised.Slice(0, _constellationCount).CopyTo(_constellation.Span);
        symbolSnr[.._constellationCount].CopyTo(_constellationSnr);
    }
}
