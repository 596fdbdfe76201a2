using System.Numerics;
using MathNet.Numerics.Data.Matlab;
using MathNet.Numerics.LinearAlgebra;
using PopsModem.Waveforms;

namespace PopsModem.Cli.Reports;

/// <summary>Named pulse pairs in forms that numpy, MATLAB and GNU Radio read.</summary>
internal sealed class PulseExport(IReadOnlyList<(string Name, PulsePair Pair)> pairs)
{
    /// <summary>MATLAB's names have 63 characters at most, and the longest suffix and a number must fit.</summary>
    private const int LongestStem = 42;

    /// <summary>One row for each sample of each pair. Past the end of the shorter pulse, its cells are empty.</summary>
    public string ToCsv() => Csv.Table(
        ["entry", "lattice", "subcarriers", "symbol_samples", "rx_offset", "sample", "tx", "tx_imag", "rx", "rx_imag"],
        from named in pairs
        let pair = named.Pair
        from i in Enumerable.Range(0, Math.Max(pair.Tx.Length, pair.Rx.Length))
        select (object?[])
        [
            named.Name, PairFile.NameOf(pair.Lattice.Kind), pair.Lattice.Subcarriers, pair.Lattice.SymbolSamples, pair.RxOffset, i,
            .. Cells(pair.Tx, i), .. Cells(pair.Rx, i),
        ]);

    /// <summary>A level 5 MAT-file with NAME_tx and NAME_rx as columns, and the lattice as scalars beside them.</summary>
    public byte[] ToMat()
    {
        // Names that differ only in what MATLAB cannot spell would collide: then each gets its entry's number.
        bool areDistinct = pairs.DistinctBy(named => Identifier(named.Name)).Count() == pairs.Count;
        List<MatlabMatrix> variables = [];
        foreach ((int index, (string name, PulsePair pair)) in pairs.Index())
        {
            string stem = areDistinct ? Identifier(name) : $"{Identifier(name)}_{index}";
            variables.AddRange(Column(pair.Tx, pair.IsComplex, $"{stem}_tx"), Column(pair.Rx, pair.IsComplex, $"{stem}_rx"));
            variables.AddRange(
                Scalar(pair.Lattice.Kind == LatticeKind.Quincunx ? 1 : 0, $"{stem}_is_quincunx"),
                Scalar(pair.Lattice.Subcarriers, $"{stem}_subcarriers"),
                Scalar(pair.Lattice.SymbolSamples, $"{stem}_symbol_samples"),
                Scalar(pair.RxOffset, $"{stem}_rx_offset"));
        }

        using MemoryStream bytes = new();
        MatlabWriter.Store(bytes, variables);
        return bytes.ToArray();
    }

    private static object?[] Cells(ReadOnlySpan<Complex> pulse, int index) =>
        index < pulse.Length ? [pulse[index].Real, pulse[index].Imaginary] : [null, null];

    private static string Identifier(string name)
    {
        string plain = string.Concat(name.Select(letter => char.IsAsciiLetterOrDigit(letter) ? letter : '_'));
        plain = char.IsAsciiLetter(plain[0]) ? plain : $"x{plain}";
        return plain[..Math.Min(plain.Length, LongestStem)];
    }

    private static MatlabMatrix Scalar(double value, string name) => MatlabWriter.Pack(CreateMatrix.Dense(1, 1, value), name);

    private static MatlabMatrix Column(ReadOnlySpan<Complex> pulse, bool isComplex, string name) => isComplex
        ? MatlabWriter.Pack(CreateMatrix.Dense(pulse.Length, 1, pulse.ToArray()), name)
        : MatlabWriter.Pack(CreateMatrix.Dense(pulse.Length, 1, Pulse.Of(pulse, 1).Values), name);
}
