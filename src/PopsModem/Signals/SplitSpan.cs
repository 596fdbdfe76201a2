using System.Numerics;
using System.Runtime.CompilerServices;

namespace PopsModem.Signals;

/// <summary>Complex values as separate real and imaginary planes, so that vector code reads like the scalar formula.</summary>
internal readonly ref struct SplitSpan(Span<float> re, Span<float> im)
{
    public Span<float> Re { get; } = re;

    /// <summary>The imaginary parts, as many as <see cref="Re"/>.</summary>
    public Span<float> Im { get; } = im;

    public int Length => Re.Length;

    public Complex this[int index]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => new(Re[index], Im[index]);
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        set => (Re[index], Im[index]) = ((float)value.Real, (float)value.Imaginary);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public SplitSpan Slice(int start) => new(Re[start..], Im[start..]);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public SplitSpan Slice(int start, int length) => new(Re.Slice(start, length), Im.Slice(start, length));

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
