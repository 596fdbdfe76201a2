using System.Numerics;
using PopsModem.AirFormat;
using PopsModem.Signals;

namespace PopsModem.Receive.FrontEnd;

/// <summary>Zeroes impulses: stretches that rise abruptly out of the stream, and are soon over.</summary>
/// <remarks>
/// An impulse must stand out of what comes before it and of what comes after, which spares the start and the end of a frame at
/// any level. A peak of fast fading rises too slowly.
/// </remarks>
internal sealed class Blanker(DamageRecord damage, InterferenceCensus census)
{
    public const int BehindSamples = SideChunks * ChunkSamples;
    public const int AheadSamples = (LongestChunks + SideChunks) * ChunkSamples;

    private const int ChunkSamples = 16;
    private const int SideChunks = 12;

    // Shorter than the preamble, which may be all of a frame that a fade lets through.
    private const int LongestChunks = 12;

    // A chunk is worth a look if a sample or its mean is this far over the level around. The test below needs as much or more
    // of an impulse of one sample, or of half a chunk.
    private const float SampleOver = 18;
    private const float ChunkOver = 4;

    // The mean of an impulse's first n samples is HeadOver + ShortOver / n over the level, and over the samples just before it.
    // One Gaussian sample gets there with a probability of e⁻²², and no Rayleigh fading rises 8 dB over its median so quickly.
    private const float HeadOver = 6;
    private const float ShortOver = 16;
    private const int HeadSamples = 24;

    // While impulses keep coming, the next is far likelier, and the thresholds fall to this share: to e⁻¹¹ for one sample. That
    // is one false impulse in 100 blocks, too few to keep them there. The rate is a mean over about 16 blocks.
    private const float AlertShare = 0.5f;
    private const float AlertImpulsesPerBlock = 0.25f;
    private const float RateWeight = 1f / 16;

    // In a fade the level is low, and our usual power counts instead. The bound is for a weak sender that follows a strong one.
    // Rayleigh fading is deeper than this for 15% of the time, and then stays down for longer than an impulse lasts.
    private const float DeepestFade = 6;

    // Where impulses hit a fifth of the chunks, they hold the median of twelve once in 50 times, and the third lowest once in
    // 200 000. A median this far over both that chunk and our own frames is theirs.
    private const float CrowdOver = 16;

    // A sample is likelier an impulse's than ours once it is ln(impulse / level) over the level: 4 for an impulse of 17 dB.
    private const float EdgeOver = 4;

    // Over the block's mean power. Gaussian samples have such a peak in one block of 300, which then costs a closer look.
    // A block full of impulses has a mean near their own, so the last block's counts if it is over 6 dB lower.
    private const float SuspectOver = 12;
    private const float MostRise = 4;

    // Fading at 6e-3 cycles a sample leaves a preamble J0(2π · 0.006 · 32) = 0.67 of its correlation with its next period.
    private const double PreambleCorrelation = 0.5;

    private readonly float[] _means =
        new float[(BehindSamples + InterferenceSuppressor.BlockSamples + AheadSamples) / ChunkSamples];
    private float _lastPower;
    private float _impulsesPerBlock;
    private float _thresholdShare = 1;

    /// <summary>Blanks the impulses that start in a block, and returns the mean power that the block had.</summary>
    /// <param name="samples">The block, with <see cref="BehindSamples"/> before it and <see cref="AheadSamples"/> after.</param>
    /// <param name="position">The number of the first of them.</param>
    public float Blank(SplitSpan samples, long position)
    {
        (float power, float peak) = Measure(samples.Slice(BehindSamples, InterferenceSuppressor.BlockSamples));
        float ours = float.MinNative((float)(census.SignalPower ?? 0), DeepestFade * power);
        _thresholdShare = _impulsesPerBlock > AlertImpulsesPerBlock ? AlertShare : 1;
        _impulsesPerBlock = _impulsesPerBlock > 1e-6f ? _impulsesPerBlock * (1 - RateWeight) : 0;
        bool isSuspect =
            peak > _thresholdShare * SuspectOver * float.MaxNative(ours, float.MinNative(power, MostRise * _lastPower));
        _lastPower = power;
        if (!isSuspect)
        {
            return power;
        }

        for (int chunk = 0; chunk < _means.Length; chunk++)
        {
            _means[chunk] = MeanPower(samples, chunk);
        }

        for (int chunk = SideChunks; chunk < _means.Length - LongestChunks - SideChunks; chunk++)
        {
            // These bounds on the level spare the medians. A sample over its threshold has at least its share in the mean.
            float before = (_means[chunk - 2] + _means[chunk - 3] + _means[chunk - 4]) / 3;
            float after = float.MinNative(_means[chunk + LongestChunks], _means[chunk + LongestChunks + SideChunks - 1]);

            // Those two chunks may both hold impulses of their own, so they cannot excuse one that is this strong.
            float least = float.MaxNative(before, _means[chunk] > CrowdOver * before ? 0 : after);

            // The chunk may hold the start of a second impulse.
            bool isWorthTrying = _means[chunk] > _thresholdShare * (ShortOver + HeadOver) / ChunkSamples * least
                && StandsOut(samples, chunk, least);
            while (isWorthTrying)
            {
                isWorthTrying = TryBlank(samples, chunk, Math.Max(before, UpperLevel(chunk - SideChunks)), position);
            }
        }

        return power;
    }

