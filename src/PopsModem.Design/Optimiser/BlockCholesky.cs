using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using PopsModem.Waveforms;

namespace PopsModem.Design.Optimiser;

/// <summary>Factors a total kernel plus noise as L·Lᵀ, and solves with either factor.</summary>
/// <remarks>
/// The kernel couples only samples a stride apart, so it is one small matrix for each sample of a stride. Each vector lane
/// holds one of them. A complex matrix A + jB is held as the real one [A, -B; B, A].
/// </remarks>
internal sealed class BlockCholesky
{
    private readonly int _stride;
    private readonly int _rowsPerPlane;
    private readonly int _size;
    private readonly int _width;

    /// <summary>The lower triangle, row by row. The diagonal holds reciprocals.</summary>
    private readonly Vector<double>[] _factor;
    private readonly Vector<double>[] _rows;

    public BlockCholesky(int stride, int windowLength, int planes)
    {
        _stride = stride;
        _rowsPerPlane = ((windowLength - 1) / stride) + 1;
        _size = _rowsPerPlane * planes;
        _width = ((stride - 1) / Vector<double>.Count) + 1;
        _factor = new Vector<double>[_size * (_size + 1) / 2 * _width];
        _rows = new Vector<double>[_size * _width];
    }

    public void Factor(TotalKernel kernel, double noise)
    {
        Vector<double> least = new(noise);
        for (int i = 0; i < _size; i++)
        {
            for (int j = 0; j <= i; j++)
            {
                Span<Vector<double>> element = Element(i, j), diagonal = Element(j, j);
                Load(kernel, i, j, MemoryMarshal.Cast<Vector<double>, double>(element));
                for (int k = 0; k < j; k++)
                {
                    SubtractProducts(Element(i, k), Element(j, k), element);
                }

                for (int w = 0; w < element.Length; w++)
                {
                    // No pivot can be under the noise, except by rounding.
                    element[w] = j < i
                        ? element[w] * diagonal[w]
                        : Vector<double>.One / Vector.SquareRoot(Vector.MaxNative(element[w] + least, least));
                }
            }
        }
    }

    /// <summary>Replaces v by L⁻¹·v.</summary>
    public void SolveLower(Pulse vector)
    {
        Exchange(vector, toRows: true);
        for (int i = 0; i < _size; i++)
        {
            for (int k = 0; k < i; k++)
            {
                SubtractProducts(Element(i, k), Row(k), Row(i));
            }

            Multiply(Element(i, i), Row(i));
        }

        Exchange(vector, toRows: false);
    }

    /// <summary>Replaces v by L⁻ᵀ·v.</summary>
    public void SolveUpper(Pulse vector)
    {
        Exchange(vector, toRows: true);
        for (int i = _size - 1; i >= 0; i--)
        {
            Multiply(Element(i, i), Row(i));
            for (int k = 0; k < i; k++)
            {
                SubtractProducts(Element(i, k), Row(i), Row(k));
            }
        }

        Exchange(vector, toRows: false);
    }

    private static void SubtractProducts(ReadOnlySpan<Vector<double>> a, ReadOnlySpan<Vector<double>> b, Span<Vector<double>> sum)
    {
        for (int w = 0; w < sum.Length; w++)
        {
            sum[w] = Vector.MultiplyAddEstimate(-a[w], b[w], sum[w]);
        }
    }

    private static void Multiply(ReadOnlySpan<Vector<double>> factors, Span<Vector<double>> row)
    {
        for (int w = 0; w < row.Length; w++)
        {
            row[w] *= factors[w];
        }
    }

    private Span<Vector<double>> Element(int i, int j) => _factor.AsSpan(((i * (i + 1) / 2) + j) * _width, _width);

    private Span<Vector<double>> Row(int i) => _rows.AsSpan(i * _width, _width);

    /// <summary>The part of a plane that falls in one row: a stride, or what is left.</summary>
    private Span<double> Part(Span<double> plane, int row) => plane[(row * _stride)..Math.Min((row + 1) * _stride, plane.Length)];

    private void Load(TotalKernel kernel, int i, int j, Span<double> lanes)
    {
        int row = i % _rowsPerPlane;
        int column = j % _rowsPerPlane;
        int plane = (i / _rowsPerPlane) - (j / _rowsPerPlane);
        Span<double> values = Part(kernel.Bands[Math.Abs(row - column)][plane], Math.Min(row, column));
        TensorPrimitives.Multiply(values, plane == 1 && row > column ? -1 : 1, lanes);
        lanes[values.Length..].Clear();
    }

    private void Exchange(Pulse vector, bool toRows)
    {
        for (int i = 0; i < _size; i++)
        {
            Span<double> part = Part(vector[i / _rowsPerPlane], i % _rowsPerPlane);
            Span<double> lanes = MemoryMarshal.Cast<Vector<double>, double>(Row(i));
            if (toRows)
            {
                part.CopyTo(lanes);
                lanes[part.Length..].Clear();
            }
            else
            {
                lanes[..part.Length].CopyTo(part);
            }
        }
    }
}
