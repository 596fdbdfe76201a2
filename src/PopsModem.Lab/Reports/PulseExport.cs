using System.Numerics;
using System.Text;
using PopsModem.Waveforms;

namespace PopsModem.Lab.Reports;

/// <summary>Named pulse pairs in forms that numpy, MATLAB and GNU Radio read.</summary>
internal sealed class PulseExport(IReadOnlyList<(string Name, PulsePair Pair)> pairs)
{
    /// <summary>MATLAB's names have 63 characters at most, and the longest suffix and a number must fit.</summary>
    private const int LongestStem = 42;

    /// <param name="extension"><c>.mat</c>, <c>.csv</c> or <c>.json</c>.</param>
    public byte[] ToFile(string extension) => extension switch
    {
        ".mat" => ToMat(),
        ".csv" => Encoding.UTF8.GetBytes(ToCsv()),
        _ when pairs is [var only] => Encoding.UTF8.GetBytes(PairFile.Serialize(only.Pair)),
        _ => throw new BadInputException("A .json file holds one pair: choose it with --waveform."),
    };

    /// <summary>One row for each sample of each pair. Past the end of the shorter pulse, its cells are empty.</summary>
    public string ToCsv() => Csv.Table(
        ["entry", "lattice", "subcarriers", "symbol_samples", "rx_offset", "sample", "tx", "tx_imag", "rx", "rx_imag"],
        from named in pairs
        let pair = named.Pair
        from i in Enumerable.Range(0, Math.Max(pair.Tx.Length, pair.Rx.Length))
        select (object?[])
        [
            named.Name,
            PairFile.NameOf(pair.Lattice.Kind),
            pair.Lattice.Subcarriers,
            pair.Lattice.SymbolSamples,
            pair.RxOffset,
            i,
            .. Cells(pair.Tx, i), .. Cells(pair.Rx, i),
        ]);

    /// <summary>A level 5 MAT-file with NAME_tx and NAME_rx as columns, and the lattice as scalars beside them.</summary>
    public byte[] ToMat()
    {
        // Names that differ only in what MATLAB cannot spell would collide: then each gets its entry's number.
        bool areDistinct = pairs.DistinctBy(named => Identifier(named.Name)).Count() == pairs.Count;
        return MatFile.Write(pairs.SelectMany(
            (named, index) => Variables(areDistinct ? Identifier(named.Name) : $"{Identifier(named.Name)}_{index}", named.Pair)));
    }

    private static (string, Pulse)[] Variables(string stem, PulsePair pair) =>
    [
        ($"{stem}_tx", Pulse.Of(pair.Tx, pair.Planes)),
        ($"{stem}_rx", Pulse.Of(pair.Rx, pair.Planes)),
        ($"{stem}_is_quincunx", new([pair.Lattice.Kind == LatticeKind.Quincunx ? 1 : 0], 1)),
        ($"{stem}_subcarriers", new([pair.Lattice.Subcarriers], 1)),
        ($"{stem}_symbol_samples", new([pair.Lattice.SymbolSamples], 1)),
        ($"{stem}_rx_offset", new([pair.RxOffset], 1)),
    ];

    private static object?[] Cells(ReadOnlySpan<Complex> pulse, int index) =>
        index < pulse.Length ? [pulse[index].Real, pulse[index].Imaginary] : [null, null];

    private static string Identifier(string name)
    {
        string plain = string.Concat(name.Select(letter => char.IsAsciiLetterOrDigit(letter) ? letter : '_'));
        plain = char.IsAsciiLetter(plain[0]) ? plain : $"x{plain}";
        return plain[..Math.Min(plain.Length, LongestStem)];
    }
}
