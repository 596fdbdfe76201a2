using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace PopsModem.Signals;

/// <summary>Doubles the rate: keeps each sample, and puts after it the signal halfway to the next.</summary>
internal sealed class HalfBandInterpolator : IRateStage
{
    private readonly HalfBandFilter _filter;

    // The next output's instant is _held[Pairs - 1].
    private readonly IqSample[] _held;
    private readonly IqSample[] _halfway;
    private int _heldCount;

    public HalfBandInterpolator(HalfBandFilter filter, int mostInput)
    {
        _filter = filter;
        _held = new IqSample[mostInput + (2 * filter.Pairs) + HalfBandFilter.Padding];
        _halfway = new IqSample[mostInput];
        Reset();
    }

    public double Ratio => 2;

    public int LookAhead => _filter.Pairs;

    public int Process(ReadOnlySpan<IqSample> input, Span<IqSample> output)
    {
        input.CopyTo(_held.AsSpan(_heldCount));
        _heldCount += input.Length;
        int count = Math.Max(0, _heldCount - (2 * _filter.Pairs) + 1);
        _filter.Apply(_held, 1, _held, 0, _halfway.AsSpan(0, count));
        Interleave(_held.AsSpan(_filter.Pairs - 1, count), _halfway.AsSpan(0, count), output[..(2 * count)]);
        _heldCount -= count;
        _held.AsSpan(count, _heldCount).CopyTo(_held);
        return 2 * count;
    }

    public void Reset()
    {
        _heldCount = _filter.Pairs - 1;
        _held.AsSpan(0, _heldCount).Clear();
    }

    // Vector<T> has no shuffle. Elsewhere than on AVX2, moving a sample as one word is nearly as quick as one.
    private static unsafe void Interleave(Span<IqSample> even, Span<IqSample> odd, Span<IqSample> samples)
    {
        fixed (double* to = MemoryMarshal.Cast<IqSample, double>(samples))
        fixed (double* evens = MemoryMarshal.Cast<IqSample, double>(even), odds = MemoryMarshal.Cast<IqSample, double>(odd))
        {
            nint n = 0;
            for (; Avx2.IsSupported && n + 4 <= even.Length; n += 4)
            {
                const byte Crossed = 0b11_01_10_00;
                Vector256<double> first = Avx2.Permute4x64(Vector256.Load(evens + n), Crossed);
                Vector256<double> second = Avx2.Permute4x64(Vector256.Load(odds + n), Crossed);
                Avx.UnpackLow(first, second).Store(to + (2 * n));
                Avx.UnpackHigh(first, second).Store(to + (2 * n) + 4);
            }

            for (; n < even.Length; n++)
            {
                to[2 * n] = evens[n];
                to[(2 * n) + 1] = odds[n];
            }
        }
    }
}
