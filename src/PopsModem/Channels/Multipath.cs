using System.Numerics;
using System.Runtime.CompilerServices;
using PopsModem.Signals;

namespace PopsModem.Channels;

/// <summary>A tapped delay line whose taps fade: <c>y[n] = Σ h_k(n) · x[n - delay_k]</c>.</summary>
/// <remarks>Between two knots each tap follows the cubic that has the exact gain and slope at both.</remarks>
internal sealed class Multipath
{
    // The cubic errs by at most (radians a knot)⁴ / 384: -60 dB, for the fastest sinusoid.
    private const double MaxRadiansPerKnot = 0.78;
    private const int MaxKnotSamples = 1024;

    // The kernel works on two registers at a time, and may run this far past the samples that it is asked for.
    private const int Padding = 2 * Simd.MaxFloats;
    private const int CoefficientsPerTap = 8;

    private readonly TapLayout _layout;
    private readonly PathGains _paths;
    private readonly int _knotSamples;
    private readonly float[] _knotFractions;
    private readonly float[] _cubics;
    private readonly SplitBuffer _line;
    private readonly SplitBuffer _sums = new(MaxKnotSamples + Padding);
    private Knot _start;
    private Knot _end;
    private long _segment = long.MinValue;
    private long _time;
    private int _lineEnd;

    public Multipath(ScatteringFunction channel, int seed)
    {
        _layout = new TapLayout(channel);
        double longest = Math.Clamp(MaxRadiansPerKnot / (Math.Tau * channel.MaxDoppler), 1, MaxKnotSamples);
        _knotSamples = 1 << BitOperations.Log2((uint)longest);
        _paths = new PathGains(channel, _knotSamples, seed);
        _knotFractions = [.. Enumerable.Range(0, _knotSamples + Padding).Select(n => (float)n / _knotSamples)];
        int taps = _layout.Delays.Length;
        _cubics = new float[taps * CoefficientsPerTap];
        _start = new Knot(new SplitBuffer(taps), new SplitBuffer(taps));
        _end = new Knot(new SplitBuffer(taps), new SplitBuffer(taps));
        _line = new SplitBuffer((2 * (LongestDelay + MaxKnotSamples)) + Padding);
        _lineEnd = LongestDelay;
    }

    public int LatencySamples => _layout.LatencySamples;

    public int LongestDelay => _layout.Delays[^1];

    /// <param name="output">As long as the input; may be the input itself.</param>
    public void Process(ReadOnlySpan<IqSample> input, Span<IqSample> output)
    {
        for (int done = 0, count; done < input.Length; done += count, _time += count)
        {
            (long segment, long offset) = Math.DivRem(_time, _knotSamples);
            count = Math.Min(input.Length - done, _knotSamples - (int)offset);
            if (segment != _segment)
            {
                EnterSegment(segment);
            }

            Append(input.Slice(done, count));
            Filter((int)offset, output.Slice(done, count));
        }
    }

    /// <summary>Lets the channel fade on with nothing sent. Echoes still on their way are lost.</summary>
    public void Skip(long samples)
    {
        _time += samples;
        _line.Slice(_lineEnd - LongestDelay, LongestDelay).Clear();
    }

    private void EnterSegment(long segment)
    {
        if (segment != _segment + 1)
        {
            Sample(segment, _end);
        }

        (_start, _end) = (_end, _start);
        _segment = segment;
        Sample(segment + 1, _end);
        FitCubics(_start.Gains.Span.Re, _start.Slopes.Span.Re, _end.Gains.Span.Re, _end.Slopes.Span.Re, _cubics);
        FitCubics(_start.Gains.Span.Im, _start.Slopes.Span.Im, _end.Gains.Span.Im, _end.Slopes.Span.Im, _cubics.AsSpan(4));
    }

    private void Sample(long index, Knot knot)
    {
        _paths.MoveTo(index);
        _layout.Spread(_paths.Gains.Span, knot.Gains.Span);
        _layout.Spread(_paths.Slopes.Span, knot.Slopes.Span);
    }

