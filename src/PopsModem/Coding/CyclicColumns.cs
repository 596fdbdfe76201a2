using System.Numerics;
using System.Runtime.CompilerServices;
using PopsModem.Signals;

namespace PopsModem.Coding;

/// <summary>A codeword at a byte a bit, each column repeated, so that a rotation of a column is just an offset into it.</summary>
/// <remarks>Reads are padded to whole vectors. The extra lanes repeat the first ones, so they need no mask.</remarks>
internal readonly unsafe struct CyclicColumns()
{
    /// <summary>The bytes from one column to the next: room for the longest, twice, and a padded copy.</summary>
    public const int Stride = 320;

    private readonly AlignedArray<sbyte> _bytes = new(LdpcCode.Columns * Stride);

    public sbyte* Pointer => _bytes.Pointer;

    /// <summary>A column's length, rounded up to whole vectors.</summary>
    public static int PaddedBits(LdpcCode code) => Simd.RoundUp(code.ColumnBits, Vector<sbyte>.Count);

    /// <summary>Copies one column in whole vectors, so it overwrites the start of the next.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Copy(sbyte* from, sbyte* to, nint paddedBits)
    {
        for (nint lane = 0; lane < paddedBits; lane += Vector<sbyte>.Count)
        {
            Vector.Load(from + lane).Store(to + lane);
        }
    }

    /// <summary>Copies some columns in. It reads up to a vector past the last one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Load(LdpcCode code, sbyte* codeword, int firstColumn, int count)
    {
        nint bits = code.ColumnBits, padded = PaddedBits(code);
        sbyte* first = codeword + (firstColumn * bits), end = first + (count * bits), columns = Pointer + (firstColumn * Stride);

        // Each copy overwrites the padding of the one before.
        for (nint copy = 0; copy < bits + padded; copy += bits)
        {
            for (nint lane = 0; lane < padded && copy + lane < bits + padded; lane += Vector<sbyte>.Count)
            {
                for (sbyte* from = first, to = columns + copy + lane; from < end; from += bits, to += Stride)
                {
                    Vector.Load(from + lane).Store(to);
                }
            }
        }
    }
}
