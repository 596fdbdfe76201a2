using System.Numerics;
using System.Runtime.InteropServices;
using PopsModem.Signals;

namespace PopsModem.Receive.Estimation;

/// <summary>
/// Finds the likeliest <see cref="FadingModel"/>, and the centre of its spectrum, for the rows of one stretch of a frame.
/// </summary>
/// <remarks>
/// For Gaussian rows of covariance σ²·R and sample covariance S, the likeliest σ² leaves a cost of ln(tr(R⁻¹·S) · |R|^(1/n)) for
/// each independent value. To that is added the model's surprise, given what earlier frames showed.
/// </remarks>
internal sealed class FadingModelFitter(ReceiverTuning tuning)
{
    private const int MostRows = 8;
    private const int MostPairs = MostRows * (MostRows + 1) / 2;
    private const double MostNoiseDb = 3;
    private const double NoiseStepDb = 3.5;

    // A Rician K of 11 dB, between those of 3GPP's TDL-D and of a channel that a Rayleigh model serves as well.
    private const double LineOfSightShare = 0.92;

    // Narrower spectra are predicted so well that a model with a line of sight would add nothing.
    private const double LeastHalfWidthBesideLineOfSight = 0.08;

    // Where a spectrum that nearly fills the pilots' rate may be centred, in cycles a row: steps of a sixth of the resolution.
    private const int WideCentreSteps = 18;
    private const double WideCentreStep = 0.02;

    // They are tried with one model, whose noise is 18 dB down.
    private const int WideNoiseStep = 6;

    // The grid of models. Its steps are about the margin that the time filter is given.
    private static readonly double[] HalfWidths =
        [0.001, 0.003, 0.007, 0.014, 0.025, 0.04, 0.06, 0.085, 0.12, 0.16, 0.2, 0.25, 0.3, 0.34, 0.38, 0.42, 0.46];

    private static readonly double[] NoiseRatios =
        [.. Enumerable.Range(0, 12).Select(step => Decibels.ToPower(MostNoiseDb - (NoiseStepDb * step)))];

    // Beside a line of sight, the scattered power would pass for noise if no model had both.
    private static readonly FadingModel[] Spectra =
    [
        .. from share in new[] { 0, LineOfSightShare }
           from halfWidth in HalfWidths
           where share == 0 || halfWidth > LeastHalfWidthBesideLineOfSight
           select new FadingModel(halfWidth, 0, share),
    ];

    private static readonly double[] LogWidths = [.. Spectra.Select(spectrum => LogWidth(spectrum.HalfWidth))];
    private static readonly int WideSpectrum = Array.IndexOf(HalfWidths, 0.38);
    private static readonly int Stride = Simd.RoundUp(Spectra.Length, 4 * WideComplex.Count);

    // For each size of window and each noise ratio: every spectrum's inverse covariance, one row for each pair of rows, and the
    // root of its determinant.
    private static readonly (float[] Inverses, float[] Volumes)[][] Tables =
        [.. Enumerable.Range(1, MostRows).Select(size => Array.ConvertAll(NoiseRatios, ratio => Tabulate(size, ratio)))];

    private readonly Complex[] _covariance = new Complex[MostPairs];
    private readonly float[] _misfits = new float[Stride];
    private readonly float[] _leastMisfits = new float[Stride];
    private readonly int[] _bestSteps = new int[Stride];
    private (int First, int Last) _noiseSteps;
    private int _size;

