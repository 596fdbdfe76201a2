using PopsModem.Signals;

namespace PopsModem.Receive.FrontEnd;

/// <summary>One antenna's front end: takes out of the stream whatever is concentrated in frequency or in time.</summary>
/// <remarks>
/// Our frames and the noise are spread evenly over both, so what stands far out of its surroundings is someone else's. It goes
/// in the cheapest way that it allows. What can be predicted is subtracted, and costs nothing. What is narrow is excised, and
/// what is short is blanked; <see cref="Damage"/> records what that cost. Blanking comes last, since a hole cut in a strong
/// narrow signal is itself an impulse. Where nothing stands out, the samples pass unchanged.
/// </remarks>
internal sealed class InterferenceSuppressor
{
    public const int BlockSamples = 512;

    /// <summary>
    /// How far the output runs behind the input: the look ahead that tells an impulse from the start of a frame.
    /// </summary>
    public const int DelaySamples = Exciser.HopSamples + Blanker.AheadSamples;

    // Larger values are damage, not signal, and their squares would overflow.
    private const float LargestSample = 1e12f;

    private const int KeptSamples = Blanker.BehindSamples + DelaySamples;

    private readonly SplitBuffer _samples = new(KeptSamples + (8 * BlockSamples));
    private readonly InterferenceCensus _census = new();
    private readonly LineCanceller _lines;
    private readonly ExcisionTrigger _trigger = new();
    private readonly Exciser _exciser;
    private readonly Blanker _blanker;
    private int _end = KeptSamples;
    private long _origin;
    private Phase _phase;

    // Both count from the start of this stretch of the stream. The second includes the silence that drains it.
    private long _taken;
    private long _processed;

    /// <param name="damage">Gets what the cleaning costs.</param>
    /// <param name="narrowestShare">The least share of the sampled band that a frame of ours may fill.</param>
    public InterferenceSuppressor(DamageRecord damage, double narrowestShare = SpectralFloor.UsualShare)
    {
        Damage = damage;
        _lines = new LineCanceller(damage);
        _exciser = new Exciser(narrowestShare, Damage, _census);
        _blanker = new Blanker(Damage, _census);
    }

    private enum Phase
    {
        Empty,
        HoldingFirstBlock,
        Running,
    }

    public DamageRecord Damage { get; }

    /// <summary>The samples that have gone in and not yet come out.</summary>
    public int HeldSamples => (int)(_taken - Math.Clamp(_processed - DelaySamples, 0, _taken));

    /// <summary>Takes the next block, and returns the samples that are now clean, valid until the next call.</summary>
    /// <param name="samples">
    /// <see cref="BlockSamples"/> of them. To end a stretch give fewer, and then none until <see cref="HeldSamples"/> is 0.
    /// NaN counts as 0.
    /// </param>
    public SplitSpan Clean(ReadOnlySpan<IqSample> samples)
    {
        SplitSpan block = NextBlock();
        SplitMath.Split(samples, LargestSample, block.Slice(0, samples.Length));
        block.Slice(samples.Length).Clear();
        _taken += samples.Length;
        _processed += BlockSamples;
        if (_phase == Phase.Empty && samples.Length == BlockSamples)
        {
            // Nothing of the first block is due yet, so it can wait for the second.
            _phase = Phase.HoldingFirstBlock;
            return default;
        }

        if (_phase == Phase.HoldingFirstBlock)
        {
            _lines.Preview(_samples.Slice(_end - (2 * BlockSamples), 2 * BlockSamples));
            CleanBlock(_end - BlockSamples, BlockSamples);
        }

        _phase = Phase.Running;
        double power = CleanBlock(_end, samples.Length);
        long first = _processed - DelaySamples - BlockSamples;
        int count = first < 0 ? 0 : (int)Math.Clamp(_taken - first, 0, BlockSamples);
        _census.Advance(count, count == BlockSamples ? power : 0);
        return _samples.Slice(_end - DelaySamples - BlockSamples, count);
    }

    /// <summary>
    /// Starts a new stretch of the stream, whose first sample has that number. What was learnt of others is kept.
    /// </summary>
    public void Restart(long position)
    {
        if (_processed > 0)
        {
            _samples.Slice(0, KeptSamples).Clear();
            _end = KeptSamples;
            _exciser.Restart();
        }

        if (position != _origin + _taken)
        {
            _lines.LosePhase();
        }

        _origin = position;
        _taken = _processed = 0;
        Damage.Restart(position);
    }

    /// <summary>Tells of a frame of ours: its length, its power without the noise, and its offset in cycles a sample.</summary>
    public void NoteFrame(int samples, double power, double carrierOffset)
    {
        _lines.NoteFrame(samples);
        _census.NoteFrame(power, carrierOffset);
    }

    /// <param name="noisePower">The noise of the whole band as frames show it, or null before the first.</param>
    public InterferenceReport Report(double? noisePower) => _census.Report(_lines.Present(), noisePower);

    /// <summary>
    /// Moves each step on by the block that ends there in the buffer. Returns the power of the block now finished.
    /// </summary>
    /// <param name="given">How many of its samples are not the silence after the stream's end.</param>
    private double CleanBlock(int end, int given)
    {
        const int Excised = Exciser.HopSamples + BlockSamples, Blanked = KeptSamples + BlockSamples;
        long position = _origin + _processed + end - _end;
        SplitSpan block = _samples.Slice(end - BlockSamples, BlockSamples);
        _lines.Remove(block.Slice(0, given), position - BlockSamples);
        float excisedPower = 0;
        if (_trigger.IsDue(block))
        {
            Finding finding = _exciser.Excise(_samples.Slice(end - Excised, Excised), position - Excised);
            excisedPower = _exciser.TakenPower;
            _trigger.Note(finding);
            if (finding != Finding.Nothing)
            {
                _lines.Hurry();
            }
        }

        _census.IsAtEdge = given < BlockSamples || position - _origin <= DelaySamples + BlockSamples;
        float power = _blanker.Blank(_samples.Slice(end - Blanked, Blanked - Exciser.HopSamples), position - Blanked);
        _lines.NoteCleaning(excisedPower, power);
        return power;
    }

    private SplitSpan NextBlock()
    {
        if (_end == _samples.Span.Length)
        {
            _samples.Slice(_end - KeptSamples, KeptSamples).CopyTo(_samples.Span);
            _end = KeptSamples;
        }

        _end += BlockSamples;
        return _samples.Slice(_end - BlockSamples, BlockSamples);
    }
}
