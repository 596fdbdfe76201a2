using System.Runtime.CompilerServices;
using PopsModem.Receive.Analysis;
using PopsModem.Signals;

namespace PopsModem.Receive.Estimation;

/// <summary>The gain h[l, m] from the transmitter to each antenna, at each point in use of a stretch of slots.</summary>
internal sealed class ChannelEstimate
{
    private readonly SplitBuffer _gains = new();
    private readonly Scratch<float> _errors = new();

    public GridShape Shape { get; private set; }

    /// <summary>Makes room. The values are undefined until they are written.</summary>
    public void Reshape(GridShape shape)
    {
        Shape = shape;
        _gains.Take(shape.Count);
        _errors.Take(shape.Antennas * shape.Slots);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public SplitSpan Gains(int antenna, int slot) => _gains.Slice(Shape.IndexOf(antenna, slot), Shape.Width);

    /// <summary>The mean square error of a slot's gains.</summary>
    public ref float Error(int antenna, int slot) => ref _errors[Shape.RowOf(antenna, slot)];
}
