using System.Numerics;
using System.Runtime.CompilerServices;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.FilterBank;

/// <summary>Turns samples into symbols: <c>y[l, m] = Σ r[t] · rx*[t - l·SlotSamples - RxOffset] · exp(-2πj·m·t/Q)</c>.</summary>
/// <remarks>The weighted samples of a slot are folded onto one row, by their absolute time, and the row takes one FFT.</remarks>
internal sealed unsafe class AnalysisBank
{
    // Rows are folded some at a time: an FFT that read a row at once would wait for its unaligned stores to drain.
    private const int BatchSlots = 4;

    private readonly Lattice _lattice;
    private readonly int _pulseLength;
    private readonly int _rxOffset;
    private readonly Fft _fft;
    private readonly LowestCarrier _carrier;

    // The pulse for even slots and then for odd ones, each padded with zeros to a whole number of steps of two registers.
    private readonly int _paddedLength;
    private readonly AlignedArray<float> _pulseRe;
    private readonly AlignedArray<float> _pulseIm;

    // Each plane of a row has a row's room before it and a step's after, for the stores that wrap round.
    private readonly int _planeLength;
    private readonly AlignedArray<float> _rows;
    private readonly AlignedArray<float> _lastWindow;

    public AnalysisBank(PulsePair pair)
    {
        _lattice = pair.Lattice;
        _pulseLength = pair.Rx.Length;
        _rxOffset = pair.RxOffset;
        _carrier = new(_lattice, direction: -1);
        _fft = new(_lattice.PointsPerSlot);
        _paddedLength = Simd.RoundUp(_pulseLength, 2 * _fft.Lanes);
        _pulseRe = ForEachParity(pair.Rx, value => value.Real);
        _pulseIm = pair.IsComplex ? ForEachParity(pair.Rx, value => value.Imaginary) : default;
        _planeLength = 2 * (_fft.Size + _fft.Lanes);
        _rows = new(BatchSlots * 2 * _planeLength);
        _lastWindow = new(2 * _paddedLength);
    }

    public int SampleCount(int slots) => slots == 0 ? 0 : ((slots - 1) * _lattice.SlotSamples) + _pulseLength;

    /// <summary>Computes some slots, without allocating. A sample that is not finite spoils only the slots near it.</summary>
    /// <param name="samples">At least <see cref="SampleCount"/> samples, from time firstSlot·SlotSamples + RxOffset.</param>
    /// <param name="firstSlot">The slot of the first row, which sets its subcarriers and their phase.</param>
    /// <param name="grid">Whole rows of <see cref="Lattice.PointsPerSlot"/> symbols, overwritten.</param>
    public void Analyse(SplitSpan samples, int firstSlot, SplitSpan grid)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(grid.Length % _fft.Size, 0, nameof(grid));
        samples = samples.Slice(0, SampleCount(grid.Length / _fft.Size));
        if (Simd.Has512 && _fft.Lanes == Floats512.Count)
        {
            Analyse<Floats512>(samples, firstSlot, grid);
        }
        else if (Simd.Has256 && _fft.Lanes == Floats256.Count)
        {
            Analyse<Floats256>(samples, firstSlot, grid);
        }
        else
        {
            Analyse<Floats128>(samples, firstSlot, grid);
        }

        GC.KeepAlive(this);
    }

    /// <summary>Odd subcarriers change sign from one row's length to the next, so the pulse of odd slots does too.</summary>
    private AlignedArray<float> ForEachParity(ReadOnlySpan<Complex> pulse, Func<Complex, double> part)
    {
        AlignedArray<float> pulses = new(2 * _paddedLength);
        for (int index = 0; index < pulse.Length; index++)
        {
            float value = (float)part(pulse[index]);
            pulses.Span[index] = value;
            pulses.Span[_paddedLength + index] = index / _fft.Size % 2 == 0 ? value : -value;
        }

        return pulses;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Analyse<T>(SplitSpan samples, int firstSlot, SplitSpan grid)
        where T : struct, IFloats<T>
    {
        int points = _fft.Size, slots = grid.Length / points, hop = _lattice.SlotSamples;
        fixed (float* re = samples.Re, im = samples.Im, gridRe = grid.Re, gridIm = grid.Im)
        {
            for (int batch = 0; batch < slots; batch += BatchSlots)
            {
                int end = Math.Min(slots, batch + BatchSlots);
                float* row = _rows.Pointer + points;
                for (int slot = batch; slot < end; slot++, row += 2 * _planeLength)
                {
                    int at = slot * hop;
                    if (at + _paddedLength <= samples.Length)
                    {
                        Fold<T>(re + at, im + at, firstSlot + slot, row);
                    }
                    else
                    {
                        samples.Slice(at, _pulseLength).CopyTo(new(_lastWindow.Span, _lastWindow.Span[_paddedLength..]));
                        Fold<T>(_lastWindow.Pointer, _lastWindow.Pointer + _paddedLength, firstSlot + slot, row);
                    }
                }

                row = _rows.Pointer + points;
                for (int slot = batch; slot < end; slot++, row += 2 * _planeLength)
                {
                    _fft.ForwardRow<T>(row, row + _planeLength, gridRe + (slot * points), gridIm + (slot * points));
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Fold<T>(float* re, float* im, int slot, float* row)
        where T : struct, IFloats<T>
    {
        int parity = _lattice.Parity(slot);
        nint points = _fft.Size, length = _paddedLength;
        nint phase = ((slot * _lattice.SlotSamples) + _rxOffset) & (_lattice.Subcarriers - 1);
        float* carrier = _carrier.Of(parity) + phase, pulse = _pulseRe.Pointer + (parity * length);
        for (nint column = 0; column < points; column += 2 * T.Count, carrier += 2 * T.Count)
        {
            ComplexLanes<T> first = default, second = default;
            for (nint at = column; at < length; at += points)
            {
                first = first.AddWeighted(T.Load(pulse + at), re + at, im + at);
                second = second.AddWeighted(T.Load(pulse + at + T.Count), re + at + T.Count, im + at + T.Count);
            }

            if (_pulseIm.Length > 0)
            {
                float* imaginary = _pulseIm.Pointer + (parity * length);
                for (nint at = column; at < length; at += points)
                {
                    nint next = at + T.Count;
                    first = first.MinusJ(default(ComplexLanes<T>).AddWeighted(T.Load(imaginary + at), re + at, im + at));
                    second = second.MinusJ(default(ComplexLanes<T>).AddWeighted(T.Load(imaginary + next), re + next, im + next));
                }
            }

            float* carrierIm = carrier + _carrier.PlaneLength;
            float* toRe = row + ((phase + column) & (points - 1)), toIm = toRe + _planeLength;
            first *= ComplexLanes<T>.Load(carrier, carrierIm);
            second *= ComplexLanes<T>.Load(carrier + T.Count, carrierIm + T.Count);
            first.Store(toRe, toIm);
            second.Store(toRe + T.Count, toIm + T.Count);
            if (toRe + (2 * T.Count) > row + points)
            {
                first.Store(toRe - points, toIm - points);
                second.Store(toRe - points + T.Count, toIm - points + T.Count);
            }
        }
    }
}
