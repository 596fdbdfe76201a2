using System.Numerics;
using System.Numerics.Tensors;
using PopsModem.FilterBank;
using PopsModem.Signals;

namespace PopsModem.Receive.FrontEnd;

/// <summary>Takes DC and steady tones out of the stream: a radio's own spurs, and other people's carriers.</summary>
internal sealed class ToneCanceller(int shortestFrameSamples)
{
    public const int BlockSamples = 1024;

    private const int MostTones = 4;
    private const int BlocksBetweenLooks = 8;
    private const int MostLooksAveraged = 8;
    private const int BlocksUntilDropped = 16;
    private const int Parts = 8;

    private static readonly float[] Window = Windows.Hann(BlockSamples);

    private readonly ToneTracker _dc = new(isDc: true);
    private readonly ToneTracker[] _tones = [.. Enumerable.Range(0, MostTones).Select(_ => new ToneTracker(isDc: false))];
    private readonly Fft _fft = new(BlockSamples);
    private readonly SplitBuffer _work = new(BlockSamples);
    private readonly float[] _spectrum = new float[BlockSamples];
    private double _ownShare = OwnShareOf(shortestFrameSamples);
    private int _looks;
    private int _blocksUntilLook;

    /// <summary>Cleans the next block in place. Only the last one before a gap may be short.</summary>
    public void Clean(SplitSpan block)
    {
        SplitSpan work = _work.Slice(0, block.Length);
        _dc.Remove(block, work, _ownShare);
        foreach (ToneTracker tone in _tones)
        {
            if (tone.AbsentBlocks < BlocksUntilDropped)
            {
                tone.Remove(block, work, _ownShare);
            }
        }

        if (block.Length < BlockSamples || --_blocksUntilLook > 0)
        {
            return;
        }

        _blocksUntilLook = BlocksBetweenLooks;
        foreach (ToneTracker idle in _tones)
        {
            if (idle.AbsentBlocks >= BlocksUntilDropped)
            {
                if (Look(block) is not { } frequency)
                {
                    return;
                }

                idle.Start(frequency);
                idle.Remove(block, work, _ownShare);
                _looks = 0;
            }
        }
    }

    public void NoteFrame(int samples) => _ownShare = OwnShareOf(samples);

    public void NoteGap()
    {
        foreach (ToneTracker tone in _tones)
        {
            tone.LosePhase();
        }
    }

    /// <summary>
    /// Headers and pilots are the same in frame after frame, so their mean over one frame never averages out. This bounds its
    /// share of the power, with room for the runs of like signs that the first few pilots of a subcarrier can have.
    /// </summary>
    private static double OwnShareOf(double frameSamples) => (8 + (40_000 / frameSamples)) / frameSamples;

    /// <summary>
    /// Adds the block to an average spectrum, and returns the frequency of a tone that stands out of it, if one does.
    /// </summary>
    private double? Look(SplitSpan block)
    {
        float energy = SplitMath.Energy(block);
        if (!float.IsNormal(energy))
        {
            return null;
        }

        // Each look counts alike, however loud its block.
        SplitSpan work = _work.Span;
        SplitMath.Weight(block, Window, work);
        _fft.Forward(work);
        _looks = Math.Min(_looks + 1, MostLooksAveraged);
        TensorPrimitives.Multiply(_spectrum, 1 - (1f / _looks), _spectrum);
        TensorPrimitives.Multiply(work.Re, 1 / MathF.Sqrt(energy * _looks), work.Re);
        TensorPrimitives.Multiply(work.Im, 1 / MathF.Sqrt(energy * _looks), work.Im);
        SplitMath.AddPower(work, _spectrum);

        int peak = TensorPrimitives.IndexOfMax<float>(_spectrum);
        float around = 0;
        for (int apart = 3; apart < 19; apart++)
        {
            around += (_spectrum[(peak + apart) & (BlockSamples - 1)] + _spectrum[(peak - apart) & (BlockSamples - 1)]) / 32;
        }

        // Noise passes this about once in 100 000 looks, however many are averaged.
        return _spectrum[peak] > around * (3 + (22f / _looks)) ? Refine(block, (double)peak / BlockSamples) : null;
    }

    /// <summary>
    /// The exact frequency near a bin's, if the same tone is there all through the block: a preamble's lines are not.
    /// </summary>
    private double? Refine(SplitSpan block, double frequency)
    {
        const int PartSamples = BlockSamples / Parts;
        double steadiness = 0;
        for (int pass = 0; pass < 3; pass++)
        {
            SplitMath.FillTone(1, frequency, _work.Span);
            (Complex early, Complex late, double power) = (0, 0, 0);
            for (int part = 0; part < Parts; part++)
            {
                Complex sum = SplitMath.Correlate(
                    block.Slice(part * PartSamples, PartSamples), _work.Slice(part * PartSamples, PartSamples));
                (early, late, power) =
                    part < Parts / 2 ? (early + sum, late, power + sum.Power()) : (early, late + sum, power + sum.Power());
            }

            frequency += (late * Complex.Conjugate(early)).Turns() / (BlockSamples / 2);
            steadiness = (early + late).Power() / (Parts * power);
        }

        return steadiness > 0.55 ? frequency : null;
    }
}
