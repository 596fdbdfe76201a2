using System.Numerics;
using PopsModem.Signals;

namespace PopsModem.Receive.FrontEnd;

/// <summary>Subtracts what can be predicted: DC, a radio's spurs, a switching supply's comb, other people's carriers.</summary>
/// <remarks>
/// Excising a line would cost two subcarriers or more, and a comb all of them. All lines are subtracted as predicted before any
/// is measured, so that they do not leak into each other. Corrections are faded in over the block, since a step would splatter.
/// A line that wanders too fast to be predicted is fitted within each block instead, which costs the frequencies under it.
/// </remarks>
internal sealed class LineCanceller
{
    private const int BlockSamples = InterferenceSuppressor.BlockSamples;

    // Longer than any preamble. Meanwhile the exciser takes a strong line.
    private const int ProbationBlocks = 4;

    // What a line that wanders leaves in its bin, against the stream's density. Under the first it costs that bin's points
    // less than the ICI of a poor waveform; from the second on, the exciser takes it.
    private const double LeastError = 0.05;
    private const double MostError = 3;

    // With nothing to subtract, DC and the level are measured this seldom.
    private const int BlocksBetweenChecks = 3;

    // A line that has not lasted this long may be a few like bits of a modulated signal.
    private const int BlocksUntilReported = 16;

    // A narrow signal adds nothing to the noise at a line elsewhere. Leaving it out pays from twice what the taper costs.
    private const double CrowdedOver = 2 * LineEnvelope.TaperedNoise;

    // A block of a band of noise 1/32 wide holds 16 independent values, so its power is within two deviations of the last one's.
    private const double ExcisedSwing = 1.5;

    // A fit has no taper. A signal Δf away leaks into it with 1/(2π²·Δf²·N) of its power: this share at 1/32 of the band.
    private const double FitLeakage = 0.1;

    // What is left beside such a signal is known a block late, so it is held over pauses: it falls by 3 dB in 70 blocks.
    private const double CleanPowerKept = 0.99;

    private readonly DamageRecord _damage;
    private readonly LineFinder _finder = new();
    private readonly SpectralLine[] _lines = new SpectralLine[1 + LineFinder.MostLines];
    private readonly SplitBuffer _tones = new(8 * BlockSamples);
    private int _count = 1;
    private double _ownShare = OwnShareOf(1000);
    private double _power;
    private double _excisedPower;
    private double _cleanPower;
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

    /// <summary>The block's power, without a far stronger signal that the exciser is going to take.</summary>
    private double BroadPower => _excisedPower > CrowdedOver * _cleanPower && _power > CrowdedOver * _cleanPower
        ? Math.Max(_cleanPower, _power - (ExcisedSwing * _excisedPower))
        : _power;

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

            new LineEnvelope(line.Applied).Subtract(line.IsDc ? default : tone, block);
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

    /// <summary>Takes the mean power that the exciser took out of the latest block, and the power that came out clean.</summary>
    public void NoteCleaning(double excisedPower, double cleanPower)
    {
        _excisedPower = excisedPower;
        _cleanPower = Math.Max(cleanPower, CleanPowerKept * _cleanPower);
    }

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

    /// <summary>Measures what is left of each line and subtracts that too.</summary>
    private void Correct(SplitSpan tones, SplitSpan block, long position)
    {
        int kept = 0;
        for (int index = 0; index < _count; index++)
        {
            SpectralLine line = _lines[index];
            SplitSpan tone = line.IsDc ? default : tones.Slice(index * BlockSamples, BlockSamples);
            double error = Correct(line, tone, block);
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

    /// <summary>Returns the error that is left in the line's bin, against the stream's density.</summary>
    private double Correct(SpectralLine line, SplitSpan tone, SplitSpan block)
    {
        (Complex residual, _power) = LineEnvelope.Measure(block, tone);
        double broadPower = BroadPower, otherPower = _power - residual.Power();
        if (broadPower < _power)
        {
            residual = LineEnvelope.TaperedMean(block, tone);
            otherPower = LineEnvelope.TaperedNoise * broadPower;
            line.ForgetPauses();
        }

        Complex applied = line.Applied;
        double fitNoise = (otherPower + (FitLeakage * (_power - broadPower))) / BlockSamples;
        LineEnvelope? fitted = _followsOutput && line.Wanders(fitNoise) ? LineEnvelope.Fit(block, tone) : null;
        Complex correction =
            line.Update(residual, otherPower, BlockSamples, line.IsDc ? _ownShare : 0, applied + fitted?.End) - applied;
        LineEnvelope envelope = fitted is { } fit && line.PresentBlocks > 0 ? fit
            : _followsOutput ? new(0, correction)
            : new(correction);
        envelope.Subtract(tone, block);
        return line.ResidualPower * DamageRecord.Bins / broadPower;
    }

    private void Search(SplitSpan block)
    {
        if (block.Length < BlockSamples)
        {
            _finder.Interrupt();
            return;
        }

        foreach (double frequency in _finder.Look(block, _power, BroadPower / _power))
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
