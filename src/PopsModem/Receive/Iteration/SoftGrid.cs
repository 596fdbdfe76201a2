using PopsModem.AirFormat;
using PopsModem.Coding;
using PopsModem.Receive.Analysis;
using PopsModem.Signals;

namespace PopsModem.Receive.Iteration;

/// <summary>
/// What is believed to have been sent at each point of a stretch of slots: pilots, and soft symbols between them.
/// </summary>
internal sealed class SoftGrid
{
    private readonly SplitBuffer _means = new();
    private readonly Scratch<float> _variances = new();
    private int _firstColumn;
    private int _width;

    /// <summary>One plane, whose rows hold all of a slot's columns. Those that are not in use are zeros.</summary>
    public GridShape Shape { get; private set; }

    public SplitSpan Plane => _means.Slice(0, Shape.Count);

    /// <param name="symbols">The data symbols from the first slot on, for as far as there are any.</param>
    public void Fill(in Segment segment, (int First, int End) slots, SoftSymbols symbols)
    {
        int points = segment.Entry.UsedPoints, used = 0;
        Shape = new GridShape(Antennas: 1, slots.First, slots.End, segment.Entry.Lattice.PointsPerSlot);
        _firstColumn = segment.Entry.FirstColumn;
        _width = WideComplex.RoundUp(points);
        _means.Take(Shape.Count + WideComplex.Count).Clear();
        _variances.Take(Shape.Count + WideComplex.Count).Clear();
        for (int slot = slots.First; slot < slots.End; slot++)
        {
            SlotMapper.Spread(segment, slot, symbols.Variances[used..], Variances(slot)[..points]);
            used += SlotMapper.Fill(segment, slot, symbols.Means.Slice(used), Means(slot).Slice(0, points));
        }
    }

    /// <summary>From a slot's first point in use, for a whole number of vectors.</summary>
    public SplitSpan Means(int slot) => _means.Slice(Shape.IndexOf(0, slot) + _firstColumn, _width);

    /// <inheritdoc cref="Means"/>
    public Span<float> Variances(int slot) =>
        _variances.Take(Shape.Count + WideComplex.Count).Slice(Shape.IndexOf(0, slot) + _firstColumn, _width);
}