    /// <param name="rows">The channel's estimates, <paramref name="width"/> in each row.</param>
    /// <param name="expectedHalfWidth">What the channel's statistics predict. It decides where the rows say little.</param>
    /// <param name="expectedNoiseRatio">
    /// What the delay profile implies. A few rows cannot tell noise from fast fading without it.
    /// </param>
    /// <returns>The model, and the centre of its spectrum in cycles a row.</returns>
    public (FadingModel Model, double Centre) Fit(SplitSpan rows, int width, double expectedHalfWidth, double expectedNoiseRatio)
    {
        int count = rows.Length / width;
        _size = Math.Min(count, MostRows);
        double power = MeasureCovariance(rows, width, count);
        if (count == 1 || !(power > 0 && expectedNoiseRatio >= 0))
        {
            return (new FadingModel(Math.Min(expectedHalfWidth, HalfWidths[^1]), NoiseRatios[^1]), 0);
        }

        int nearest = (int)Math.Clamp(
            Math.Round((MostNoiseDb - Decibels.FromPower(expectedNoiseRatio)) / NoiseStepDb), 0, NoiseRatios.Length - 1);
        int leeway = 1 + (count / MostRows);
        _noiseSteps = (Math.Max(0, nearest - leeway), Math.Min(NoiseRatios.Length - 1, nearest + leeway));

        double evidence = tuning.ValuesPerRow * count;
        Complex neighbours = 0;
        for (int row = 0; row + 1 < _size; row++)
        {
            neighbours += _covariance[_size + row] / (_size - 1);
        }

        // A narrow spectrum is centred on its mean. One that nearly fills the pilots' rate is placed by the gap that it leaves.
        (double Cost, FadingModel Model, double Centre) best = FitAt(0, evidence, expectedHalfWidth);
        bool isLong = count >= MostRows;
        if (neighbours.Magnitude > (isLong ? 1 : 2) * tuning.NarrowCoherence)
        {
            best = Likelier(best, FitAt(neighbours.Turns(), evidence, expectedHalfWidth));
        }

        if (neighbours.Magnitude < tuning.WideCoherence && isLong)
        {
            best = Likelier(best, FitAt(FindWideCentre(), evidence, expectedHalfWidth));
        }

        return (best.Model, best.Centre);
    }

    private static (double, FadingModel, double) Likelier(
        (double Cost, FadingModel, double) a, (double Cost, FadingModel, double) b) =>
        b.Cost < a.Cost ? b : a;

    /// <summary>Below a tenth of a cycle in the window, all widths look alike.</summary>
    private static double LogWidth(double halfWidth) => Math.Log(halfWidth + (0.1 / MostRows));

    private static (float[] Inverses, float[] Volumes) Tabulate(int size, double noiseRatio)
    {
        float[] inverses = new float[size * (size + 1) / 2 * Stride], volumes = new float[Stride];
        ToeplitzInverter inverter = new();
        SplitBuffer inverse = new(size * size);
        Complex[] lags = new Complex[size];
        for (int model = 0; model < Spectra.Length; model++)
        {
            (Spectra[model] with { NoiseRatio = noiseRatio }).FillLags(lags);
            inverter.Invert(lags, inverse.Span, size);
            volumes[model] = (float)Math.Exp(inverter.LogDeterminant / size);
            for (int lag = 0, pair = 0; lag < size; lag++)
            {
                for (int row = 0; row + lag < size; row++, pair++)
                {
                    inverses[(pair * Stride) + model] = (lag == 0 ? 1 : 2) * inverse.Span.Re[(row * size) + row + lag];
                }
            }
        }

        return (inverses, volumes);
    }

    /// <summary>
    /// The covariance of a window of rows, averaged over all its positions, lag by lag and scaled to unit power.
    /// </summary>
    private double MeasureCovariance(SplitSpan rows, int width, int count)
    {
        int positions = count - _size + 1;
        double power = 0;
        for (int lag = 0, pair = 0; lag < _size; lag++)
        {
            // From each pair of a lag to the next, the sum over positions loses one row's product and gains another's.
            Complex sum = Products(rows, lag * width, 0, positions * width);
            for (int row = 0; row + lag < _size; row++)
            {
                if (row > 0)
                {
                    sum += Products(rows, lag * width, (row + positions - 1) * width, width)
                        - Products(rows, lag * width, (row - 1) * width, width);
                }

                _covariance[pair++] = sum;
                power += lag == 0 ? sum.Real / _size : 0;
            }
        }

        double scale = 1 / power;
        foreach (ref Complex pair in _covariance.AsSpan(0, _size * (_size + 1) / 2))
        {
            pair *= scale;
        }

        return power;

        static Complex Products(SplitSpan rows, int apart, int start, int length) =>
            SplitMath.Correlate(rows.Slice(start + apart, length), rows.Slice(start, length));
    }

