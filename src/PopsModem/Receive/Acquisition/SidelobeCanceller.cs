using System.Numerics;
using PopsModem.Receive.Estimation;
using PopsModem.Signals;

namespace PopsModem.Receive.Acquisition;

/// <summary>Steers a null at the strongest signal that two antennas share, so that a preamble can be found under it.</summary>
/// <remarks>
/// The beam is the first antenna less its MMSE prediction from the second: <c>x₀[t] - Σ w[k] · x₁[t - k]</c>, with w from the
/// Wiener-Hopf equations. It needs no knowledge of either signal. If our own is on while it learns, an interferer that was some
/// dB
/// the stronger comes out that many dB the weaker (Compton's power inversion), which is enough to find and read a header.
/// </remarks>
internal sealed class SidelobeCanceller
{
    /// <summary>The filter reaches this far either way, for an interferer whose two paths differ in delay.</summary>
    public const int ReachSamples = 16;

    private const int Taps = (2 * ReachSamples) + 1;

    // The share of the power that must be predicted for a beam to be worth forming. Chance gives Taps/512, which is 0.06.
    private const double LeastPredictedShare = 0.25;

    // Each look then rests on eight blocks, and the filter's own error adds under 1% to what it leaves.
    private const double KeptShare = 7 / 8.0;

    // Bounds the filter's gain where the second antenna hears nothing, and so the null's depth at 40 dB.
    private const double Loading = 1e-4;

    private readonly ToeplitzInverter _inverter = new();
    private readonly Complex[] _auto = new Complex[Taps];
    private readonly Complex[] _cross = new Complex[Taps];
    private readonly SplitBuffer _inverse = new(Taps * Taps);
    private readonly SplitBuffer _weights = new(Taps);
    private readonly SplitBuffer _input = new();
    private readonly SplitBuffer _predicted = new();
    private double _energy;

    /// <summary>Whether the antennas have enough in common for the beam to differ from the first.</summary>
    public bool HasNull { get; private set; }

    public void Forget()
    {
        Array.Clear(_auto);
        Array.Clear(_cross);
        _energy = 0;
        HasNull = false;
    }

    /// <summary>Takes in the same stretch of both antennas, and designs the filter again.</summary>
    public void Learn(SplitSpan first, SplitSpan second)
    {
        // The biased estimates of the correlations keep their matrix positive definite.
        for (int tap = 0; tap < Taps; tap++)
        {
            _auto[tap] = (KeptShare * _auto[tap]) + CorrelationAt(second, second, tap);
            _cross[tap] = (KeptShare * _cross[tap]) + CorrelationAt(first, second, tap - ReachSamples);
        }

        _energy = (KeptShare * _energy) + SplitMath.Energy(first);
        double power = _auto[0].Real;
        HasNull = false;
        if (!float.IsNormal((float)power) || !float.IsNormal((float)_energy))
        {
            return;
        }

        Span<Complex> lags = stackalloc Complex[Taps];
        for (int tap = 0; tap < Taps; tap++)
        {
            lags[tap] = tap == 0 ? 1 + Loading : _auto[tap] / power;
        }

        SplitSpan inverse = _inverse.Span, weights = _weights.Span;
        _inverter.Invert(lags, inverse, Taps);
        double predicted = 0;
        for (int tap = 0; tap < Taps; tap++)
        {
            Complex weight = 0;
            for (int other = 0; other < Taps; other++)
            {
                weight += inverse[(other * Taps) + tap] * _cross[other];
            }

            weights[tap] = weight / power;
            predicted += (weights[tap] * Complex.Conjugate(_cross[tap])).Real;
        }

        HasNull = predicted > LeastPredictedShare * _energy;
    }

    /// <summary>Brings the beam up to a sample. What the antennas do not hold counts as silence.</summary>
    public void Extend(SampleHistory first, SampleHistory second, long end, SampleHistory beam)
    {
        long start = beam.End;
        int count = (int)(end - start), padded = WideComplex.RoundUp(count);
        if (count > 0)
        {
            SplitSpan input = _input.Take(padded + Taps), predicted = _predicted.Take(padded), output = beam.Append(count);
            second.Read(start - ReachSamples, gain: 1, carrierOffset: 0, input);
            RowMixer.Mix(input, Taps - 1, -1, _weights.Slice(0, Taps), predicted);
            first.Read(start, gain: 1, carrierOffset: 0, output);
            SplitMath.AddScaled(output, -1, predicted.Slice(0, count), output);
        }
    }

    /// <summary><c>Σ a[t] · b*[t - lag]</c>.</summary>
    private static Complex CorrelationAt(SplitSpan a, SplitSpan b, int lag) => SplitMath.Correlate(
        a.Slice(Math.Max(0, lag), a.Length - Math.Abs(lag)), b.Slice(Math.Max(0, -lag), a.Length - Math.Abs(lag)));
}
