using System.Numerics;
using PopsModem.Signals;

namespace PopsModem.Receive.FrontEnd;

/// <summary>Subtracts what can be predicted: DC, a radio's spurs, a switching supply's comb, other people's carriers.</summary>
/// <remarks>
/// Excising a line would cost two subcarriers or more, and a comb all of them. All lines are subtracted as predicted before any
/// is measured, so that they do not leak into each other. Corrections are faded in over the block, since a step would splatter.
/// </remarks>
internal sealed class LineCanceller
{
    private const int BlockSamples = InterferenceSuppressor.BlockSamples;

    // Longer than any preamble. Meanwhile the exciser takes a strong line.
    private const int ProbationBlocks = 4;

    // What a line that wanders leaves in its bin, against the stream's density. One that leaves more is excised as well.
    private const double LeastError = 0.05;
    private const double MostError = 3;

    // With nothing to subtract, DC and the level are measured this seldom.
    private const int BlocksBetweenChecks = 3;

    // A line that has not lasted this long may be a few like bits of a modulated signal.
    private const int BlocksUntilReported = 16;

    private readonly DamageRecord _damage;
    private readonly LineFinder _finder = new();
    private readonly SpectralLine[] _lines = new SpectralLine[1 + LineFinder.MostLines];
    private readonly SplitBuffer _tones = new(8 * BlockSamples);
    private int _count = 1;
    private double _ownShare = OwnShareOf(1000);
    private double _power;
    private int _blocksUntilCheck;
    private bool _followsOutput;

    public LineCanceller(DamageRecord damage)
    {
        _damage = damage;
        for (int line = 0; line < _lines.Length; line++)
        {
            _lines[line] = new SpectralLine();
        }
    }

    private bool IsResting => _count == 1 && _lines[0].IsLongAbsent;

    /// <summary>
    /// Looks for lines in the stream's first two blocks, before they are cleaned, so as to save its first frame.
    /// </summary>
    public void Preview(SplitSpan blocks)
    {
        _finder.Look(blocks.Slice(0, BlockSamples), 0);
        foreach (double frequency in _finder.Look(blocks.Slice(BlockSamples), 0))
        {
            Add(frequency, probationBlocks: 0);
        }
    }

    /// <summary>Cleans the next block in place. Only the last one before a gap may be short.</summary>
    /// <param name="position">The number of its first sample.</param>
    public void Remove(SplitSpan block, long position)
    {
        if (IsResting && --_blocksUntilCheck > 0)
        {
            Search(block);
            return;
        }

        _blocksUntilCheck = BlocksBetweenChecks;
        SplitSpan tones = _tones.Take(_count * BlockSamples);
        for (int index = 0; index < _count; index++)
        {
            SpectralLine line = _lines[index];
            SplitSpan tone = tones.Slice(index * BlockSamples, block.Length);
            if (!line.IsDc)
            {
                SplitMath.FillTone(1, line.Frequency, tone);
            }

            Subtract(line.Applied, line.Applied, line.IsDc ? default : tone, block);
        }

        if (block.Length == BlockSamples)
        {
            Correct(tones, block, position);
            _followsOutput = true;
        }
        else
        {
            foreach (SpectralLine line in _lines.AsSpan(0, _count))
            {
                line.Advance(block.Length);
            }
        }

        Search(block);
    }

    /// <inheritdoc cref="LineFinder.Hurry"/>
    public void Hurry() => _finder.Hurry();

    public void NoteFrame(int samples) => _ownShare = OwnShareOf(samples);

    /// <summary>After a gap, the phase of every line but DC is unknown.</summary>
    public void LosePhase()
    {
        _followsOutput = false;
        foreach (SpectralLine line in _lines.AsSpan(1, _count - 1))
        {
            line.LosePhase();
        }
    }

    /// <summary>The lines that are being subtracted.</summary>
    public IEnumerable<(double Frequency, double Power)> Present() => _lines.Take(_count)
        .Where(line => line.PresentBlocks >= BlocksUntilReported && !line.IsFresh)
        .Select(line => (Math.IEEERemainder(line.Frequency, 1), line.Applied.Power()));

