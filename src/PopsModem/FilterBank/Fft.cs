using System.Collections.Concurrent;
using System.Numerics;
using System.Runtime.CompilerServices;
using PopsModem.Signals;

namespace PopsModem.FilterBank;

/// <summary>A single-precision FFT of a power-of-two size: unscaled, in natural order. One thread at a time may use it.</summary>
/// <remarks>
/// Stockham's radix-4 passes, vectorised within a row, so that one row is as cheap as many. Each pass reads the four quarters
/// of its input straight through; only the first two, whose strides are shorter than a register, have to shuffle.
/// </remarks>
internal sealed unsafe class Fft
{
    public const int MinSize = 16;
    public const int MaxSize = 16384;

    private const int TwiddlePlanes = 6;

    // By size. A receiver has several transforms of each, which then find one table in the cache.
    private static readonly ConcurrentDictionary<int, AlignedArray<float>> Tables = [];

    private readonly AlignedArray<float> _twiddles;
    private readonly AlignedArray<float> _scratch;

    public Fft(int size)
    {
        if (!IsSupported(size))
        {
            throw new ArgumentOutOfRangeException(nameof(size), size, $"Must be a power of two from {MinSize} to {MaxSize}.");
        }

        Size = size;
        Lanes = Math.Min(Simd.VectorBits / 32, size / 4);
        _scratch = new(4 * size);
        _twiddles = Tables.GetOrAdd(size, Twiddles, Lanes);
    }

    /// <summary>How a pass lays down the four outputs of its butterflies.</summary>
    private interface IStride
    {
        static abstract void Store<T>(T a, T b, T c, T d, float* row, nint index, nint stride)
            where T : struct, IFloats<T>;
    }

    public int Size { get; }

    /// <summary>The floats in the widest register that a quarter of a row fills.</summary>
    public int Lanes { get; }

    public static bool IsSupported(int size) => size is >= MinSize and <= MaxSize && BitOperations.IsPow2(size);

    /// <summary>Replaces each row x by <c>X[k] = Σ x[n]·exp(-2πj·kn/Size)</c>.</summary>
    public void Forward(SplitSpan rows) => Forward(rows, rows);

    /// <summary>Replaces each row X by <c>x[n] = Σ X[k]·exp(2πj·kn/Size)</c>.</summary>
    public void Inverse(SplitSpan rows) => Inverse(rows, rows);

    /// <summary>Exchanging the real and imaginary parts, before and after, reverses the transform's direction.</summary>
    public void Inverse(SplitSpan rows, SplitSpan destination) =>
        Forward(new(rows.Im, rows.Re), new(destination.Im, destination.Re));

