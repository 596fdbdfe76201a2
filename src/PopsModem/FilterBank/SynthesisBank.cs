using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.FilterBank;

/// <summary>Turns symbols into samples: <c>s[t] = Σ a[l, m] · tx[t - l·SlotSamples] · exp(2πj·m·t/Q)</c>.</summary>
/// <remarks>
/// A slot's sum over m has period Q, and is one inverse FFT. The periods of the slots whose pulses overlap stay in a ring, and
/// each <i>hop</i> (the samples from one slot to the next) is their weighted sum, so that a sample is written only once.
/// </remarks>
internal sealed unsafe class SynthesisBank
{
    private readonly Lattice _lattice;
    private readonly int _pulseLength;
    private readonly Fft _fft;
    private readonly LowestCarrier _carrier;

    // The pulse cut into hops, each padded with zeros to a whole number of steps of two registers.
    private readonly int _pulseHops;
    private readonly int _paddedHop;
    private readonly AlignedArray<float> _pulseRe;
    private readonly AlignedArray<float> _pulseIm;

    // A period runs one step past Q, so that a step can be read from any phase.
    private readonly int _periodLength;
    private readonly AlignedArray<float> _ring;
    private readonly AlignedArray<nint> _ringOffsets;
    private readonly AlignedArray<float> _lastHop;

    public SynthesisBank(PulsePair pair)
    {
        _lattice = pair.Lattice;
        _pulseLength = pair.Tx.Length;
        _carrier = new(_lattice, direction: 1);
        _fft = new(_lattice.PointsPerSlot);
        int hop = _lattice.SlotSamples;
        _pulseHops = (_pulseLength + hop - 1) / hop;
        _paddedHop = Simd.RoundUp(hop, 2 * _fft.Lanes);
        _pulseRe = CutIntoHops(pair.Tx, value => value.Real);
        _pulseIm = pair.IsComplex ? CutIntoHops(pair.Tx, value => value.Imaginary) : default;
        _periodLength = _lattice.Subcarriers + (2 * _fft.Lanes);
        _ring = new(RingSlots * 2 * _periodLength);
        _ringOffsets = new(
            [.. Enumerable.Range(0, 2 * RingSlots).Select(index => (nint)(index % RingSlots * 2 * _periodLength))]);
        _lastHop = new(2 * _paddedHop);
    }

    // One more than overlap: the next slot is transformed a hop early, so that its latency hides behind the sums.
    private int RingSlots => _pulseHops + 1;

    public int SampleCount(int slots) => slots == 0 ? 0 : ((slots - 1) * _lattice.SlotSamples) + _pulseLength;

    /// <summary>Adds the pulses of some slots to <paramref name="samples"/>, without allocating.</summary>
    /// <param name="grid">Whole rows of <see cref="Lattice.PointsPerSlot"/> symbols.</param>
    /// <param name="firstSlot">The slot of the first row, which sets its subcarriers and their phase.</param>
    /// <param name="samples">At least <see cref="SampleCount"/> samples, from time firstSlot·SlotSamples.</param>
    public void Add(SplitSpan grid, int firstSlot, SplitSpan samples)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(grid.Length % _fft.Size, 0, nameof(grid));
        samples = samples.Slice(0, SampleCount(grid.Length / _fft.Size));
        if (Simd.Has512 && _fft.Lanes == Floats512.Count)
        {
            Add<Floats512>(grid, firstSlot, samples);
        }
        else if (Simd.Has256 && _fft.Lanes == Floats256.Count)
        {
            Add<Floats256>(grid, firstSlot, samples);
        }
        else
        {
            Add<Floats128>(grid, firstSlot, samples);
        }