    /// <summary>Minimises the negative log-likelihood over the models, with the channel's power left free.</summary>
    private (double Cost, FadingModel Model, double Centre) FitAt(double centre, double evidence, double expectedHalfWidth)
    {
        Span<float> centred = stackalloc float[_size * (_size + 1) / 2];
        Complex step = SplitMath.Turn(-centre), turn = 1;
        for (int lag = 0, pair = 0; lag < _size; lag++, turn *= step)
        {
            for (int row = 0; row + lag < _size; row++, pair++)
            {
                centred[pair] = (float)(_covariance[pair] * turn).Real;
            }
        }

        FindLeastMisfits(centred);
        double expected = LogWidth(expectedHalfWidth), offCentre = tuning.OffCentreSurprise * centre * centre;
        (double Cost, int Spectrum) best = (double.MaxValue, WideSpectrum);
        for (int spectrum = 0; spectrum < Spectra.Length; spectrum++)
        {
            double excess = LogWidths[spectrum] - expected;
            double surprise = Math.Min(tuning.MostSurprise, (excess < 0 ? tuning.NarrowSurprise : 1) * excess * excess);
            double cost = (evidence * _leastMisfits[spectrum]) + surprise + offCentre;
            best = cost < best.Cost ? (cost, spectrum) : best;
        }

        return (best.Cost, Spectra[best.Spectrum] with { NoiseRatio = NoiseRatios[_bestSteps[best.Spectrum]] }, centre);
    }

    /// <summary>Finds each spectrum's likeliest noise ratio, and the logarithm of its misfit with that.</summary>
    private void FindLeastMisfits(ReadOnlySpan<float> covariance)
    {
        Span<Vector<float>> least = MemoryMarshal.Cast<float, Vector<float>>(_leastMisfits.AsSpan());
        Span<Vector<int>> steps = MemoryMarshal.Cast<int, Vector<int>>(_bestSteps.AsSpan());
        least.Fill(new Vector<float>(float.MaxValue));
        steps.Fill(new Vector<int>(_noiseSteps.First));
        for (int step = _noiseSteps.First; step <= _noiseSteps.Last; step++)
        {
            (float[] inverses, float[] volumes) = Tables[_size - 1][step];
            RowMixer.Mix(inverses, Stride, covariance, _misfits);
            for (int v = 0, at = 0; v < least.Length; v++, at += WideComplex.Count)
            {
                Vector<float> misfit = new Vector<float>(_misfits, at) * new Vector<float>(volumes, at);
                Vector<int> isLess = Vector.LessThan(misfit, least[v]);
                least[v] = Vector.ConditionalSelect(isLess, misfit, least[v]);
                steps[v] = Vector.ConditionalSelect(isLess, new Vector<int>(step), steps[v]);
            }
        }

        foreach (ref Vector<float> misfit in least)
        {
            misfit = Vector.Log(Vector.MaxNative(misfit, new Vector<float>(1e-9f)));
        }
    }

    private double FindWideCentre()
    {
        float[] inverses = Tables[_size - 1][WideNoiseStep].Inverses;
        Span<Complex> byLag = stackalloc Complex[_size];
        for (int lag = 0, pair = 0; lag < _size; lag++)
        {
            for (int row = 0; row + lag < _size; row++, pair++)
            {
                byLag[lag] += inverses[(pair * Stride) + WideSpectrum] * _covariance[pair];
            }
        }

        (double Misfit, double Centre) best = (double.MaxValue, 0);
        for (int place = -WideCentreSteps; place <= WideCentreSteps; place++)
        {
            double centre = place * WideCentreStep;
            Complex step = SplitMath.Turn(-centre), misfit = 0;
            for (int lag = _size - 1; lag >= 0; lag--)
            {
                misfit = (misfit * step) + byLag[lag];
            }

            best = misfit.Real < best.Misfit ? (misfit.Real, centre) : best;
        }

        return best.Centre;
    }
}
