using PopsModem.Receive.Estimation;
using PopsModem.Signals;

namespace PopsModem.Sounding;

/// <summary>The powers of the signal and of the noise, and their moments, over many frames.</summary>
internal sealed class PowerTally
{
    /// <summary>A header's own interference may be this many times what the statistics imply.</summary>
    private const double InterferenceDoubt = 3;

    private Sums _sums;

    /// <summary>The frames that count, after forgetting.</summary>
    public double Frames => _sums.Frames;

    /// <summary>A frame's mean power, noise included.</summary>
    public double Power => _sums.Power / Frames;

    /// <summary>In cycles a sample: the centre of the Doppler spectrum, so a line of sight adds its own shift.</summary>
    public double CarrierOffset => _sums.Signal > 0 ? _sums.Offset / _sums.Signal : 0;

    /// <summary>The share of a header symbol's power that is neither noise nor interference.</summary>
    public double SignalShare => _sums.Signal / (_sums.Signal + _sums.Noise);

    /// <summary>The variance of a header's power from frame to frame, over its mean squared.</summary>
    public double LevelVariance => _sums.Signal > 0 ? (_sums.SignalSquared * Frames / (_sums.Signal * _sums.Signal)) - 1 : 0;

    /// <summary>
    /// (K/(K+1))² for a Rician factor K, by moments. Noise and fading are both Gaussian, so the steady power s is what lowers
    /// the fourth moment: m4 = 2·m2² - s².
    /// </summary>
    public double SteadySquared
    {
        get
        {
            // No header decodes with less of its power in the signal.
            const double LeastSignalShare = 0.1;
            double second = _sums.Second / Frames, fourth = _sums.Fourth / Frames;
            double signal = Math.Max(second - (_sums.Noise / Frames), LeastSignalShare * second);
            return Math.Min(1, ((2 * second * second) - fourth) / (signal * signal));
        }
    }

    /// <summary>The noise in the empty band beside the signal, scaled to the whole sampled band.</summary>
    public double GuardNoisePower
    {
        get
        {
            // A neighbour on one side is not noise. A filter may tilt the sides by half, and each frame's guard bands hold
            // about 8 independent values each, so their ratio deviates by 0.5/√frames: this is eight deviations.
            double mostRatio = 1.5 + (4 / Math.Sqrt(Frames));
            double lower = Math.Min(_sums.Below, _sums.Above), higher = Math.Max(_sums.Below, _sums.Above);
            return (higher > lower * mostRatio ? lower : (lower + higher) / 2) / Frames;
        }
    }

    /// <summary>The SNR of a power that includes the noise, from -20 dB.</summary>
    public static double SnrDb(double power, double noisePower) => Decibels.FromPower(Math.Max(0.01, (power / noisePower) - 1));

    /// <summary>The noise power over the whole sampled band, no less than 90 dB under the signal.</summary>
    /// <remarks>
    /// A radio's filter may have emptied the guard band of noise too. What the header's own interference cannot account for is
    /// then the better measure.
    /// </remarks>
    /// <param name="selfInterference">A header's ICI and ISI, over its power.</param>
    public double NoisePower(double selfInterference)
    {
        double inBand = (_sums.Noise - (InterferenceDoubt * selfInterference * _sums.Signal)) / Frames;
        return Math.Max(Math.Max(GuardNoisePower, inBand), 1e-9 * Power);
    }

    public void Clear() => _sums = default;

    /// <param name="kept">The share of the earlier frames' weight that stays.</param>
    public void Add(ChannelObservation seen, double kept)
    {
        double signal = seen.Scale * seen.HeaderSymbol.Signal;
        _sums = new Sums(
            Frames: (_sums.Frames * kept) + 1,
            Power: (_sums.Power * kept) + (seen.Scale * seen.Power),
            Below: (_sums.Below * kept) + (seen.Scale * seen.GuardNoise.Below),
            Above: (_sums.Above * kept) + (seen.Scale * seen.GuardNoise.Above),
            Signal: (_sums.Signal * kept) + signal,
            SignalSquared: (_sums.SignalSquared * kept) + (signal * signal),
            Noise: (_sums.Noise * kept) + (seen.Scale * seen.HeaderSymbol.Noise),
            Second: (_sums.Second * kept) + (seen.Scale * seen.Moments.Second),
            Fourth: (_sums.Fourth * kept) + (seen.Scale * seen.Scale * seen.Moments.Fourth),
            Offset: (_sums.Offset * kept) + (signal * seen.CarrierOffset));
    }

    private readonly record struct Sums(
        double Frames, double Power, double Below, double Above, double Signal, double SignalSquared, double Noise,
        double Second, double Fourth, double Offset);
}