        GC.KeepAlive(this);
    }

    private AlignedArray<float> CutIntoHops(ReadOnlySpan<Complex> pulse, Func<Complex, double> part)
    {
        AlignedArray<float> hops = new(_pulseHops * _paddedHop);
        for (int index = 0; index < pulse.Length; index++)
        {
            (int hop, int offset) = Math.DivRem(index, _lattice.SlotSamples);
            hops.Span[(hop * _paddedHop) + offset] = (float)part(pulse[index]);
        }

        return hops;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Add<T>(SplitSpan grid, int firstSlot, SplitSpan samples)
        where T : struct, IFloats<T>
    {
        int points = _fft.Size, slots = grid.Length / points, hopSamples = _lattice.SlotSamples;
        fixed (float* gridRe = grid.Re, gridIm = grid.Im, re = samples.Re, im = samples.Im)
        {
            // The ring turns backwards, so that the periods of a hop are listed from the newest to the oldest.
            int next = 0;
            for (int hop = -1, at = -hopSamples; at < samples.Length; hop++, at += hopSamples)
            {
                next = (next == 0 ? RingSlots : next) - 1;
                if (hop + 1 < slots)
                {
                    int row = (hop + 1) * points;
                    float* period = _ring.Pointer + _ringOffsets.Pointer[next];
                    _fft.ForwardRow<T>(gridIm + row, gridRe + row, period + _periodLength, period);
                    ExtendToPeriod<T>(period, _lattice.Parity(firstSlot + hop + 1));
                }

                if (hop < 0)
                {
                    continue;
                }

                int newest = Math.Max(0, hop - slots + 1), count = Math.Min(hop + 1, _pulseHops) - newest;
                Overlap overlap = new(
                    _ringOffsets.Pointer + next + 1 + newest, count, newest * _paddedHop, (firstSlot + hop) * hopSamples);
                if (at + _paddedHop <= samples.Length)
                {
                    AddHop<T>(overlap, re + at, im + at);
                }
                else
                {
                    AddLastHop<T>(overlap, samples.Slice(at, Math.Min(hopSamples, samples.Length - at)));
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ExtendToPeriod<T>(float* re, int parity)
        where T : struct, IFloats<T>
    {
        nint points = _fft.Size, period = _lattice.Subcarriers;
        float* im = re + _periodLength, carrierRe = _carrier.Of(parity), carrierIm = carrierRe + _carrier.PlaneLength;

        // Odd subcarriers change sign after half a period. On the rectangular lattice the "second half" is the first again.
        float* secondRe = re + period - points, secondIm = im + period - points;
        T sign = T.Broadcast(1 - (2 * parity));
        for (nint time = 0; time < points; time += T.Count)
        {
            var value = ComplexLanes<T>.Load(re + time, im + time) * ComplexLanes<T>.Load(carrierRe + time, carrierIm + time);
            value.Store(re + time, im + time);
            new ComplexLanes<T>(value.Re * sign, value.Im * sign).Store(secondRe + time, secondIm + time);
        }

        ComplexLanes<T>.Load(re, im).Store(re + period, im + period);
        ComplexLanes<T>.Load(re + T.Count, im + T.Count).Store(re + period + T.Count, im + period + T.Count);
    }

    /// <summary>A hop whose padding would reach past the end of the caller's samples.</summary>
    private void AddLastHop<T>(in Overlap overlap, SplitSpan samples)
        where T : struct, IFloats<T>
    {
        _lastHop.Span.Clear();
        AddHop<T>(overlap, _lastHop.Pointer, _lastHop.Pointer + _paddedHop);
        TensorPrimitives.Add(samples.Re, _lastHop.Span[..samples.Length], samples.Re);
        TensorPrimitives.Add(samples.Im, _lastHop.Span.Slice(_paddedHop, samples.Length), samples.Im);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AddHop<T>(in Overlap overlap, float* re, float* im)
        where T : struct, IFloats<T>
    {
        AddWeighted<T>(overlap, _pulseRe.Pointer, re, im, 1);
        if (_pulseIm.Length > 0)
        {
            // j·(x + jy) = -y + jx
            AddWeighted<T>(overlap, _pulseIm.Pointer, im, re, -1);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddWeighted<T>(in Overlap overlap, float* pulse, float* re, float* im, float imaginarySign)
        where T : struct, IFloats<T>
    {
        nint paddedHop = _paddedHop, plane = _periodLength, phaseMask = _lattice.Subcarriers - 1;
        nint* newest = overlap.RingOffsets, end = newest + overlap.Count;
        T sign = T.Broadcast(imaginarySign);
        pulse += overlap.PulseOffset;
        for (nint at = 0; at < paddedHop; at += 2 * T.Count)
        {
            float* ring = _ring.Pointer + ((overlap.Time + at) & phaseMask), weights = pulse + at;
            ComplexLanes<T> first = default, second = default;
            for (nint* offset = newest; offset < end; offset++, weights += paddedHop)
            {
                float* period = ring + *offset;
                first = first.AddWeighted(T.Load(weights), period, period + plane);
                second = second.AddWeighted(T.Load(weights + T.Count), period + T.Count, period + plane + T.Count);
            }

            T.Store(T.Load(re + at) + first.Re, re + at);
            T.Store(T.Load(re + at + T.Count) + second.Re, re + at + T.Count);
            T.Store(T.AddProduct(T.Load(im + at), sign, first.Im), im + at);
            T.Store(T.AddProduct(T.Load(im + at + T.Count), sign, second.Im), im + at + T.Count);
        }
    }

    /// <summary>The slots that sound during one hop, newest first.</summary>
    private readonly struct Overlap(nint* ringOffsets, int count, int pulseOffset, int time)
    {
        public nint* RingOffsets { get; } = ringOffsets;

        public int Count { get; } = count;

        /// <summary>How far the newest slot is through its pulse.</summary>
        public int PulseOffset { get; } = pulseOffset;

        /// <summary>When the hop starts. Only its remainder by Q matters, so it may overflow.</summary>
        public int Time { get; } = time;
    }
}
