using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace PopsModem.Signals;

/// <summary>Changes the rate by any ratio: each output has its own kernel, interpolated from a table by its timing.</summary>
internal sealed class PolyphaseStage : IRateStage
{
    // Straight lines between this many points a sample follow the kernel to -85 dB at the edge of the band.
    private const int PhaseBits = 7;
    private const int Phases = 1 << PhaseBits;
    private const int FractionBits = 40;
    private const int BlendBits = FractionBits - PhaseBits;

    private readonly int _taps;

    // Row p is the kernel for an output that lies p / Phases of a sample past the middle of its window, then its slope.
    private readonly AlignedArray<float> _kernels;
    private readonly float[] _re;
    private readonly float[] _im;

    // Times are fixed-point, so that the output does not depend on how the input is cut into blocks.
    private readonly long _step;
    private long _windowStart;
    private int _held;

    /// <param name="lengthSamples">The least length of the kernel, in input samples.</param>
    /// <param name="bandwidth">Between the half-amplitude points, as a share of the input rate.</param>
    public PolyphaseStage(double ratio, double lengthSamples, double kaiserBeta, double bandwidth, int mostInput)
    {
        // The same at every vector width. A clock's error is not worth sixteen more taps.
        _taps = Simd.MaxFloats * (int)Math.Ceiling((lengthSamples / Simd.MaxFloats) - 0.01);
        Ratio = ratio;
        _step = (long)Math.Round((1L << FractionBits) / ratio);
        _kernels = new AlignedArray<float>(Tabulate(new KaiserSinc(_taps, kaiserBeta, bandwidth)));
        _re = new float[_taps + mostInput];
        _im = new float[_re.Length];
        Reset();
    }

    public double Ratio { get; }

    public int LookAhead => _taps / 2;

    public int Process(ReadOnlySpan<IqSample> input, Span<IqSample> output)
    {
        SplitSpan room = new(_re.AsSpan(_held, input.Length), _im.AsSpan(_held, input.Length));
        SplitMath.Split(input, float.MaxValue, room);
        _held += input.Length;
        long end = (long)(_held - _taps + 1) << FractionBits;
        int count = (int)(Math.Max(0, end - _windowStart + _step - 1) / _step);
        Convolve(output[..count]);

        _windowStart += count * _step;
        int spent = (int)(_windowStart >> FractionBits);
        _windowStart -= (long)spent << FractionBits;
        _held -= spent;
        _re.AsSpan(spent, _held).CopyTo(_re);
        _im.AsSpan(spent, _held).CopyTo(_im);
        return count;
    }

    public void Reset()
    {
        _held = LookAhead - 1;
        _windowStart = 0;
        _re.AsSpan(0, _held).Clear();
        _im.AsSpan(0, _held).Clear();
    }

    private static float[] Tabulate(KaiserSinc kernel)
    {
        int taps = kernel.LengthSamples;
        float[] table = new float[Phases * 2 * taps];
        for (int tap = 0; tap < taps; tap++)
        {
            double time = tap - ((taps / 2) - 1), value = kernel.At(time);
            for (int phase = 0; phase < Phases; phase++)
            {
                double next = kernel.At(time - ((phase + 1.0) / Phases));
                table[(2 * phase * taps) + tap] = (float)value;
                table[(((2 * phase) + 1) * taps) + tap] = (float)Math.ScaleB(next - value, -BlendBits);
                value = next;
            }
        }

        return table;
    }

    /// <summary>The sums of the lanes of both, as the first two lanes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<float> SumLanes(Vector<float> re, Vector<float> im)
    {
        Vector128<float> fourRe = Fold(re), fourIm = Fold(im);
        Vector128<float> isRe = Vector128.Create(-1, 0, -1, 0).AsSingle();
        Vector128<float> inPlace = Vector128.ConditionalSelect(isRe, fourRe, fourIm);
        Vector128<float> crossed = Vector128.ConditionalSelect(isRe, fourIm, fourRe);
        Vector128<float> twoSamples = inPlace + Vector128.Shuffle(crossed, Vector128.Create(1, 0, 3, 2));
        return twoSamples + Vector128.Shuffle(twoSamples, Vector128.Create(2, 3, 0, 1));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<float> Fold(Vector<float> lanes)
    {
        if (Vector<float>.Count == Vector128<float>.Count)
        {
            return lanes.AsVector128();
        }

        Vector256<float> eight = Vector<float>.Count == Vector256<float>.Count
            ? lanes.AsVector256()
            : lanes.AsVector512().GetLower() + lanes.AsVector512().GetUpper();
        return eight.GetLower() + eight.GetUpper();
    }

    private unsafe void Convolve(Span<IqSample> output)
    {
        nint taps = _taps;
        long time = _windowStart, step = _step;
        fixed (float* heldRe = _re, heldIm = _im, kernels = _kernels.Span)
        fixed (IqSample* first = output)
        {
            for (IqSample* result = first, end = first + output.Length; result < end; result++, time += step)
            {
                float* re = heldRe + (time >> FractionBits), im = heldIm + (time >> FractionBits);
                float* kernel = kernels + (((time >> BlendBits) & (Phases - 1)) * 2 * taps), slope = kernel + taps;
                Vector<float> blend = new(time & ((1L << BlendBits) - 1)), sumRe = default, sumIm = default;
                for (nint k = 0; k < taps; k += Vector<float>.Count)
                {
                    Vector<float> tap = Vector.MultiplyAddEstimate(Vector.Load(slope + k), blend, Vector.Load(kernel + k));
                    sumRe = Vector.MultiplyAddEstimate(Vector.Load(re + k), tap, sumRe);
                    sumIm = Vector.MultiplyAddEstimate(Vector.Load(im + k), tap, sumIm);
                }

                *(double*)result = SumLanes(sumRe, sumIm).AsDouble().ToScalar();
            }
        }
    }
}
