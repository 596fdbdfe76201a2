using System.Runtime.CompilerServices;
using PopsModem.AirFormat;
using PopsModem.Signals;

namespace PopsModem.Receive.Analysis;

/// <summary>The values y[l, m] that each antenna received at the lattice points of a stretch of a segment's slots.</summary>
internal sealed class LatticeGrid
{
    private readonly SplitBuffer _values = new();
    private readonly Scratch<DamageRecord?> _damage = new();
    private int _firstColumn;

    public Segment Segment { get; private set; }

    /// <summary>Where the samples were taken from.</summary>
    public FrameAlignment Alignment { get; private set; }

    /// <summary>Its rows hold all of a slot's columns, in use or not.</summary>
    public GridShape Shape { get; private set; }

    /// <summary>The points in use in a slot, rounded up to whole vectors.</summary>
    public int Width { get; private set; }

    /// <summary>Makes room. The values are undefined until they are written.</summary>
    public void Reshape(in Segment segment, FrameAlignment alignment, int antennas, int firstSlot, int endSlot)
    {
        Segment = segment;
        Alignment = alignment;
        _firstColumn = segment.Entry.FirstColumn;
        Shape = new GridShape(antennas, firstSlot, endSlot, segment.Entry.Lattice.PointsPerSlot);
        Width = WideComplex.RoundUp(segment.Entry.UsedPoints);

        // The spare values let the last slot, too, be read in whole vectors.
        _values.Take(Shape.Count + WideComplex.Count);
    }

    /// <summary>What the front end did to the samples that an antenna's values came from; null if there was none.</summary>
    public ref DamageRecord? Damage(int antenna) => ref _damage.Take(antenna + 1)[antenna];

    /// <summary>All of an antenna's rows.</summary>
    public SplitSpan Plane(int antenna) => _values.Slice(Shape.IndexOf(antenna, Shape.FirstSlot), Shape.Slots * Shape.Width);

    /// <summary><see cref="Width"/> values from a slot's first point in use.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public SplitSpan Points(int antenna, int slot) =>
        _values.Slice(Shape.IndexOf(antenna, slot) + _firstColumn, Width);

    /// <summary>The least-squares channel estimates: each pilot of a comb over its value as sent, row by row.</summary>
    /// <param name="columnShift">Looks this many points higher, for a frame that lies whole subcarriers off.</param>
    public SplitSpan TakePilots(int antenna, PilotComb comb, SplitBuffer destination, int columnShift = 0)
    {
        int usedPoints = Segment.Entry.UsedPoints, count = comb.CountIn(usedPoints);
        int firstRow = comb.RowsBefore(Shape.FirstSlot), firstColumn = Segment.Entry.FirstColumn + columnShift;
        SplitSpan pilots = destination.Take((comb.RowsBefore(Shape.EndSlot) - firstRow) * count);
        float scale = (float)(1 / Math.Sqrt(Segment.PilotPower));
        for (int row = firstRow, n = 0; n < pilots.Length; row++, n += count)
        {
            SplitSpan sent = PilotSequence.ForSlot(comb.SlotOf(row), usedPoints);
            SplitSpan received = _values.Slice(Shape.IndexOf(antenna, comb.SlotOf(row)), Shape.Width);
            SlotMapper.TakePilots(comb, received, firstColumn, sent, scale, pilots.Slice(n, count));
        }

        return pilots;
    }
}
