using System.Numerics;
using PopsModem.AirFormat;
using PopsModem.FilterBank;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Receive.Estimation;

/// <summary>
/// The MMSE (Wiener) filter from one slot's pilots to every subcarrier in use: <c>h = R_hp · (R_pp + noise · I)⁻¹ · pilots</c>.
/// </summary>
internal sealed class FrequencyInterpolator
{
    // Keeps the inverse within what single precision can apply: its errors stay 50 dB down.
    private const double LeastNoiseRatio = 1e-4;

    private readonly Lattice _lattice;
    private readonly (int First, int Spacing, int Count) _pilots;
    private readonly int _width;
    private readonly int _pilotWidth;

    // The most points between a pilot and an output.
    private readonly int _reach;
    private readonly MirroredMixer _mixer = new();
    private readonly SplitBuffer _row = new();
    private readonly ToeplitzInverter _inverter = new();
    private readonly Complex[] _lags;
    private readonly SplitBuffer _inverse;
    private readonly SplitBuffer _whitened;
    private readonly SplitBuffer _kernels;
    private readonly Fft _fft;
    private readonly SplitBuffer _turns;
    private readonly SplitBuffer _spectra;
    private readonly float[] _powers;
    private readonly Complex[] _correlation;
    private double _startSamples;

    /// <param name="width">The points to give for each parity: those in use, rounded up to whole vectors.</param>
    public FrequencyInterpolator(Lattice lattice, PilotComb comb, DelayProfile profile, int usedPoints, int width)
    {
        _lattice = lattice;
        _width = width;
        _pilots = (comb.FirstPoint, comb.PointSpacing, comb.CountIn(usedPoints));
        _pilotWidth = WideComplex.RoundUp(_pilots.Count);
        _reach = Math.Max(width - _pilots.First, _pilots.First + ((_pilots.Count - 1) * _pilots.Spacing) + 1);
        _lags = new Complex[_pilots.Count];
        _inverse = new SplitBuffer(_pilots.Count * _pilotWidth);
        _whitened = new SplitBuffer(_pilotWidth);
        _kernels = new SplitBuffer(3 * KernelLength);
        _correlation = new Complex[(lattice.CarrierStep * _reach) + 2];
        _fft = new Fft(profile.Bins);
        _powers = new float[profile.Bins];
        _turns = new SplitBuffer(PilotCarriers * profile.Bins);
        _spectra = new SplitBuffer(PilotCarriers * profile.Bins);
        SplitSpan turns = _turns.Span;
        for (int n = 0; n < turns.Length; n++)
        {
            turns[n] = SplitMath.Turn(-(n / profile.Bins) * (n % profile.Bins) / (double)turns.Length);
        }
    }

    private int KernelLength => (2 * _reach) + 1;

    /// <summary>The subcarriers from one pilot to the next.</summary>
    private int PilotCarriers => _pilots.Spacing * _lattice.CarrierStep;

    /// <summary>
    /// The share of a profile's power that the present filter would drop, as it lies at delays where that one's had none.
    /// </summary>
    public double ShareMissedOf(DelayProfile profile)
    {
        int shift = (int)Math.Round((profile.StartSamples - _startSamples) / profile.BinSamples);
        double passed = 0;
        for (int bin = Math.Max(0, -shift); bin < Math.Min(_powers.Length, _powers.Length - shift); bin++)
        {
            passed += _powers[bin + shift] > 0 ? profile[bin] : 0;
        }

        return 1 - (passed / profile.SignalPower);
    }

    /// <param name="noiseShare">How much of the profile's noise to design for.</param>
    public void Design(DelayProfile profile, double noiseShare)
    {
        Correlate(profile);
        int step = _lattice.CarrierStep;
        for (int lag = 0; lag < _lags.Length; lag++)
        {
            _lags[lag] = CorrelationAt(lag * PilotCarriers);
        }

        _lags[0] += Math.Clamp(noiseShare * profile.NoisePower / (profile.SignalPower + double.Epsilon), LeastNoiseRatio, 100);
        _inverter.Invert(_lags, _inverse.Span, _pilotWidth);

        // R_hp is Toeplitz, so one row serves for each difference between the parities of the output and of the pilots.
        for (int parityShift = 1 - step; parityShift < step; parityShift++)
        {
            SplitSpan kernel = KernelFor(parityShift);
            for (int n = 0; n < kernel.Length; n++)
            {
                kernel[n] = CorrelationAt((step * (n - _reach)) + parityShift);
            }
        }
    }

    /// <param name="channel">
    /// Gets the even subcarriers and, on the quincunx lattice, the odd ones <paramref name="stride"/> on.
    /// </param>
    public void Apply(SplitSpan pilots, int pilotParity, SplitSpan channel, int stride)
    {
        SplitSpan whitened = _whitened.Slice(0, _pilots.Count);
        if (_pilots.Count >= WideComplex.Count)
        {
            _mixer.Fold(pilots);
            _mixer.Mix(_inverse.Span, 0, _pilotWidth, whitened);
        }
        else
        {
            RowMixer.Mix(_inverse.Span, 0, _pilotWidth, pilots, _whitened.Span);
        }

        _mixer.Fold(whitened);
        for (int parity = 0; parity < _lattice.CarrierStep; parity++)
        {
            // Points n and mirror - n lie alike on the two sides of the pilots' centre. The row is widened to be symmetric.
            int mirror = (2 * _pilots.First) + ((_pilots.Count - 1) * _pilots.Spacing) + pilotParity - parity;
            int below = Math.Max(0, _width - 1 - mirror);
            SplitSpan row = _row.Take(mirror + 1 + (2 * below));
            _mixer.Mix(KernelFor(parity - pilotParity), _reach - _pilots.First - below, -_pilots.Spacing, row);
            row.Slice(below, _width).CopyTo(channel.Slice(parity * stride));
        }
    }

    private SplitSpan KernelFor(int parityShift) => _kernels.Slice((parityShift + 1) * KernelLength, KernelLength);

    private Complex CorrelationAt(int carriers) =>
        carriers < 0 ? Complex.Conjugate(_correlation[-carriers]) : _correlation[carriers];

    /// <summary>The profile's Fourier transform at each distance in subcarriers, scaled to 1 at 0.</summary>
    /// <remarks>An FFT gives it at whole pilot spacings. The profile is turned beforehand for each distance in between.</remarks>
    private void Correlate(DelayProfile profile)
    {
        int bins = _powers.Length;
        double scale = 1 / profile.SignalPower;
        _startSamples = profile.StartSamples;
        for (int bin = 0; bin < bins; bin++)
        {
            _powers[bin] = profile[bin] == 0 ? 0 : (float)(profile[bin] * scale);
        }

        SplitSpan spectra = _spectra.Span;
        for (int row = 0; row < spectra.Length; row += bins)
        {
            SplitMath.Weight(_turns.Slice(row, bins), _powers, spectra.Slice(row, bins));
        }

        _fft.Forward(spectra);
        Complex step = SplitMath.Turn(-profile.StartSamples / _lattice.Subcarriers), phasor = 1;
        for (int spacings = 0, carriers = 0; carriers < _correlation.Length; spacings++)
        {
            for (int row = 0; row < spectra.Length && carriers < _correlation.Length; row += bins, phasor *= step)
            {
                _correlation[carriers++] = spectra[row + (spacings & (bins - 1))] * phasor;
            }
        }
    }
}
