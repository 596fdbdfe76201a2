namespace PopsModem.Coding;

/// <summary>Where the decoder finds each edge's bits in its <see cref="CyclicColumns"/>.</summary>
/// <remarks>
/// A layer writes a column back as it read it, rotated, rather than turn it back. So the offsets depend on which layer wrote
/// the column last, and those of the first iteration differ from those of all the later ones.
/// </remarks>
internal sealed class LdpcSchedule
{
    private static readonly LdpcSchedule[] Schedules =
        [.. LdpcCode.All.ToArray().Select(code => new LdpcSchedule(code, new int[LdpcCode.Columns], isFirst: true))];

    private LdpcSchedule(LdpcCode code, int[] rotations, bool isFirst)
    {
        LdpcCode.Edge[] edges = [.. Enumerable.Range(0, code.LayerCount).SelectMany(layer => code.Layer(layer).ToArray())];
        int Offset(LdpcCode.Edge edge) =>
            (edge.Column * CyclicColumns.Stride) + ((edge.Shift - rotations[edge.Column] + code.ColumnBits) % code.ColumnBits);

        Degrees = [.. Enumerable.Range(0, code.LayerCount).Select(layer => code.Layer(layer).Length)];
        ColumnStarts = [.. Enumerable.Range(0, LdpcCode.Columns).Select(column => Offset(new(column, 0)))];
        Checks = Array.ConvertAll(edges, Offset);
        Writes = Array.ConvertAll(edges, edge => edge.Column * CyclicColumns.Stride);
        Reads = new int[edges.Length];
        for (int index = 0; index < edges.Length; index++)
        {
            Reads[index] = Offset(edges[index]);
            rotations[edges[index].Column] = edges[index].Shift;
        }

        Next = isFirst ? new(code, rotations, isFirst: false) : this;
    }

    /// <summary>The number of edges in each layer.</summary>
    public int[] Degrees { get; }

    /// <summary>Each column's bit 0, before the iteration.</summary>
    public int[] ColumnStarts { get; }

    /// <summary>Each edge's bits, before the iteration.</summary>
    public int[] Checks { get; }

    /// <summary>Each edge's bits, when its layer's turn comes.</summary>
    public int[] Reads { get; }

    public int[] Writes { get; }

    /// <summary>The schedule once this iteration has run.</summary>
    public LdpcSchedule Next { get; }

    public static LdpcSchedule FirstOf(LdpcCode code) => Schedules[code.Index];
}
