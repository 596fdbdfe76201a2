using System.Numerics;
using PopsModem.Signals;

namespace PopsModem.Receive.Estimation;

/// <summary>
/// Inverts a Hermitian, positive definite Toeplitz matrix in O(n²) steps and without allocating, which is what lets the
/// receiver design new Wiener filters for every frame.
/// </summary>
internal sealed class ToeplitzInverter
{
    private readonly Scratch<Complex> _predictor = new();

    /// <summary>The natural logarithm of the determinant of the matrix inverted last.</summary>
    public double LogDeterminant { get; private set; }

    /// <param name="lags">The first column: element (i, j) of the matrix is <c>lags[i - j]</c>.</param>
    /// <param name="inverse">Gets element (i, j) of the inverse at <c>j · stride + i</c>.</param>
    public void Invert(ReadOnlySpan<Complex> lags, SplitSpan inverse, int stride)
    {
        int size = lags.Length;
        Span<Complex> predictor = _predictor.Take(size);
        double scale = 1 / Levinson(lags, predictor);

        // Trench's recurrence: each diagonal is a running sum of products of the predictor's taps.
        for (int diagonal = 0; diagonal < size; diagonal++)
        {
            Complex sum = predictor[diagonal];
            for (int i = diagonal, j = 0; ;)
            {
                (float re, float im) = ((float)(sum.Real * scale), (float)(sum.Imaginary * scale));
                (inverse.Re[(i * stride) + j], inverse.Im[(i * stride) + j]) = (re, -im);
                (inverse.Re[(j * stride) + i], inverse.Im[(j * stride) + i]) = (re, im);
                if (++i == size)
                {
                    break;
                }

                j++;
                sum += (predictor[i] * Complex.Conjugate(predictor[j]))
                    - (Complex.Conjugate(predictor[size - i]) * predictor[size - j]);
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
                (LogDeterminant, determinant) = (LogDeterminant + Math.Log(determinant), 1);
            }
        }

        LogDeterminant += Math.Log(determinant);
        return error;
    }
}
