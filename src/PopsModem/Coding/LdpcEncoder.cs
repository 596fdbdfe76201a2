using System.Numerics;
using System.Runtime.CompilerServices;

namespace PopsModem.Coding;

/// <summary>Computes the parity of the 802.11 codes by back-substitution, with no generator matrix.</summary>
internal sealed unsafe class LdpcEncoder
{
    /// <summary>The bytes that a codeword's buffer must have to spare at its end, where whole vectors overrun it.</summary>
    public const int Slack = 64;

    /// <summary>
    /// For each code and each of its layers, where the layer's information bits are in <see cref="CyclicColumns"/>.
    /// </summary>
    private static readonly int[][][] InformationEdges = Array.ConvertAll(LdpcCode.All.ToArray(), InformationOffsets);

    private readonly CyclicColumns _columns = new();

    /// <summary>Fills in the parity bits that follow the information bits.</summary>
    /// <param name="codeword">A byte a bit, 0 or -1, and <see cref="Slack"/> more.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Encode(LdpcCode code, Span<sbyte> codeword)
    {
        int bits = code.ColumnBits, padded = CyclicColumns.PaddedBits(code), firstParity = LdpcCode.Columns - code.LayerCount;
        fixed (sbyte* word = codeword[..(code.Length + Slack)])
        {
            _columns.Load(code, word, 0, firstParity);

            // Over all layers the parity columns cancel but for the first, which is therefore the sum of the information's terms.
            sbyte* columns = _columns.Pointer, sums = columns + ((firstParity + 1) * CyclicColumns.Stride);
            SumLayers(InformationEdges[code.Index], columns, padded, sums);
            new Span<sbyte>(sums + ((code.LayerCount - 1) * padded), bits).CopyTo(codeword[code.InformationBits..]);

            // Parity column i + 1 closes the sum of layers 0 to i. The first parity column is in layer 0 with a shift of one,
            // and in the middle layer with none.
            _columns.Load(code, word, firstParity, 1);
            sbyte* first = columns + (firstParity * CyclicColumns.Stride), to = word + code.InformationBits + bits;
            for (int layer = 0; layer < code.LayerCount - 1; layer++, to += bits, sums += padded)
            {
                for (int lane = 0; lane < padded; lane += Vector<sbyte>.Count)
                {
                    Vector<sbyte> sum = Vector.Load(sums + lane) ^ Vector.Load(first + 1 + lane);
                    (layer < code.LayerCount / 2 ? sum : sum ^ Vector.Load(first + lane)).Store(to + lane);
                }
            }
        }

        GC.KeepAlive(this);
    }

    private static int[][] InformationOffsets(LdpcCode code) =>
    [
        .. Enumerable.Range(0, code.LayerCount).Select(layer => code.Layer(layer).ToArray()
            .Where(edge => edge.Column < LdpcCode.Columns - code.LayerCount)
            .Select(edge => (edge.Column * CyclicColumns.Stride) + edge.Shift)
            .ToArray()),
    ];

    /// <summary>Row i of <paramref name="sums"/> becomes the sum of the information's terms in layers 0 to i.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void SumLayers(int[][] layers, sbyte* columns, nint padded, sbyte* sums)
    {
        for (nint lane = 0; lane < padded; lane += Vector<sbyte>.Count)
        {
            Vector<sbyte> sum = Vector<sbyte>.Zero;
            sbyte* from = columns + lane, to = sums + lane;
            foreach (int[] offsets in layers)
            {
                // A sum of its own for each layer keeps the chain of dependent instructions short.
                Vector<sbyte> terms = Vector<sbyte>.Zero;
                foreach (int offset in offsets)
                {
                    terms ^= Vector.Load(from + offset);
                }

                sum ^= terms;
                sum.Store(to);
                to += padded;
            }
        }
    }
}
