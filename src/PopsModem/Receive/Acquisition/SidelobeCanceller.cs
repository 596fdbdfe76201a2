using System.Numerics;
using PopsModem.FilterBank;
using PopsModem.Receive.Estimation;
using PopsModem.Signals;

namespace PopsModem.Receive.Acquisition;

/// <summary>Steers a null at the strongest signal that two antennas share, so that a preamble can be found under it.</summary>
/// <remarks>
/// <para>
/// The beam is the first antenna, filtered, less its MMSE prediction from the second: <c>Σ a[k]·x₀[t - k] - w[k]·x₁[t - k]</c>,
/// with w from the Wiener-Hopf equations. It needs no knowledge of either signal. If our own is on while it learns, an
/// interferer that was some dB the stronger comes out that many dB the weaker (Compton's power inversion), which is enough to
/// find and read a header.
/// </para>
/// <para>
/// For an interferer's channels G₀ and G₁, W is A·G₀/G₁, which rings for longer than any filter wherever G₁ has a notch. So A is
/// the second antenna's share of the power, |G₁|²/(|G₀|² + |G₁|²): the beam is then the projection away from the interferer.
/// </para>
/// </remarks>
internal sealed class SidelobeCanceller
{
    /// <summary>The filter reaches this far either way, for an interferer whose two paths differ in delay.</summary>
    public const int ReachSamples = 16;

    private const int Taps = (2 * ReachSamples) + 1;
    private const int ShapingReach = ReachSamples / 2;
    private const int ShapingTaps = (2 * ShapingReach) + 1;
    private const int Bins = 4 * ReachSamples;

    // The share of the power that must be predicted for a beam to be worth forming. Chance gives Taps/512, which is 0.06.
    private const double LeastPredictedShare = 0.25;

    // Each look then rests on eight blocks, and the filter's own error adds under 1% to what it leaves.
    private const double KeptShare = 7 / 8.0;

    // Bounds the filter's gain where the second antenna hears nothing, and so the null's depth at 40 dB.
    private const double Loading = 1e-4;

    private readonly ToeplitzInverter _inverter = new();
    private readonly Fft _fft = new(Bins);
    private readonly Complex[] _firstAuto = new Complex[ReachSamples + 1];
    private readonly Complex[] _secondAuto = new Complex[Taps];
    private readonly Complex[] _cross = new Complex[Taps + (2 * ShapingReach)];
    private readonly SplitBuffer _spectra = new(2 * Bins);
    private readonly SplitBuffer _inverse = new(Taps * Taps);
    private readonly SplitBuffer _shaping = new(ShapingTaps);
    private readonly SplitBuffer _weights = new(Taps);
    private readonly SplitBuffer _input = new();
    private readonly SplitBuffer _shaped = new();
    private readonly SplitBuffer _predicted = new();

    /// <summary>Whether the antennas have enough in common for the beam to differ from the first.</summary>
    public bool HasNull { get; private set; }

    public void Forget()
    {
        Array.Clear(_firstAuto);
        Array.Clear(_secondAuto);
        Array.Clear(_cross);
        HasNull = false;
    }

    /// <summary>Takes in the same stretch of both antennas, and designs the filters again.</summary>
    public void Learn(SplitSpan first, SplitSpan second)
    {
        Accumulate(first, first, firstLag: 0, _firstAuto);
        Accumulate(second, second, firstLag: 0, _secondAuto);
        Accumulate(first, second, -ReachSamples - ShapingReach, _cross);
        double energy = _firstAuto[0].Real, power = _secondAuto[0].Real;
        HasNull = false;
        if (!float.IsNormal((float)power) || !float.IsNormal((float)energy))
        {
            return;
        }

        Span<Complex> lags = stackalloc Complex[Taps];
        for (int tap = 0; tap < Taps; tap++)
        {
            lags[tap] = tap == 0 ? 1 + Loading : _secondAuto[tap] / power;
        }

        _inverter.Invert(lags, _inverse.Span, Taps);
        HasNull = Predict(_cross.AsSpan(ShapingReach, Taps)) > LeastPredictedShare * energy;
        if (HasNull)
        {
            DesignShaping();
            Predict(ShapedCross(lags));
        }
    }