    private static (float Mean, float Peak) Measure(SplitSpan samples)
    {
        Vector<float> sum = default, peak = default;
        for (int n = 0; n < samples.Length; n += 2 * WideComplex.Count)
        {
            Vector<float> one = WideComplex.Load(samples, n).Power;
            Vector<float> other = WideComplex.Load(samples, n + WideComplex.Count).Power;
            sum += one + other;
            peak = Vector.MaxNative(peak, Vector.MaxNative(one, other));
        }

        float highest = 0;
        for (int lane = 0; lane < WideComplex.Count; lane++)
        {
            highest = float.MaxNative(highest, peak[lane]);
        }

        return (Vector.Sum(sum) / samples.Length, highest);
    }

    private static float MeanPower(SplitSpan samples, int chunk)
    {
        Vector<float> sum = default;
        for (int n = 0; n < ChunkSamples; n += WideComplex.Count)
        {
            sum += WideComplex.Load(samples, (chunk * ChunkSamples) + n).Power;
        }

        return Vector.Sum(sum) / ChunkSamples;
    }

    /// <summary>
    /// The stretch with the greatest sum of power over a threshold, by Kadane's algorithm: the likeliest extent.
    /// </summary>
    private static (int From, int To) Loudest(SplitSpan samples, int first, int end, float threshold)
    {
        (int From, int To) loudest = (first, first);
        double sum = 0, most = 0;
        for (int n = first, from = first; n < end; n++)
        {
            from = sum > 0 ? from : n;
            sum = Math.Max(0, sum) + samples[n].Power() - threshold;
            loudest = sum > most ? (from, n + 1) : loudest;
            most = Math.Max(most, sum);
        }

        return loudest;
    }

    private static bool IsPreamble(SplitSpan stretch)
    {
        int count = stretch.Length - Preamble.PeriodSamples;
        if (count < Preamble.PeriodSamples)
        {
            return false;
        }

        SplitSpan early = stretch.Slice(0, count), late = stretch.Slice(Preamble.PeriodSamples);
        return SplitMath.Correlate(late, early).Magnitude
            > PreambleCorrelation * Math.Sqrt((double)SplitMath.Energy(early) * SplitMath.Energy(late));
    }

    private bool StandsOut(SplitSpan samples, int chunk, float level)
    {
        level *= _thresholdShare;
        bool isOver = _means[chunk] > ChunkOver * level;
        for (int n = 0; n < ChunkSamples; n += WideComplex.Count)
        {
            isOver |= Vector.GreaterThanAny(WideComplex.Load(samples, (chunk * ChunkSamples) + n).Power, new(SampleOver * level));
        }

        return isOver;
    }

    private bool TryBlank(SplitSpan samples, int first, float before, long position)
    {
        if (!StandsOut(samples, first, before))
        {
            return false;
        }

        // The level after is taken where the longest impulse is over, and then again right behind this one.
        float level = Math.Max(before, UpperLevel(first + LongestChunks));

        // It lasts while chunks are nearer, in dB, to its own start than to that level.
        float strength = Math.Max(_means[first], _means[first + 1]), lasting = MathF.Sqrt(level) * MathF.Sqrt(strength);
        int end = first + 1;
        for (; Math.Max(_means[end], _means[end + 1]) > Math.Max(lasting, 0.5f * ChunkOver * level); end++)
        {
            if (end == first + LongestChunks)
            {
                return false;
            }
        }

        level = Math.Max(level, Math.Max(UpperLevel(end), Math.Min(_means[end + 1], _means[end + 2])));
        if (!StandsOut(samples, first, level))
        {
            return false;
        }

        // The chunk after may hold its tail, and the one before a sample or two, unless that has left with the last block.
        int earliest = Math.Max(BehindSamples, (first * ChunkSamples) - 2);
        (int from, int to) = Loudest(samples, earliest, (end + 1) * ChunkSamples, EdgeOver * level);
        SplitSpan impulse = samples.Slice(from, to - from);
        int head = Math.Min(HeadSamples, impulse.Length);
        float justBefore = SplitMath.Energy(samples.Slice(from - 2 - HeadSamples, HeadSamples)) / HeadSamples;
        double usual = Math.Max(justBefore, Math.Clamp(census.SignalPower ?? 0, level, DeepestFade * level));
        double leastEnergy = _thresholdShare * ((HeadOver * head) + ShortOver) * usual;
        if (SplitMath.Energy(impulse.Slice(0, head)) <= leastEnergy || IsPreamble(impulse))
        {
            return false;
        }

        _impulsesPerBlock += RateWeight;
        damage.NoteBlank(position + from, impulse.Length);
        census.NoteImpulse(impulse.Length, SplitMath.Energy(impulse));
        impulse.Clear();
        for (int chunk = from / ChunkSamples; chunk * ChunkSamples < to; chunk++)
        {
            _means[chunk] = Math.Max(level, MeanPower(samples, chunk));
        }

        return true;
    }

    /// <summary>The median of <see cref="SideChunks"/> chunks, rounded up, unless impulses have moved it.</summary>
    private float UpperLevel(int first)
    {
        Span<float> sorted = stackalloc float[SideChunks];
        _means.AsSpan(first, SideChunks).CopyTo(sorted);
        Sorting.Ascending(sorted);
        float median = sorted[SideChunks / 2], quiet = Math.Max(sorted[2], (float)(census.SignalPower ?? 0));
        return median > CrowdOver * quiet ? quiet : median;
    }
}
