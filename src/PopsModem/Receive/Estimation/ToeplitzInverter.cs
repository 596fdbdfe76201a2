using System.Numerics;
using System.Runtime.CompilerServices;
using PopsModem.Signals;

namespace PopsModem.Receive.Estimation;

/// <summary>
/// Inverts a Hermitian, positive definite Toeplitz matrix in O(n²) steps and without allocating, which is what lets the
/// receiver design new Wiener filters for every frame.
/// </summary>
internal sealed class ToeplitzInverter
{
    private readonly Scratch<Complex> _predictor = new();
    private readonly Scratch<double> _planes = new();
    private readonly SplitBuffer _column = new();

    /// <summary>The natural logarithm of the determinant of the matrix inverted last.</summary>
    public double LogDeterminant { get; private set; }

    /// <param name="lags">The first column: element (i, j) of the matrix is <c>lags[i - j]</c>.</param>
    /// <param name="inverse">
    /// Gets element (i, j) of the inverse at <c>j · stride + i</c>. The rest of a column's last vector is spoilt.
    /// </param>
    public void Invert(ReadOnlySpan<Complex> lags, SplitSpan inverse, int stride)
    {
        int size = lags.Length;
        Span<Complex> predictor = _predictor.Take(size);
        double scale = 1 / Levinson(lags, predictor);

        // Trench's recurrence: with q[i] = p*[n - i] and q[0] = 0, element (i, j) is element (i - 1, j - 1) plus
        // (p[i]·p*[j] - q[i]·q*[j])/error. So each diagonal is a running sum, which needs double precision.
        int padded = WideComplex.RoundUp(size), half = Vector<double>.Count;
        Span<double> planes = _planes.Take(8 * padded);
        planes.Clear();
        for (int i = 0; i < size; i++)
        {
            Complex mirrored = i == 0 ? 0 : predictor[size - i];
            planes[i] = predictor[i].Real;
            planes[padded + i] = predictor[i].Imaginary;
            planes[(2 * padded) + i] = mirrored.Real;
            planes[(3 * padded) + i] = -mirrored.Imaginary;
        }

        SplitSpan spare = _column.Take(padded);
        for (int j = 0; j < size; j++)
        {
            Column column = new(planes, padded, j, size - 1 - j, scale);
            SplitSpan destination = stride >= padded ? inverse.Slice(j * stride, padded) : spare;
            for (int i = 0; i < padded; i += 2 * half)
            {
                (Vector<double> lowRe, Vector<double> lowIm) = column.Add(i);
                (Vector<double> highRe, Vector<double> highIm) = column.Add(i + half);
                new WideComplex(Vector.Narrow(lowRe, highRe), Vector.Narrow(lowIm, highIm)).Store(destination, i);
            }

            if (stride < padded)
            {
                spare.Slice(0, size).CopyTo(inverse.Slice(j * stride));
            }
        }
    }

    /// <summary>
    /// Solves <c>matrix · predictor = (error, 0, …, 0)</c> with <c>predictor[0] = 1</c>, and returns the error.
    /// </summary>
    private double Levinson(ReadOnlySpan<Complex> lags, Span<Complex> predictor)
    {
        double error = lags[0].Real, determinant = 1;
        LogDeterminant = Math.Log(error);
        predictor.Clear();
        predictor[0] = 1;
        for (int order = 1; order < lags.Length; order++)
        {
            Complex residue = 0;
            for (int k = 0; k < order; k++)
            {
                residue += predictor[k] * lags[order - k];
            }

            Complex reflection = residue * (-1 / error);
            for (int low = 0, high = order; low <= high; low++, high--)
            {
                (predictor[low], predictor[high]) = (
                    predictor[low] + (reflection * Complex.Conjugate(predictor[high])),
                    predictor[high] + (reflection * Complex.Conjugate(predictor[low])));
            }

            error *= 1 - reflection.Power();
            determinant *= error;
            if (determinant is < 1e-200 or > 1e200)
            {
                LogDeterminant += Math.Log(determinant);
                determinant = 1;
            }
        }

        LogDeterminant += Math.Log(determinant);
        return error;
    }

    /// <summary>
    /// One step of the recurrence, over planes that hold p, q and then the diagonals' sums, each real and imaginary.
    /// </summary>
    /// <param name="firstDiagonal">That of the column's first element.</param>
    private readonly ref struct Column(Span<double> planes, int padded, int j, int firstDiagonal, double scale)
    {
        private readonly ref double _taps = ref planes[0];
        private readonly ref double _sums = ref planes[(4 * padded) + firstDiagonal];
        private readonly Vector<double> _pRe = new(scale * planes[j]);
        private readonly Vector<double> _pIm = new(scale * planes[padded + j]);
        private readonly Vector<double> _qRe = new(scale * planes[(2 * padded) + j]);
        private readonly Vector<double> _qIm = new(scale * planes[(3 * padded) + j]);
        private readonly nuint _plane = (nuint)padded;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public (Vector<double> Re, Vector<double> Im) Add(int index)
        {
            nuint i = (nuint)index;
            Vector<double> pRe = Vector.LoadUnsafe(ref _taps, i), pIm = Vector.LoadUnsafe(ref _taps, _plane + i);
            Vector<double> qRe = Vector.LoadUnsafe(ref _taps, (2 * _plane) + i);
            Vector<double> qIm = Vector.LoadUnsafe(ref _taps, (3 * _plane) + i);
            Vector<double> re =
                Vector.MultiplyAddEstimate(pRe, _pRe, pIm * _pIm) - Vector.MultiplyAddEstimate(qRe, _qRe, qIm * _qIm);
            Vector<double> im =
                Vector.MultiplyAddEstimate(pIm, _pRe, qRe * _qIm) - Vector.MultiplyAddEstimate(pRe, _pIm, qIm * _qRe);
            re += Vector.LoadUnsafe(ref _sums, i);
            im += Vector.LoadUnsafe(ref _sums, (2 * _plane) + i);
            re.StoreUnsafe(ref _sums, i);
            im.StoreUnsafe(ref _sums, (2 * _plane) + i);
            return (re, im);
        }
    }
}