    /// <summary>Transforms into <paramref name="destination"/>, which is either the same memory or apart from it.</summary>
    public void Forward(SplitSpan rows, SplitSpan destination)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(rows.Length & (Size - 1), 0, nameof(rows));
        fixed (float* re = rows.Re, im = rows.Im[..rows.Length])
        fixed (float* toRe = destination.Re[..rows.Length], toIm = destination.Im[..rows.Length])
        {
            for (int at = 0; at < rows.Length; at += Size)
            {
                if (Simd.Has512 && Lanes == Floats512.Count)
                {
                    ForwardRow<Floats512>(re + at, im + at, toRe + at, toIm + at);
                }
                else if (Simd.Has256 && Lanes == Floats256.Count)
                {
                    ForwardRow<Floats256>(re + at, im + at, toRe + at, toIm + at);
                }
                else
                {
                    ForwardRow<Floats128>(re + at, im + at, toRe + at, toIm + at);
                }
            }
        }
    }

    /// <summary>One row, unchecked, for kernels whose <typeparamref name="T"/> has <see cref="Lanes"/> lanes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void ForwardRow<T>(float* re, float* im, float* toRe, float* toIm)
        where T : struct, IFloats<T>
    {
        nint size = Size, quarter = size / 4, stride = 4;
        float* twiddles = _twiddles.Pointer, from = _scratch.Pointer, to = from + (2 * size);
        Pass<T, StrideOne>(re, im, from, twiddles, quarter, 1);

        // A last radix-8 step needs no twiddles, and saves a pass where an eighth of the row fills a register.
        nint lastStride = size / 8 >= T.Count ? size / 8 : quarter;
        for (; stride < lastStride; stride *= 4)
        {
            twiddles += TwiddlePlanes * quarter;
            if (stride < T.Count)
            {
                Pass<T, StrideFour>(from, from + size, to, twiddles, quarter, stride);
            }
            else
            {
                Pass<T, WideStride>(from, from + size, to, twiddles, quarter, stride);
            }

            float* written = to;
            to = from;
            from = written;
        }

        if (stride == quarter)
        {
            LastRadix4<T>(from, from + size, toRe, toIm, quarter);
        }
        else if (stride < quarter)
        {
            LastRadix8<T>(from, from + size, toRe, toIm, stride);
        }
        else
        {
            LastRadix2<T>(from, from + size, toRe, toIm, size / 2);
        }

        GC.KeepAlive(this);
    }

    /// <summary>For each pass and each register of butterflies: w, w² and w³, real parts and then imaginary.</summary>
    private static AlignedArray<float> Twiddles(int size, int lanes)
    {
        int quarter = size / 4, passes = (BitOperations.Log2((uint)size) - 1) / 2;
        float[] table = new float[passes * TwiddlePlanes * quarter];
        for (int index = 0; index < table.Length; index++)
        {
            int stride = 1 << (2 * (index / (TwiddlePlanes * quarter))), plane = index / lanes % TwiddlePlanes;
            int butterfly = ((index / (TwiddlePlanes * lanes) * lanes) + (index % lanes)) % quarter;
            (double sin, double cos) = double.SinCosPi(-2.0 * (butterfly & -stride) * ((plane / 2) + 1) / size);
            table[index] = (float)(plane % 2 == 0 ? cos : sin);
        }

        return new(table);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void Pass<T, TStride>(float* re, float* im, float* to, float* twiddles, nint quarter, nint stride)
        where T : struct, IFloats<T>
        where TStride : struct, IStride
    {
        nint threeQuarters = 3 * quarter;
        float* toIm = to + (4 * quarter);
        for (nint index = 0; index < quarter; index += T.Count, re += T.Count, im += T.Count)
        {
            var a = ComplexLanes<T>.Load(re, im);
            var b = ComplexLanes<T>.Load(re + quarter, im + quarter);
            var c = ComplexLanes<T>.Load(re + (2 * quarter), im + (2 * quarter));
            var d = ComplexLanes<T>.Load(re + threeQuarters, im + threeQuarters);
            ComplexLanes<T> sumAc = a + c, sumBd = b + d, differenceAc = a - c, differenceBd = b - d;
            a = sumAc + sumBd;
            b = differenceAc.MinusJ(differenceBd) * ComplexLanes<T>.Load(twiddles, twiddles + T.Count);
            c = (sumAc - sumBd) * ComplexLanes<T>.Load(twiddles + (2 * T.Count), twiddles + (3 * T.Count));
            d = differenceAc.PlusJ(differenceBd) * ComplexLanes<T>.Load(twiddles + (4 * T.Count), twiddles + (5 * T.Count));
            TStride.Store(a.Re, b.Re, c.Re, d.Re, to, index, stride);
            TStride.Store(a.Im, b.Im, c.Im, d.Im, toIm, index, stride);
            twiddles += TwiddlePlanes * T.Count;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void LastRadix4<T>(float* re, float* im, float* toRe, float* toIm, nint quarter)
        where T : struct, IFloats<T>
    {
        for (nint first = 0; first < quarter; first += T.Count)
        {
            nint second = first + quarter, third = second + quarter, fourth = third + quarter;
            var a = ComplexLanes<T>.Load(re + first, im + first);
            var b = ComplexLanes<T>.Load(re + second, im + second);
            var c = ComplexLanes<T>.Load(re + third, im + third);
            var d = ComplexLanes<T>.Load(re + fourth, im + fourth);
            StoreButterfly(a, b, c, d, toRe + first, toIm + first, quarter);
        }
    }

    /// <summary>
    /// The even outputs are the four-point DFT of x[p] + x[p + 4], and the odd ones that of (x[p] - x[p + 4])·exp(-2πj·p/8).
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void LastRadix8<T>(float* re, float* im, float* toRe, float* toIm, nint eighth)
        where T : struct, IFloats<T>
    {
        nint two = 2 * eighth, three = 3 * eighth;
        T root = T.Broadcast(0.70710678f);
        for (float* end = re + eighth; re < end; re += T.Count, im += T.Count, toRe += T.Count, toIm += T.Count)
        {
            float* laterRe = re + (4 * eighth), laterIm = im + (4 * eighth);
            var a = ComplexLanes<T>.Load(re, im) + ComplexLanes<T>.Load(laterRe, laterIm);
            var b = ComplexLanes<T>.Load(re + eighth, im + eighth) + ComplexLanes<T>.Load(laterRe + eighth, laterIm + eighth);
            var c = ComplexLanes<T>.Load(re + two, im + two) + ComplexLanes<T>.Load(laterRe + two, laterIm + two);
            var d = ComplexLanes<T>.Load(re + three, im + three) + ComplexLanes<T>.Load(laterRe + three, laterIm + three);
            StoreButterfly(a, b, c, d, toRe, toIm, two);

            a = ComplexLanes<T>.Load(re, im) - ComplexLanes<T>.Load(laterRe, laterIm);
            b = ComplexLanes<T>.Load(re + eighth, im + eighth) - ComplexLanes<T>.Load(laterRe + eighth, laterIm + eighth);
            c = new(T.Load(im + two) - T.Load(laterIm + two), T.Load(laterRe + two) - T.Load(re + two));
            d = ComplexLanes<T>.Load(laterRe + three, laterIm + three) - ComplexLanes<T>.Load(re + three, im + three);
            b = new((b.Re + b.Im) * root, (b.Im - b.Re) * root);
            d = new((d.Re - d.Im) * root, (d.Re + d.Im) * root);
            StoreButterfly(a, b, c, d, toRe + eighth, toIm + eighth, two);
        }
    }

    /// <summary>Stores the four-point DFT of some values, with its outputs a stride apart.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void StoreButterfly<T>(
        ComplexLanes<T> a, ComplexLanes<T> b, ComplexLanes<T> c, ComplexLanes<T> d, float* re, float* im, nint stride)
        where T : struct, IFloats<T>
    {
        ComplexLanes<T> sumAc = a + c, sumBd = b + d, differenceAc = a - c, differenceBd = b - d;
        (sumAc + sumBd).Store(re, im);
        differenceAc.MinusJ(differenceBd).Store(re + stride, im + stride);
        (sumAc - sumBd).Store(re + (2 * stride), im + (2 * stride));
        differenceAc.PlusJ(differenceBd).Store(re + (3 * stride), im + (3 * stride));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void LastRadix2<T>(float* re, float* im, float* toRe, float* toIm, nint half)
        where T : struct, IFloats<T>
    {
        for (nint first = 0; first < half; first += T.Count)
        {
            nint second = first + half;
            var a = ComplexLanes<T>.Load(re + first, im + first);
            var b = ComplexLanes<T>.Load(re + second, im + second);
            (a + b).Store(toRe + first, toIm + first);
            (a - b).Store(toRe + second, toIm + second);
        }
    }

    private readonly struct StrideOne : IStride
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static void Store<T>(T a, T b, T c, T d, float* row, nint index, nint stride)
            where T : struct, IFloats<T> => T.StoreInterleaved(a, b, c, d, row + (4 * index));
    }

    private readonly struct StrideFour : IStride
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static void Store<T>(T a, T b, T c, T d, float* row, nint index, nint stride)
            where T : struct, IFloats<T> => T.StoreInterleavedFours(a, b, c, d, row + (4 * index));
    }

    private readonly struct WideStride : IStride
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static void Store<T>(T a, T b, T c, T d, float* row, nint index, nint stride)
            where T : struct, IFloats<T>
        {
            float* first = row + index + (3 * (index & -stride));
            T.Store(a, first);
            T.Store(b, first + stride);
            T.Store(c, first + (2 * stride));
            T.Store(d, first + (3 * stride));
        }
    }
}
