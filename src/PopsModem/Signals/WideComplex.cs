using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace PopsModem.Signals;

/// <summary>As many complex numbers as a vector has lanes. Loads and stores check no bounds: their callers do, once.</summary>
internal readonly struct WideComplex(Vector<float> re, Vector<float> im)
{
    public readonly Vector<float> Re = re;
    public readonly Vector<float> Im = im;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public WideComplex(Complex value)
        : this(new Vector<float>((float)value.Real), new Vector<float>((float)value.Imaginary))
    {
    }

    public static int Count => Vector<float>.Count;

    public Vector<float> Power
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Vector.MultiplyAddEstimate(Re, Re, Im * Im);
    }

    // A call would take the address of the value, and so keep it out of registers all through the loop that sums it.
    public Complex Sum
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => new(Vector.Sum(Re), Vector.Sum(Im));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static WideComplex operator +(WideComplex a, WideComplex b) => new(a.Re + b.Re, a.Im + b.Im);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static WideComplex operator -(WideComplex a, WideComplex b) => new(a.Re - b.Re, a.Im - b.Im);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static WideComplex operator *(WideComplex a, Vector<float> b) => new(a.Re * b, a.Im * b);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static WideComplex operator *(WideComplex a, WideComplex b) =>
        new(Vector.MultiplyAddEstimate(a.Re, b.Re, -(a.Im * b.Im)), Vector.MultiplyAddEstimate(a.Re, b.Im, a.Im * b.Re));

    /// <summary>The smallest whole number of vectors' lanes that holds <paramref name="count"/> values.</summary>
    public static int RoundUp(int count) => (count + Count - 1) / Count * Count;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static WideComplex Load(SplitSpan values, nint index) => new(
        Vector.LoadUnsafe(ref MemoryMarshal.GetReference(values.Re), (nuint)index),
        Vector.LoadUnsafe(ref MemoryMarshal.GetReference(values.Im), (nuint)index));

    /// <summary>Loads from interleaved samples, which fill two vectors.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static WideComplex Load(ReadOnlySpan<IqSample> samples, int index)
    {
        ref float first = ref Unsafe.As<IqSample, float>(ref Unsafe.Add(ref MemoryMarshal.GetReference(samples), index));
        Vector<float> low = Vector.LoadUnsafe(ref first), high = Vector.LoadUnsafe(ref first, (nuint)Count);
        if (Avx2.IsSupported && Count == Vector256<float>.Count)
        {
            // Half as many shuffles as the portable form compiles to here.
            const byte Evens = 0b10_00_10_00, Odds = 0b11_01_11_01, SwapMiddle = 0b11_01_10_00;
            Vector256<double> re = Avx.Shuffle(low.AsVector256(), high.AsVector256(), Evens).AsDouble();
            Vector256<double> im = Avx.Shuffle(low.AsVector256(), high.AsVector256(), Odds).AsDouble();
            return new(
                Avx2.Permute4x64(re, SwapMiddle).AsSingle().AsVector(), Avx2.Permute4x64(im, SwapMiddle).AsSingle().AsVector());
        }

        Vector<ulong> lowPairs = Vector.AsVectorUInt64(low), highPairs = Vector.AsVectorUInt64(high);
        return new(
            Vector.AsVectorSingle(Vector.Narrow(lowPairs, highPairs)),
            Vector.AsVectorSingle(Vector.Narrow(lowPairs >>> 32, highPairs >>> 32)));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Store(SplitSpan values, nint index)
    {
        Re.StoreUnsafe(ref MemoryMarshal.GetReference(values.Re), (nuint)index);
        Im.StoreUnsafe(ref MemoryMarshal.GetReference(values.Im), (nuint)index);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public WideComplex TimesConjugate(WideComplex other) => new(
        Vector.MultiplyAddEstimate(Re, other.Re, Im * other.Im), Vector.MultiplyAddEstimate(Im, other.Re, -(Re * other.Im)));

    /// <summary><c>this + value · weight</c>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public WideComplex AddScaled(WideComplex value, Vector<float> weight) =>
        new(Vector.MultiplyAddEstimate(value.Re, weight, Re), Vector.MultiplyAddEstimate(value.Im, weight, Im));
}
