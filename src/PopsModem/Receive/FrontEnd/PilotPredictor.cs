using System.Numerics;
using PopsModem.Signals;

namespace PopsModem.Receive.FrontEnd;

/// <summary>An autoregressive model of the channel along one axis of a grid of pilots, fitted to those that are whole.</summary>
/// <remarks>
/// Burg's method, over the windows that hold no hit pilot. It needs no delay profile, which the hits would have spoilt, and no
/// Doppler spectrum or carrier offset.
/// </remarks>
internal sealed class PilotPredictor
{
    private const int MostOrder = 8;
    private const int WindowsPerCoefficient = 8;

    // The cost is cubic in a run of hits, and nothing is known of the middle of a longer one.
    private const int LongestRun = 32;

    private readonly SplitBuffer _forward = new();
    private readonly SplitBuffer _backward = new();
    private readonly Scratch<float> _whole = new();
    private readonly Scratch<float> _longer = new();
    private readonly Complex[] _filter = new Complex[MostOrder + 1];

    // [d, k] is Σ conj(a[i])·a[i + d] over i ≤ k, over the error's power.
    private readonly Complex[,] _precision = new Complex[MostOrder + 1, MostOrder + 1];
    private readonly Complex[] _matrix = new Complex[LongestRun * LongestRun];
    private int _stride;

    /// <summary>0 if the pilots allow no model.</summary>
    public int Order { get; private set; }

    /// <summary>The power of the error in predicting a pilot from those on one side.</summary>
    public float ErrorPower { get; private set; }

    /// <param name="whole">1 for a pilot to fit, and 0 for one that is hit or that only parts two lines.</param>
    /// <param name="stride">From a pilot to the next of its line.</param>
    /// <param name="lineLength">The pilots in a line.</param>
    public void Fit(SplitSpan pilots, ReadOnlySpan<float> whole, int stride, int lineLength)
    {
        int count = pilots.Length, padded = count + stride + WideComplex.Count;
        SplitSpan forward = _forward.Take(padded), backward = _backward.Take(padded);
        Span<float> windows = _whole.Take(padded), longer = _longer.Take(padded);
        Fill(pilots, forward);
        Fill(pilots, backward);
        windows[count..].Clear();
        whole.CopyTo(windows);
        Array.Clear(_filter);
        _filter[0] = 1;
        _stride = stride;

        // Each array is indexed by the start of its window. A model from under a third of the pilots would speak for too few.
        for (Order = 0; Order < Math.Min(MostOrder, lineLength / 3); Order++)
        {
            WideComplex cross = default;
            Vector<float> energy = default, kept = default;
            for (int n = 0; n < count; n += WideComplex.Count)
            {
                Vector<float> isWhole = new Vector<float>(windows[n..]) * new Vector<float>(windows[(n + stride)..]);
                WideComplex ahead = WideComplex.Load(forward, n + stride), behind = WideComplex.Load(backward, n);
                cross = cross.AddScaled(ahead.TimesConjugate(behind), isWhole);
                energy += (ahead.Power + behind.Power) * isWhole;
                kept += isWhole;
                isWhole.CopyTo(longer[n..]);
            }

            float windowCount = Vector.Sum(kept), total = Vector.Sum(energy);
            if (windowCount < Math.Max(WindowsPerCoefficient * (Order + 1), Order == 0 ? 0 : count / 3) || !(total > 1e-20f))
            {
                break;
            }

            Complex reflection = -2 * cross.Sum / total;
            ErrorPower = (float)(Math.Max(1e-5, 1 - reflection.Power()) * total / (2 * windowCount));
            longer[..count].CopyTo(windows);
            Lengthen(reflection, forward, backward, count);
        }

        FillPrecision();
    }

    /// <summary>
    /// Lowers each pilot's <paramref name="surprise"/> to its prediction error, from whichever side allows one.
    /// </summary>
    /// <param name="usual">Lowered to <see cref="ErrorPower"/> wherever a side does.</param>
    public void LimitSurprise(Span<float> surprise, Span<float> usual)
    {
        int reach = Order * _stride;
        ReadOnlySpan<float> windows = _whole.Take(surprise.Length);
        for (int start = 0; Order > 0 && start < surprise.Length - reach - WideComplex.Count; start += WideComplex.Count)
        {
            Vector<int> isWhole = Vector.GreaterThan(new Vector<float>(windows[start..]), default);
            Lower(surprise[start..], isWhole, WideComplex.Load(_backward.Span, start).Power);
            Lower(usual[start..], isWhole, new Vector<float>(ErrorPower));
        }

        for (int start = 0; Order > 0 && start < surprise.Length - reach - WideComplex.Count; start += WideComplex.Count)
        {
            Vector<int> isWhole = Vector.GreaterThan(new Vector<float>(windows[start..]), default);
            Lower(surprise[(start + reach)..], isWhole, WideComplex.Load(_forward.Span, start).Power);
            Lower(usual[(start + reach)..], isWhole, new Vector<float>(ErrorPower));
        }
    }

