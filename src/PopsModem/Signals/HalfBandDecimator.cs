using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace PopsModem.Signals;

/// <summary>Halves the rate: each output is the mean of an even sample and of what the odd samples say of its instant.</summary>
internal sealed class HalfBandDecimator : IRateStage
{
    private readonly HalfBandFilter _filter;

    // _even[0] is the next output's instant, and lies in the middle of the first 2·Pairs of _odd.
    private readonly IqSample[] _even;
    private readonly IqSample[] _odd;
    private int _evenCount;
    private int _oddCount;

    public HalfBandDecimator(HalfBandFilter filter, int mostInput)
    {
        _filter = filter;
        _even = new IqSample[(mostInput / 2) + (2 * filter.Pairs) + HalfBandFilter.Padding + 2];
        _odd = new IqSample[_even.Length];
        Reset();
    }

    public double Ratio => 0.5;

    public int LookAhead => 2 * _filter.Pairs;

    public int Process(ReadOnlySpan<IqSample> input, Span<IqSample> output)
    {
        if (!input.IsEmpty && _evenCount + _filter.Pairs > _oddCount)
        {
            _odd[_oddCount++] = input[0];
            input = input[1..];
        }

        int pairs = input.Length / 2;
        Deal(input, _even.AsSpan(_evenCount, pairs), _odd.AsSpan(_oddCount, pairs));
        _evenCount += pairs;
        _oddCount += pairs;
        if (input.Length % 2 == 1)
        {
            _even[_evenCount++] = input[^1];
        }

        int count = Math.Max(0, _oddCount - (2 * _filter.Pairs) + 1);
        _filter.Apply(_odd, 0.5f, _even, 0.5f, output[..count]);
        _evenCount -= count;
        _oddCount -= count;
        _even.AsSpan(count, _evenCount).CopyTo(_even);
        _odd.AsSpan(count, _oddCount).CopyTo(_odd);
        return count;
    }

    public void Reset()
    {
        _evenCount = 0;
        _oddCount = _filter.Pairs;
        _odd.AsSpan(0, _oddCount).Clear();
    }

    // Vector<T> has no shuffle. Elsewhere than on AVX2, moving a sample as one word is nearly as quick as one.
    private static unsafe void Deal(ReadOnlySpan<IqSample> samples, Span<IqSample> even, Span<IqSample> odd)
    {
        fixed (double* from = MemoryMarshal.Cast<IqSample, double>(samples))
        fixed (double* evens = MemoryMarshal.Cast<IqSample, double>(even), odds = MemoryMarshal.Cast<IqSample, double>(odd))
        {
            nint n = 0;
            for (; Avx2.IsSupported && n + 4 <= even.Length; n += 4)
            {
                const byte InOrder = 0b11_01_10_00;
                Vector256<double> first = Vector256.Load(from + (2 * n)), second = Vector256.Load(from + (2 * n) + 4);
                Avx2.Permute4x64(Avx.UnpackLow(first, second), InOrder).Store(evens + n);
                Avx2.Permute4x64(Avx.UnpackHigh(first, second), InOrder).Store(odds + n);
            }

            for (; n < even.Length; n++)
            {
                evens[n] = from[2 * n];
                odds[n] = from[(2 * n) + 1];
            }
        }
    }
}
