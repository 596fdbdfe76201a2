using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace PopsModem.Signals;

/// <summary>As many complex numbers as a vector has lanes. Loads and stores check no bounds: their callers do, once.</summary>
internal readonly struct WideComplex(Vector<float> re, Vector<float> im)
{
    public readonly Vector<float> Re = re;
    public readonly Vector<float> Im = im;

    public WideComplex(Complex value)
        : this(new Vector<float>((float)value.Real), new Vector<float>((float)value.Imaginary))
    {
    }

    public static int Count => Vector<float>.Count;

    public Vector<float> Power => Vector.MultiplyAddEstimate(Re, Re, Im * Im);

    public Complex Sum => new(Vector.Sum(Re), Vector.Sum(Im));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static WideComplex operator +(WideComplex a, WideComplex b) => new(a.Re + b.Re, a.Im + b.Im);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static WideComplex operator *(WideComplex a, Vector<float> b) => new(a.Re * b, a.Im * b);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static WideComplex operator *(WideComplex a, WideComplex b) =>
        new(Vector.MultiplyAddEstimate(a.Re, b.Re, -(a.Im * b.Im)), Vector.MultiplyAddEstimate(a.Re, b.Im, a.Im * b.Re));

    /// <summary>The smallest whole number of vectors' lanes that holds <paramref name="count"/> values.</summary>
    public static int RoundUp(int count) => (count + Count - 1) / Count * Count;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static WideComplex Load(SplitSpan values, int index) => new(
        Vector.LoadUnsafe(ref MemoryMarshal.GetReference(values.Re), (nuint)index),
        Vector.LoadUnsafe(ref MemoryMarshal.GetReference(values.Im), (nuint)index));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Store(SplitSpan values, int index)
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