    /// <summary>
    /// Estimates the hit pilots of one line from the model and from what was received: x = (Q + D)⁻¹·D·y, where Q is the model's
    /// precision matrix and D holds the reciprocals of the errors. An estimate is kept where it has less variance than the last.
    /// </summary>
    /// <param name="received">The whole grid, like the other spans.</param>
    /// <param name="errors">The power of each pilot's error, or 0 if it is whole.</param>
    /// <param name="first">The line's first pilot.</param>
    public void Interpolate(
        SplitSpan received, ReadOnlySpan<float> errors, int first, int length, SplitSpan estimates, Span<float> variances)
    {
        // Hits further apart than the order do not depend on each other.
        Span<int> run = stackalloc int[LongestRun];
        int count = 0, latest = 0;
        for (int index = 0; Order > 0 && index < length + Order; index++)
        {
            if (index < length && errors[first + (index * _stride)] > 0)
            {
                run[Math.Min(count++, LongestRun - 1)] = latest = index;
            }
            else if (count > 0 && index == latest + Order)
            {
                if (count <= LongestRun && count < length)
                {
                    Solve(received, errors, first, length, run[..count], estimates, variances);
                }

                count = 0;
            }
        }
    }

    private static void Fill(SplitSpan values, SplitSpan padded)
    {
        values.CopyTo(padded);
        padded.Slice(values.Length).Clear();
    }

    private static void Lower(Span<float> values, Vector<int> where, Vector<float> limit)
    {
        Vector<float> old = new(values);
        Vector.ConditionalSelect(where, Vector.MinNative(old, limit), old).CopyTo(values);
    }

    /// <summary>Levinson's step, for the filter and for the errors.</summary>
    private void Lengthen(Complex reflection, SplitSpan forward, SplitSpan backward, int count)
    {
        for (int low = 0, high = Order + 1; low <= high; low++, high--)
        {
            Complex lower = _filter[low], higher = _filter[high];
            _filter[low] = lower + (reflection * Complex.Conjugate(higher));
            _filter[high] = higher + (reflection * Complex.Conjugate(lower));
        }

        WideComplex wide = new(reflection);
        for (int n = 0; n < count; n += WideComplex.Count)
        {
            WideComplex ahead = WideComplex.Load(forward, n + _stride), behind = WideComplex.Load(backward, n);
            (ahead + (behind * wide)).Store(forward, n);
            (behind + ahead.TimesConjugate(wide)).Store(backward, n);
        }
    }

    private void FillPrecision()
    {
        for (int apart = 0; apart <= Order; apart++)
        {
            Complex sum = 0;
            for (int k = 0; k <= Order; k++)
            {
                sum += k + apart <= Order ? Complex.Conjugate(_filter[k]) * _filter[k + apart] / ErrorPower : 0;
                _precision[apart, k] = sum;
            }
        }
    }

    /// <summary>The inverse covariance of an autoregressive process is banded, and Toeplitz but for its corners.</summary>
    private Complex Precision(int row, int column, int length)
    {
        int apart = Math.Abs(row - column);
        if (apart > Order)
        {
            return 0;
        }

        Complex value = _precision[apart, Math.Min(Order, Math.Min(Math.Min(row, column), length - 1 - Math.Max(row, column)))];
        return row >= column ? value : Complex.Conjugate(value);
    }

    private void Solve(
        SplitSpan received, ReadOnlySpan<float> errors, int first, int length, ReadOnlySpan<int> run, SplitSpan estimates,
        Span<float> variances)
    {
        int size = run.Length;
        Span<Complex> matrix = _matrix.AsSpan(0, size * size), known = stackalloc Complex[size];
        for (int row = 0; row < size; row++)
        {
            for (int column = 0; column < size; column++)
            {
                matrix[(row * size) + column] = Precision(run[row], run[column], length);
            }

            int place = first + (run[row] * _stride);
            matrix[(row * size) + row] += 1 / errors[place];
            known[row] = received[place] / errors[place];
            for (int other = Math.Max(0, run[row] - Order); other < Math.Min(length, run[row] + Order + 1); other++)
            {
                int otherPlace = first + (other * _stride);
                known[row] -= errors[otherPlace] > 0 ? 0 : Precision(run[row], other, length) * received[otherPlace];
            }
        }

        Invert(matrix, size);
        for (int row = 0; row < size; row++)
        {
            int place = first + (run[row] * _stride);
            float variance = (float)matrix[(row * size) + row].Real;
            if (variance > 0 && variance < variances[place])
            {
                Complex estimate = 0;
                for (int column = 0; column < size; column++)
                {
                    estimate += matrix[(row * size) + column] * known[column];
                }

                estimates[place] = estimate;
                variances[place] = variance;
            }
        }
    }

    /// <summary>Gauss-Jordan in place. A positive definite matrix needs no pivoting.</summary>
    private static void Invert(Span<Complex> matrix, int size)
    {
        for (int pivot = 0; pivot < size; pivot++)
        {
            Span<Complex> pivotRow = matrix.Slice(pivot * size, size);
            double scale = 1 / pivotRow[pivot].Real;
            pivotRow[pivot] = 1;
            foreach (ref Complex value in pivotRow)
            {
                value *= scale;
            }

            for (int row = 0; row < size; row++)
            {
                Span<Complex> other = matrix.Slice(row * size, size);
                Complex factor = other[pivot];
                if (row != pivot && factor != 0)
                {
                    other[pivot] = 0;
                    for (int column = 0; column < size; column++)
                    {
                        other[column] -= factor * pivotRow[column];
                    }
                }
            }
        }
    }
}
