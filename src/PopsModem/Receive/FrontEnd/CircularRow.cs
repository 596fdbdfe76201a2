using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace PopsModem.Receive.FrontEnd;

/// <summary>A value for each bin of a spectrum, with margins that let vectors be read across the ends of the band.</summary>
internal readonly struct CircularRow(int bins)
{
    public const int Margin = 16;

    private readonly float[] _values = new float[bins + (2 * Margin)];

    public Span<float> Span => _values.AsSpan(Margin, _values.Length - (2 * Margin));

    /// <summary>
    /// The vector that starts at a bin. No bounds are checked: it may reach <see cref="Margin"/> past either end.
    /// </summary>
    public Vector<float> this[int bin]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Vector.LoadUnsafe(ref MemoryMarshal.GetArrayDataReference(_values), (nuint)(Margin + bin));
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        set => value.StoreUnsafe(ref MemoryMarshal.GetArrayDataReference(_values), (nuint)(Margin + bin));
    }

    /// <summary>Fills the margins from the opposite ends.</summary>
    public void Wrap()
    {
        Span[..Margin].CopyTo(_values.AsSpan(^Margin));
        Span[^Margin..].CopyTo(_values);
    }
}
