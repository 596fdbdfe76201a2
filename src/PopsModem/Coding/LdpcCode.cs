using System.Text.Json;

namespace PopsModem.Coding;

/// <summary>One of the twelve quasi-cyclic LDPC codes of IEEE 802.11: information bits, then parity bits.</summary>
/// <remarks>
/// A codeword is 24 <i>columns</i> of <see cref="ColumnBits"/> bits, and its checks come in <i>layers</i> of as many. Check i of
/// a layer reads, for each of the layer's edges, bit (i + shift) mod <see cref="ColumnBits"/> of the edge's column.
/// </remarks>
internal sealed class LdpcCode
{
    public const int Columns = 24;
    public const int MinLength = 648;
    public const int MaxLength = 1944;

    private const int Rates = 4;

    private static readonly LdpcCode[] Codes = Load();

    private readonly Edge[][] _layers;

    private LdpcCode(int index, int columnBits, Edge[][] layers)
    {
        Index = index;
        ColumnBits = columnBits;
        _layers = layers;
    }

    /// <summary>By length, and within a length by code rate.</summary>
    public static ReadOnlySpan<LdpcCode> All => Codes;

    /// <summary>The place in <see cref="All"/>.</summary>
    public int Index { get; }

    public int ColumnBits { get; }

    public int LayerCount => _layers.Length;

    public int Length => Columns * ColumnBits;

    public int ParityBits => LayerCount * ColumnBits;

    public int InformationBits => Length - ParityBits;

    /// <param name="length">648, 1296 or 1944.</param>
    public static LdpcCode Of(int length, CodeRate rate) => Codes[(((length / MinLength) - 1) * Rates) + (int)rate];

    public ReadOnlySpan<Edge> Layer(int index) => _layers[index];

    private static LdpcCode[] Load()
    {
        using Stream stream = typeof(LdpcCode).Assembly.GetManifestResourceStream("ieee80211-ldpc.json")!;
        using JsonDocument document = JsonDocument.Parse(stream);
        return [.. document.RootElement.GetProperty("codes").EnumerateArray().Select((code, index) =>
            new LdpcCode(index, code.GetProperty("z").GetInt32(), [.. code.GetProperty("base").EnumerateArray().Select(Edges)]))];
    }

    private static Edge[] Edges(JsonElement row) =>
        [.. row.EnumerateArray().Select((shift, column) => new Edge(column, shift.GetInt32())).Where(edge => edge.Shift >= 0)];

    /// <summary>A block of the parity-check matrix that is not empty.</summary>
    internal readonly record struct Edge(int Column, int Shift);
}