    /// <summary>Hermite's cubics, lowest power first.</summary>
    private static void FitCubics(
        Span<float> start, Span<float> startSlope, Span<float> end, Span<float> endSlope, Span<float> cubics)
    {
        for (int tap = 0; tap < start.Length; tap++)
        {
            float rise = end[tap] - start[tap], first = startSlope[tap], last = endSlope[tap];
            new Vector4(start[tap], first, (3 * rise) - (2 * first) - last, first + last - (2 * rise))
                .CopyTo(cubics[(tap * CoefficientsPerTap)..]);
        }
    }

    private void Append(ReadOnlySpan<IqSample> input)
    {
        if (_lineEnd + input.Length + Padding > _line.Span.Length)
        {
            _line.Slice(_lineEnd - LongestDelay, LongestDelay).CopyTo(_line.Span);
            _lineEnd = LongestDelay;
        }

        SplitSpan fresh = _line.Slice(_lineEnd, input.Length);
        for (int n = 0; n < input.Length; n++)
        {
            (fresh.Re[n], fresh.Im[n]) = (input[n].I, input[n].Q);
        }

        _lineEnd += input.Length;
    }

    private void Filter(int offset, Span<IqSample> output)
    {
        if (Simd.Has512)
        {
            SumTaps<Floats512>(offset, output.Length);
        }
        else if (Simd.Has256)
        {
            SumTaps<Floats256>(offset, output.Length);
        }
        else
        {
            SumTaps<Floats128>(offset, output.Length);
        }

        SplitSpan sums = _sums.Span;
        for (int n = 0; n < output.Length; n++)
        {
            output[n] = new IqSample(sums.Re[n], sums.Im[n]);
        }
    }

    /// <summary>
    /// Filters the newest <paramref name="count"/> samples, which start <paramref name="offset"/> after a knot.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private unsafe void SumTaps<T>(int offset, int count)
        where T : struct, IFloats<T>
    {
        SplitSpan newest = _line.Span.Slice(_lineEnd - count);
        fixed (float* re = newest.Re, im = newest.Im, sumRe = _sums.Span.Re, sumIm = _sums.Span.Im)
        fixed (float* fractions = &_knotFractions[offset], cubics = _cubics)
        {
            for (nint n = 0; n < count; n += 2 * T.Count)
            {
                T firstTime = T.Load(fractions + n), secondTime = T.Load(fractions + n + T.Count);
                ComplexLanes<T> first = default, second = default;
                float* cubic = cubics;
                foreach (int delay in _layout.Delays)
                {
                    nint at = n - delay;
                    first = AddTap(first, cubic, firstTime, re + at, im + at);
                    second = AddTap(second, cubic, secondTime, re + at + T.Count, im + at + T.Count);
                    cubic += CoefficientsPerTap;
                }

                first.Store(sumRe + n, sumIm + n);
                second.Store(sumRe + n + T.Count, sumIm + n + T.Count);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static unsafe ComplexLanes<T> AddTap<T>(ComplexLanes<T> sum, float* cubic, T time, float* re, float* im)
        where T : struct, IFloats<T> =>
        sum + (new ComplexLanes<T>(Evaluate(cubic, time), Evaluate(cubic + 4, time)) * ComplexLanes<T>.Load(re, im));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static unsafe T Evaluate<T>(float* cubic, T time)
        where T : struct, IFloats<T>
    {
        T value = T.AddProduct(T.Broadcast(cubic[2]), T.Broadcast(cubic[3]), time);
        return T.AddProduct(T.Broadcast(cubic[0]), T.AddProduct(T.Broadcast(cubic[1]), value, time), time);
    }

    /// <summary>Every tap's gain and slope at one knot.</summary>
    private sealed record Knot(SplitBuffer Gains, SplitBuffer Slopes);
}
