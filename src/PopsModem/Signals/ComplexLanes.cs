using System.Runtime.CompilerServices;

namespace PopsModem.Signals;

/// <summary>One complex number in each lane of a pair of registers.</summary>
internal readonly unsafe struct ComplexLanes<T>(T re, T im)
    where T : struct, IFloats<T>
{
    public readonly T Re = re;
    public readonly T Im = im;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ComplexLanes<T> operator +(ComplexLanes<T> a, ComplexLanes<T> b) => new(a.Re + b.Re, a.Im + b.Im);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ComplexLanes<T> operator -(ComplexLanes<T> a, ComplexLanes<T> b) => new(a.Re - b.Re, a.Im - b.Im);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ComplexLanes<T> operator *(ComplexLanes<T> a, ComplexLanes<T> b) =>
        new(T.SubtractProduct(a.Re * b.Re, a.Im, b.Im), T.AddProduct(a.Re * b.Im, a.Im, b.Re));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ComplexLanes<T> Load(float* re, float* im) => new(T.Load(re), T.Load(im));

    /// <summary>
    /// This plus <paramref name="weight"/> times the values at <paramref name="re"/> and <paramref name="im"/>.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ComplexLanes<T> AddWeighted(T weight, float* re, float* im) =>
        new(T.AddProduct(Re, weight, T.Load(re)), T.AddProduct(Im, weight, T.Load(im)));

    /// <summary>This plus j times <paramref name="other"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ComplexLanes<T> PlusJ(ComplexLanes<T> other) => new(Re - other.Im, Im + other.Re);

    /// <summary>This minus j times <paramref name="other"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ComplexLanes<T> MinusJ(ComplexLanes<T> other) => new(Re + other.Im, Im - other.Re);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Store(float* re, float* im)
    {
        T.Store(Re, re);
        T.Store(Im, im);
    }
}
