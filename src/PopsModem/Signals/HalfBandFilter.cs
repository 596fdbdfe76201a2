using System.Numerics;
using System.Runtime.InteropServices;

namespace PopsModem.Signals;

/// <summary>
/// The odd taps of a half-band filter, which give the signal halfway between samples. Its even taps are zero but for the
/// middle one, and it is symmetric, so it takes a quarter of the multiplications that its length suggests.
/// </summary>
internal sealed class HalfBandFilter
{
    // As many independent sums as keep the multiply-add units busy.
    private const int Sums = 4;

    private readonly float[] _taps;

    /// <param name="pairs">How many samples on each side an output is made from.</param>
    public HalfBandFilter(int pairs, double kaiserBeta)
    {
        KaiserSinc kernel = new(2 * pairs, kaiserBeta);
        double[] taps = [.. Enumerable.Range(0, pairs).Select(k => kernel.At(pairs - k - 0.5))];
        double gain = 2 * taps.Sum();
        _taps = [.. taps.Select(tap => (float)(tap / gain))];
    }

    /// <summary>How many samples past those that it uses a call may read.</summary>
    public static int Padding => Sums * Vector<float>.Count / 2;

    public int Pairs => _taps.Length;

    /// <summary>
    /// Computes <c>output[n] = gain · Σ tap[k] · (x[n + k] + x[n + 2·Pairs - 1 - k]) + directGain · direct[n]</c>.
    /// </summary>
    public unsafe void Apply(
        ReadOnlySpan<IqSample> x, float gain, ReadOnlySpan<IqSample> direct, float directGain, Span<IqSample> output)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(x.Length, output.Length + (2 * Pairs) + Padding);
        ArgumentOutOfRangeException.ThrowIfLessThan(direct.Length, output.Length + Padding);
        int width = Vector<float>.Count, group = Sums * width, parts = 2 * output.Length;
        nint pairs = Pairs, step = width / 2;

        // The last outputs go through the same instructions as the rest, so that no result depends on where a block ends.
        float* last = stackalloc float[group];
        fixed (IqSample* input = x, added = direct, result = output)
        fixed (float* taps = _taps)
        {
            for (int start = 0; start < parts; start += group)
            {
                Vector<float> a = default, b = default, c = default, d = default;

                // Taps a vector apart meet the same samples in the next sum, so each step loads only one new vector a side.
                for (nint first = 0; first < step && first < pairs; first++)
                {
                    float* early = (float*)(input + first) + start, late = (float*)(input + (2 * pairs) - 1 - first) + start;
                    Vector<float> e0 = Vector.Load(early), e1 = Vector.Load(early + width), e2 = Vector.Load(early + (2 * width));
                    Vector<float> l1 = Vector.Load(late + width), l2 = Vector.Load(late + (2 * width));
                    Vector<float> l3 = Vector.Load(late + (3 * width));
                    for (float* tap = taps + first, end = taps + pairs; tap < end; tap += step, early += width, late -= width)
                    {
                        Vector<float> weight = new(*tap), e3 = Vector.Load(early + (3 * width)), l0 = Vector.Load(late);
                        a = Vector.MultiplyAddEstimate(e0 + l0, weight, a);
                        b = Vector.MultiplyAddEstimate(e1 + l1, weight, b);
                        c = Vector.MultiplyAddEstimate(e2 + l2, weight, c);
                        d = Vector.MultiplyAddEstimate(e3 + l3, weight, d);
                        e0 = e1;
                        e1 = e2;
                        e2 = e3;
                        l3 = l2;
                        l2 = l1;
                        l1 = l0;
                    }
                }

                float* from = (float*)added + start, to = start + group <= parts ? (float*)result + start : last;
                ((a * gain) + (Vector.Load(from) * directGain)).Store(to);
                ((b * gain) + (Vector.Load(from + width) * directGain)).Store(to + width);
                ((c * gain) + (Vector.Load(from + (2 * width)) * directGain)).Store(to + (2 * width));
                ((d * gain) + (Vector.Load(from + (3 * width)) * directGain)).Store(to + (3 * width));
            }
        }

        new Span<float>(last, parts % group).CopyTo(MemoryMarshal.Cast<IqSample, float>(output)[^(parts % group)..]);
    }
}
