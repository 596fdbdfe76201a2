using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace PopsModem.Signals;

/// <summary>Complex values as separate real and imaginary planes, so that vector code reads like the scalar formula.</summary>
/// <remarks>
/// Rows are short, so slicing and passing these is much of a kernel's work. Three plain fields stay in registers, and need one
/// check of bounds, where two spans are copied through memory and need two.
/// </remarks>
internal readonly ref struct SplitSpan
{
    private readonly ref float _re;
    private readonly ref float _im;

    /// <summary>As long as the shorter of the two.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public SplitSpan(Span<float> re, Span<float> im)
    {
        _re = ref MemoryMarshal.GetReference(re);
        _im = ref MemoryMarshal.GetReference(im);
        Length = Math.Min(re.Length, im.Length);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private SplitSpan(ref float re, ref float im, int length)
    {
        _re = ref re;
        _im = ref im;
        Length = length;
    }

    public int Length { get; }

    public Span<float> Re => MemoryMarshal.CreateSpan(ref _re, Length);

    public Span<float> Im => MemoryMarshal.CreateSpan(ref _im, Length);

    public Complex this[int index]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => new(Re[index], Im[index]);
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        set => (Re[index], Im[index]) = ((float)value.Real, (float)value.Imaginary);
    }

    /// <summary>For planes that are known to be equally long, which it does not check.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static SplitSpan OfTwins(Span<float> re, Span<float> im) =>
        new(ref MemoryMarshal.GetReference(re), ref MemoryMarshal.GetReference(im), re.Length);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public SplitSpan Slice(int start) =>
        new(ref MemoryMarshal.GetReference(Re[start..]), ref Unsafe.Add(ref _im, (uint)start), Length - start);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public SplitSpan Slice(int start, int length) =>
        new(ref MemoryMarshal.GetReference(Re.Slice(start, length)), ref Unsafe.Add(ref _im, (uint)start), length);

    public void Clear()
    {
        Re.Clear();
        Im.Clear();
    }

    public void CopyTo(SplitSpan destination)
    {
        Re.CopyTo(destination.Re);
        Im.CopyTo(destination.Im);
    }
}