    /// <summary>Brings the beam up to a sample. What the antennas do not hold counts as silence.</summary>
    public void Extend(SampleHistory first, SampleHistory second, long end, SampleHistory beam)
    {
        long start = beam.End;
        int count = (int)(end - start), padded = WideComplex.RoundUp(count);
        if (count > 0)
        {
            SplitSpan shaped = _shaped.Take(padded), predicted = _predicted.Take(padded);
            Filter(first, start, _shaping.Span, shaped);
            Filter(second, start, _weights.Span, predicted);
            SplitMath.AddScaled(shaped.Slice(0, count), -1, predicted.Slice(0, count), beam.Append(count));
        }
    }

    /// <summary>Adds <c>Σ a[t] · b*[t - lag]</c> at each lag. The bias keeps their matrix positive definite.</summary>
    private static void Accumulate(SplitSpan a, SplitSpan b, int firstLag, Span<Complex> sums)
    {
        for (int index = 0; index < sums.Length; index++)
        {
            int lag = firstLag + index, count = a.Length - Math.Abs(lag);
            Complex sum = SplitMath.Correlate(a.Slice(Math.Max(0, lag), count), b.Slice(Math.Max(0, -lag), count));
            sums[index] = (KeptShare * sums[index]) + sum;
        }
    }

    /// <summary>Half of an autocorrelation, Hann-windowed: its transform's real part is the Blackman-Tukey spectrum.</summary>
    private static void WindowLags(ReadOnlySpan<Complex> auto, SplitSpan row)
    {
        row.Clear();
        row[0] = 1;
        for (int lag = 1; lag <= ReachSamples; lag++)
        {
            row[lag] = auto[lag] * ((1 + double.CosPi(lag / (ReachSamples + 1.0))) / auto[0].Real);
        }
    }

    private void Filter(SampleHistory samples, long start, SplitSpan taps, SplitSpan destination)
    {
        SplitSpan input = _input.Take(destination.Length + taps.Length);
        samples.Read(start - (taps.Length / 2), gain: 1, carrierOffset: 0, input);
        RowMixer.Mix(input, taps.Length - 1, -1, taps, destination);
    }

    /// <summary>Solves for w, given a signal's correlations with the second antenna, and returns the energy predicted.</summary>
    private double Predict(ReadOnlySpan<Complex> cross)
    {
        SplitSpan inverse = _inverse.Span, weights = _weights.Span;
        double predicted = 0;
        for (int tap = 0; tap < Taps; tap++)
        {
            Complex weight = 0;
            for (int other = 0; other < Taps; other++)
            {
                weight += inverse[(other * Taps) + tap] * cross[other];
            }

            weights[tap] = weight / _secondAuto[0].Real;
            predicted += (weights[tap] * Complex.Conjugate(cross[tap])).Real;
        }

        return predicted;
    }

    /// <summary>Finds a. Where both spectra are alike it is 1.</summary>
    private void DesignShaping()
    {
        SplitSpan first = _spectra.Slice(0, Bins), second = _spectra.Slice(Bins, Bins), taps = _shaping.Span;
        WindowLags(_firstAuto, first);
        WindowLags(_secondAuto, second);
        _fft.Forward(_spectra.Span);
        for (int bin = 0; bin < Bins; bin++)
        {
            double own = Math.Max(Loading, second.Re[bin]), both = own + Math.Max(Loading, first.Re[bin]);
            second[bin] = 2 * own / both / Bins;
        }

        _fft.Inverse(second);
        for (int tap = 0; tap < ShapingTaps; tap++)
        {
            taps[tap] = second[(tap - ShapingReach) & (Bins - 1)];
        }
    }

    /// <summary>The correlations of the filtered first antenna with the second.</summary>
    private Span<Complex> ShapedCross(Span<Complex> destination)
    {
        SplitSpan taps = _shaping.Span;
        for (int lag = 0; lag < Taps; lag++)
        {
            destination[lag] = 0;
            for (int tap = 0; tap < ShapingTaps; tap++)
            {
                destination[lag] += taps[tap] * _cross[lag + (2 * ShapingReach) - tap];
            }
        }

        return destination;
    }
}
