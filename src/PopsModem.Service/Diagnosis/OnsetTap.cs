using System.Numerics.Tensors;
using System.Runtime.InteropServices;

namespace PopsModem.Service.Diagnosis;

/// <summary>Keeps the stretch of a stream in which the power rose the most, which is the likeliest to hold a header.</summary>
/// <remarks>The modem's thread only copies, never allocates, and skips its turn if the stretch is being taken.</remarks>
internal sealed class OnsetTap
{
    // A burst that starts anywhere in the second block has filled the third, and its header has ended in the fourth.
    private const int BlockSamples = 1024;
    private const int Blocks = 4;

    private readonly Lock _lock = new();
    private readonly IqSample[] _latest = new IqSample[Blocks * BlockSamples];
    private readonly IqSample[] _kept = new IqSample[Blocks * BlockSamples];
    private readonly float[] _energies = new float[Blocks];
    private int _filled;
    private float _keptRise;

    public void AddSamples(ReadOnlySpan<IqSample> samples)
    {
        while (!samples.IsEmpty)
        {
            int count = Math.Min(samples.Length, BlockSamples - _filled);
            samples[..count].CopyTo(_latest.AsSpan(((Blocks - 1) * BlockSamples) + _filled));
            samples = samples[count..];
            _filled = (_filled + count) % BlockSamples;
            if (_filled == 0)
            {
                EndBlock();
            }
        }
    }

    /// <summary>The best stretch since the last call; empty if there has been none.</summary>
    public IqSample[] Take()
    {
        lock (_lock)
        {
            IqSample[] stretch = _keptRise > 0 ? [.. _kept] : [];
            _keptRise = 0;
            return stretch;
        }
    }

    private void EndBlock()
    {
        _energies[^1] = TensorPrimitives.SumOfSquares(MemoryMarshal.Cast<IqSample, float>(_latest.AsSpan(^BlockSamples)));

        // Exact zeros are a receiver that is muted while it sends.
        float rise = _energies[0] > 0 ? _energies[2] / _energies[0] : 0;
        if (rise > _keptRise && _lock.TryEnter())
        {
            _latest.CopyTo(_kept, 0);
            _keptRise = rise;
            _lock.Exit();
        }

        _latest.AsSpan(BlockSamples).CopyTo(_latest);
        _energies.AsSpan(1).CopyTo(_energies);
    }
}
