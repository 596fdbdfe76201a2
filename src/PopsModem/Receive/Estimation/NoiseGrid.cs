using System.Runtime.CompilerServices;
using PopsModem.Receive.Analysis;
using PopsModem.Signals;

namespace PopsModem.Receive.Estimation;

/// <summary>
/// The power of all that is not h·a at each point of each antenna: noise, interference and the estimate's error.
/// </summary>
internal sealed class NoiseGrid
{
    private readonly Scratch<float> _powers = new();

    public GridShape Shape { get; private set; }

    /// <summary>Makes room. The values are undefined until they are written.</summary>
    public void Reshape(GridShape shape)
    {
        Shape = shape;
        _powers.Take(shape.Count);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<float> Powers(int antenna, int slot) => _powers.Slice(Shape.IndexOf(antenna, slot), Shape.Width);
}