    /// <summary>
    /// Headers and pilots are the same in frame after frame, so their mean over one frame never averages out. This bounds its
    /// share of the power, with room for the runs of like signs that the first few pilots of a subcarrier can have.
    /// </summary>
    private static double OwnShareOf(double frameSamples) => (8 + (40_000 / frameSamples)) / frameSamples;

    /// <summary>The block's mean against a tone, or against DC if that is empty, and its mean power.</summary>
    private static (Complex Mean, double Power) Measure(SplitSpan block, SplitSpan tone)
    {
        WideComplex sum = default;
        Vector<float> energy = default;
        for (int n = 0; n < BlockSamples; n += 2 * WideComplex.Count)
        {
            WideComplex one = WideComplex.Load(block, n), other = WideComplex.Load(block, n + WideComplex.Count);
            energy += one.Power + other.Power;
            sum += tone.Length == 0
                ? one + other
                : one.TimesConjugate(WideComplex.Load(tone, n))
                    + other.TimesConjugate(WideComplex.Load(tone, n + WideComplex.Count));
        }

        // A call to divide a Complex would keep the sums out of registers all through the loop.
        return ((sum * new Vector<float>(1f / BlockSamples)).Sum, (double)Vector.Sum(energy) / BlockSamples);
    }

    /// <summary>Subtracts a tone, or DC if that is empty, whose amplitude moves in a straight line over the block.</summary>
    private static void Subtract(Complex first, Complex last, SplitSpan tone, SplitSpan block)
    {
        if (first == 0 && last == 0)
        {
            return;
        }

        Complex slope = (last - first) / block.Length;
        WideComplex start = new(-first), rise = new(-slope);
        Vector<float> time = Vector<float>.Indices;
        int n = 0;
        for (; n <= block.Length - WideComplex.Count; n += WideComplex.Count, time += new Vector<float>(WideComplex.Count))
        {
            WideComplex amplitude = start.AddScaled(rise, time);
            (WideComplex.Load(block, n) + (tone.Length == 0 ? amplitude : amplitude * WideComplex.Load(tone, n))).Store(block, n);
        }

        for (; n < block.Length; n++)
        {
            block[n] -= (first + (slope * n)) * (tone.Length == 0 ? 1 : tone[n]);
        }
    }

    /// <summary>Measures what is left of each line and subtracts that too.</summary>
    private void Correct(SplitSpan tones, SplitSpan block, long position)
    {
        int kept = 0;
        for (int index = 0; index < _count; index++)
        {
            SpectralLine line = _lines[index];
            SplitSpan tone = line.IsDc ? default : tones.Slice(index * BlockSamples, BlockSamples);
            (Complex residual, _power) = Measure(block, tone);
            Complex applied = line.Applied;
            Complex correction = line.Update(residual, _power, BlockSamples, line.IsDc ? _ownShare : 0) - applied;
            Subtract(_followsOutput ? 0 : correction, correction, tone, block);
            double error = line.ResidualPower * DamageRecord.Bins / _power;
            if (line.PresentBlocks > 0 && error > LeastError)
            {
                _damage.NoteLine(position, BlockSamples, line.Frequency, (float)Math.Min(error, MostError));
            }

            if (!line.IsGivenUp)
            {
                (_lines[kept], _lines[index]) = (line, _lines[kept]);
                kept++;
            }
        }

        _count = kept;
    }

    private void Search(SplitSpan block)
    {
        if (block.Length < BlockSamples)
        {
            _finder.Interrupt();
            return;
        }

        foreach (double frequency in _finder.Look(block, _power))
        {
            Add(frequency, ProbationBlocks);
        }
    }

    private void Add(double frequency, int probationBlocks)
    {
        foreach (SpectralLine line in _lines.AsSpan(0, _count))
        {
            if (Math.Abs(Math.IEEERemainder(line.Frequency - frequency, 1)) < LineFinder.Resolution)
            {
                return;
            }
        }

        if (_count < _lines.Length)
        {
            _lines[_count++].Start(frequency, probationBlocks);
        }
    }
}
