using System.Numerics;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Estimation;

/// <summary>The Wiener filter from one slot's pilots to every subcarrier in use: <c>h = R_hp · (R_pp + noise · I)⁻¹ · pilots</c>.</summary>
internal sealed class FrequencyInterpolator
{
    // The time filter removes noise next, so this one should shrink weak paths less than it would alone.
    private const double NoiseShare = 1 / 3.0;

    // Keeps the inverse within what single precision can apply: its errors stay 50 dB down.
    private const double LeastNoiseRatio = 1e-4;

    private readonly Lattice _lattice;
    private readonly (int First, int Spacing, int Count) _pilots;
    private readonly int _width;
    private readonly int _pilotWidth;
    private readonly ToeplitzInverter _inverter = new();
    private readonly Complex[] _lags;
    private readonly SplitBuffer _inverse;
    private readonly SplitBuffer _whitened;
    private readonly SplitBuffer _kernels;
    private readonly double[] _correlationRe;
    private readonly double[] _correlationIm;
    private readonly double[] _binStepRe;
    private readonly double[] _binStepIm;

    /// <param name="width">The points to give for each parity: those in use, rounded up to whole vectors.</param>
    public FrequencyInterpolator(Lattice lattice, PilotComb comb, DelayProfile profile, int usedPoints, int width)
    {
        (_lattice, _width) = (lattice, width);
        _pilots = (comb.FirstPoint, comb.PointSpacing, comb.CountIn(usedPoints));
        _pilotWidth = WideComplex.RoundUp(_pilots.Count);
        _lags = new Complex[_pilots.Count];
        _inverse = new SplitBuffer(_pilots.Count * _pilotWidth);
        _whitened = new SplitBuffer(_pilotWidth);
        _kernels = new SplitBuffer(3 * KernelLength);
        int carriers = WideComplex.RoundUp((lattice.CarrierStep * width) + 2);
        Complex[] steps = [.. Enumerable.Range(0, carriers).Select(d => SplitMath.Turn(-d * profile.BinSamples / lattice.Subcarriers))];
        (_binStepRe, _binStepIm) = ([.. steps.Select(step => step.Real)], [.. steps.Select(step => step.Imaginary)]);
        (_correlationRe, _correlationIm) = (new double[carriers], new double[carriers]);
    }

    private int KernelLength => 2 * _width;

    public void Design(DelayProfile profile)
    {
        Correlate(profile);
        int step = _lattice.CarrierStep;
        for (int lag = 0; lag < _lags.Length; lag++)
        {
            _lags[lag] = CorrelationAt(lag * _pilots.Spacing * step);
        }

        _lags[0] += Math.Clamp(NoiseShare * profile.NoisePower / (profile.SignalPower + double.Epsilon), LeastNoiseRatio, 100);
        _inverter.Invert(_lags, _inverse.Span, _pilotWidth);

        // R_hp is Toeplitz, so one row serves for each difference between the parities of the output and of the pilots.
        for (int parityShift = 1 - step; parityShift < step; parityShift++)
        {
            SplitSpan kernel = KernelFor(parityShift);
            for (int n = 0; n < kernel.Length; n++)
            {
                kernel[n] = CorrelationAt((step * (n - _width)) + parityShift);
            }
        }
    }

    /// <param name="channel">Gets the even subcarriers and, on the quincunx lattice, the odd ones <paramref name="stride"/> on.</param>
    public void Apply(SplitSpan pilots, int pilotParity, SplitSpan channel, int stride)
    {
        RowMixer.Mix(_inverse.Span, 0, _pilotWidth, pilots, _whitened.Span);
        for (int parity = 0; parity < _lattice.CarrierStep; parity++)
        {
            RowMixer.Mix(
                KernelFor(parity - pilotParity),
                _width - _pilots.First,
                -_pilots.Spacing,
                _whitened.Slice(0, _pilots.Count),
                channel.Slice(parity * stride, _width));
        }
    }

    private SplitSpan KernelFor(int parityShift) => _kernels.Slice((parityShift + 1) * KernelLength, KernelLength);

    private Complex CorrelationAt(int carriers) =>
        new(_correlationRe[Math.Abs(carriers)], Math.Sign(carriers) * _correlationIm[Math.Abs(carriers)]);

    /// <summary>The profile's Fourier transform at each distance in subcarriers, scaled to 1 at 0, by Horner's rule.</summary>
    private void Correlate(DelayProfile profile)
    {
        Array.Clear(_correlationRe);
        Array.Clear(_correlationIm);
        int first = 0, last = profile.Bins - 1;
        while (first <= last && profile[first] == 0)
        {
            first++;
        }

        while (last >= first && profile[last] == 0)
        {
            last--;
        }

        for (int bin = last; bin >= first; bin--)
        {
            Vector<double> power = new(profile[bin] / profile.SignalPower);
            for (int d = 0; d < _correlationRe.Length; d += Vector<double>.Count)
            {
                Vector<double> re = new(_correlationRe, d), im = new(_correlationIm, d);
                Vector<double> stepRe = new(_binStepRe, d), stepIm = new(_binStepIm, d);
                ((re * stepRe) - (im * stepIm) + power).CopyTo(_correlationRe, d);
                ((re * stepIm) + (im * stepRe)).CopyTo(_correlationIm, d);
            }
        }

        Complex step = SplitMath.Turn(-profile.DelayOf(first) / _lattice.Subcarriers), phasor = 1;
        for (int d = 0; d < _correlationRe.Length; d++, phasor *= step)
        {
            Complex value = new Complex(_correlationRe[d], _correlationIm[d]) * phasor;
            (_correlationRe[d], _correlationIm[d]) = (value.Real, value.Imaginary);
        }
    }
}
