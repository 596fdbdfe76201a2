using System.Numerics;
using System.Runtime.CompilerServices;
using PopsModem.AirFormat;
using PopsModem.Signals;

namespace PopsModem.Receive.Acquisition;

/// <summary>
/// Finds a preamble of several bursts from the correlations that <see cref="PreambleDetector"/> measures anyway, by adding them
/// with the bursts' signs. It never reads a sample but for a candidate's power.
/// </summary>
/// <param name="stepSamples">From one correlation to the next.</param>
internal sealed class LongPreambleDetector(SampleHistory history, Preamble preamble, int stepSamples)
{
    /// <summary>Spent correlations are let go this many at a time, since the rest must then be moved down.</summary>
    public const int DroppedTogether = 256;

    /// <summary>
    /// The squared mean correlation that noise reaches about once in ten million samples, and a frame at -10 dB 99 times in 100.
    /// </summary>
    /// <remarks>Over N = 8 · 160 samples of noise it passes x with probability exp(-N·x), which is exp(-13) here.</remarks>
    private const float SearchThreshold = 0.0102f;

    /// <summary>Over the (2/8)² of a sidelobe and the (1/8)² of a lone burst, so only the preamble itself reaches it.</summary>
    private const float SureThreshold = 0.1f;

    /// <summary>A candidate stands alone if the last was this many preambles before it: less than the shortest frame.</summary>
    private const int LonePreambles = 4;

    private readonly float[] _weights = [.. preamble.Signs.Select(sign => (float)sign / preamble.Signs.Count)];
    private readonly int _stepsPerBurst = Preamble.PitchSamples / stepSamples;

    // Correlation i is that of a burst which starts at _origin + i·stepSamples.
    private readonly SplitBuffer _correlations = new(4 * DroppedTogether);
    private long _origin;
    private int _count;
    private int _next;
    private double _waitingMetric;
    private long? _lastCandidate;

    /// <summary>No frame is looked for before this.</summary>
    public long Position => _origin + (_next * stepSamples);

    /// <summary>True if a candidate waits for the rest of its header.</summary>
    public bool IsWaiting => _waitingMetric > 0;

    /// <summary>True if that candidate can be nothing but a whole preamble.</summary>
    public bool IsSure => _waitingMetric > SureThreshold;

    /// <summary>
    /// True if a candidate waits that is worth holding anything back for. A steady tone or DC gives one candidate after another
    /// without end, so one that closely follows the last, or a frame that hid them, must be sure.
    /// </summary>
    public bool IsLikely => IsSure || (IsWaiting && !(Position - _lastCandidate < LonePreambles * preamble.Samples));

    private int SpanSteps => (_weights.Length - 1) * _stepsPerBurst;

    /// <summary>The stream is taken to follow silence, so a frame whose first bursts were missed is still found.</summary>
    /// <param name="firstBurst">Where the burst starts whose correlation will be added first.</param>
    public void Restart(long firstBurst)
    {
        _origin = firstBurst - (SpanSteps * stepSamples);
        _count = SpanSteps;
        _next = 0;
        _correlations.Take(_count).Clear();
        _waitingMetric = 0;
    }

    public void SkipTo(long position)
    {
        _next = (int)Math.Max(_next, (position - _origin) / stepSamples);
        _waitingMetric = 0;
    }

    public void Add(SplitSpan correlations)
    {
        if (Math.Min(_next, _count) is >= DroppedTogether and int spent)
        {
            _correlations.Slice(spent, _count - spent).CopyTo(_correlations.Span);
            _origin += spent * stepSamples;
            _count -= spent;
            _next -= spent;
        }

        correlations.CopyTo(_correlations.Take(_count + correlations.Length + WideComplex.Count).Slice(_count));
        _count += correlations.Length;
    }

    /// <summary>The next candidate, if it starts before <paramref name="limit"/>; a later one is left waiting.</summary>
    /// <param name="busyUntil">Before this another frame is on the air, and only a sure candidate is worth a look.</param>
    public bool TryFind(long limit, long busyUntil, out PreambleCandidate candidate)
    {
        candidate = default;
        _waitingMetric = 0;
        _lastCandidate = busyUntil > (_lastCandidate ?? 0) ? busyUntil : _lastCandidate;
        int measured = _count - SpanSteps, busy = (int)Math.Clamp((busyUntil - _origin) / stepSamples, 0, Math.Max(0, measured));
        if (!SkipToFirstOver(SureThreshold, busy) && !SkipToFirstOver(SearchThreshold, measured))
        {
            return false;
        }

        // What passed may be a sidelobe, as much as the whole preamble early.
        float highest = 0;
        for (int step = _next; step < measured && step <= _next + SpanSteps + _stepsPerBurst; step += WideComplex.Count)
        {
            Vector<float> powers = MeansFrom(step).Power;
            if (Vector.GreaterThanAny(powers, new Vector<float>(highest)))
            {
                for (int at = step; at < Math.Min(step + WideComplex.Count, measured); at++)
                {
                    if (powers[at - step] > highest && at <= _next + SpanSteps + _stepsPerBurst)
                    {
                        highest = powers[at - step];
                        _next = at;
                    }
                }
            }
        }

        WideComplex means = MeansFrom(_next);
        Complex peak = new(means.Re[0], means.Im[0]);
        if (Position >= limit)
        {
            _waitingMetric = peak.Power();
            return false;
        }

        double power = history.Energy(Position, preamble.Samples) / preamble.Samples;
        candidate = new PreambleCandidate(Position, peak.Turns() / Preamble.PeriodSamples, power, peak.Magnitude);
        _lastCandidate = Position;
        _next += SpanSteps + _stepsPerBurst;
        return true;
    }

    private bool SkipToFirstOver(float threshold, int end)
    {
        while (_next < end)
        {
            int first = Vector.IndexOfWhereAllBitsSet(Vector.GreaterThan(MeansFrom(_next).Power, new Vector<float>(threshold)));
            _next = Math.Min(end, _next + (first < 0 ? WideComplex.Count : first));
            if (first >= 0 && _next < end)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>The bursts' mean correlation, for a vector of starts.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private WideComplex MeansFrom(int step)
    {
        SplitSpan correlations = _correlations.Span;
        WideComplex mean = default;
        foreach (float weight in _weights)
        {
            mean = mean.AddScaled(WideComplex.Load(correlations, step), new Vector<float>(weight));
            step += _stepsPerBurst;
        }

        return mean;
    }
}
