using System.Numerics;
using System.Numerics.Tensors;
using PopsModem.Receive.Estimation;
using PopsModem.Receive.FrontEnd;
using PopsModem.Signals;

namespace PopsModem.Sounding;

/// <summary>The powers of the signal and of the noise, and their moments, over many frames.</summary>
internal sealed class PowerTally
{
    /// <summary>A header's own interference may be this many times what the statistics imply.</summary>
    private const double InterferenceDoubt = 3;

    /// <summary>
    /// The preamble and the payload reach into the header's first and last slots, with this share of its power.
    /// </summary>
    private const double Neighbours = 0.002;

    // The middles of the guard band and of the band's edge, in cycles a sample.
    private const double GuardFrequency = 0.45;
    private const double EdgeFrequency = 0.4875;

    /// <summary>No header decodes with less of its power in the signal.</summary>
    private const double LeastSignalShare = 0.1;

    /// <summary>The deviation of (K/(K+1))² over eight Rayleigh fades: no less than this is taken for a line of sight.</summary>
    private const double LeastRicianSquare = 0.3;

    private const double ChanceDeviations = 4;

    /// <summary>The faults of ordinary radios add up to about this share of a header's power to its error.</summary>
    private const double UsualFaults = 0.05;

    /// <summary>The independent values of noise in the quietest part of each slot's delay profile.</summary>
    private const double LooksInSlot = 5;

    private Sums _sums;
    private GuardBandTally _below;
    private GuardBandTally _above;
    private double _headerLooks;
    private double _headerDensity;
    private double _edge;

    /// <summary>The frames that count, after forgetting.</summary>
    public double Frames => _sums.Frames;

    /// <summary>A frame's mean power, noise included.</summary>
    public double Power => _sums.Power / Frames;

    /// <summary>In cycles a sample: the centre of the Doppler spectrum, so a line of sight adds its own shift.</summary>
    public double CarrierOffset => _sums.Signal > 0 ? _sums.Offset / _sums.Signal : 0;

    /// <summary>The share of a header symbol's power that is neither noise nor interference.</summary>
    public double SignalShare => _sums.Signal / (_sums.Signal + _sums.Noise);

    /// <summary>A header symbol's power, on the scale of the noise power.</summary>
    public double HeaderSignal => Math.Max(_sums.Signal, LeastSignalShare * _sums.Noise) / Frames;

    /// <summary>The noise and interference in a header symbol, on that scale.</summary>
    private double HeaderError => _sums.Noise / Frames;

    /// <summary>What of that is neither in the guard band nor the header's own, over the symbol's power.</summary>
    public double ErrorOverGuard => Math.Max(0, ((HeaderError - GuardPower) / HeaderSignal) - Neighbours);

    /// <summary>How far the signal at the band's edges lies under that at its centre, if its decibels fall as f².</summary>
    public double DroopDb => Decibels.FromPower(Math.Exp(DroopPerSquare * _edge * _edge));

    /// <summary>|β|² of the receiver's own mirror image, less what chance gives: n samples make E r² deviate by √(2/n).</summary>
    public double MirrorImage => _sums.Squared > 0
        ? Math.Max(0, ((_sums.Square / _sums.Squared).Power() - (ChanceDeviations * 2 / _sums.Squared)) / 4)
        : 0;

    /// <summary>The SINR of all antennas combined over that of the one that all else here is of: MRC adds their SINRs.</summary>
    public double CombiningGain => _sums.LeadSinr > 0 ? 1 + (_sums.OtherSinr / _sums.LeadSinr) : 1;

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
            double second = _sums.Second / Frames, fourth = _sums.Fourth / Frames;
            double signal = Math.Max(second - (_sums.Noise / Frames), LeastSignalShare * second);
            return Math.Min(1, ((2 * second * second) - fourth) / (signal * signal));
        }
    }

    /// <inheritdoc cref="Channels.ChannelStatistics.LineOfSightShare"/>
    public double LineOfSightShare => SteadySquared > LeastRicianSquare ? Math.Sqrt(SteadySquared) : 0;

    /// <summary>The noise in the empty band beside the signal, scaled to the whole sampled band.</summary>
    public double GuardNoisePower =>
        OfBothSides(_below.Power * (1 - _below.ShoulderShare), _above.Power * (1 - _above.ShoulderShare));

    /// <summary>The sender's own power there, on the same scale, over a frame's.</summary>
    public double Shoulders => Math.Max(0, GuardPower - GuardNoisePower) / Power;

    private double GuardPower => OfBothSides(_below.Power, _above.Power);

    /// <summary>The a of a band whose power is exp(-a·f²), from its outer quarters against its middle half.</summary>
    /// <remarks>Over those parts, f² has means of 7/12 and 1/12 of its value at the edge.</remarks>
    private double DroopPerSquare =>
        _sums.Outer > 0 && _sums.Inner > _sums.Outer ? 2 * Math.Log(_sums.Inner / _sums.Outer) / (_edge * _edge) : 0;

    /// <summary>The same of the noise, from two frequencies so near each other that it is good to a factor of two.</summary>
    private double NoiseDroopPerSquare => _sums.Edge > 0
        ? Math.Log(Math.Max(1, GuardPower * Frames / _sums.Edge))
            / ((EdgeFrequency * EdgeFrequency) - (GuardFrequency * GuardFrequency))
        : 0;

    /// <summary>The SNR of a power that includes the noise, from -20 dB.</summary>
    public static double SnrDb(double power, double noisePower) => Decibels.FromPower(Math.Max(0.01, (power / noisePower) - 1));

    /// <summary>The noise power over the whole sampled band, no less than 90 dB under the signal.</summary>
    /// <remarks>
    /// A radio's filter may have weakened the noise in the guard band. If it droops, the signal shows by how much; and the
    /// header's error, or the noise beyond the guard band, whether the noise droops too. If it is sharp, only the header's error
    /// shows it, by being far more than its own interference accounts for.
    /// </remarks>
    /// <param name="selfInterference">What a header suffers that is not noise, over its power.</param>
    /// <param name="distortion">The part of that which is an amplifier's, and so reaches the guard band too.</param>
    public double NoisePower(double selfInterference, double distortion)
    {
        // A flat band's third-order products give the guard band 0.86 of their error in the band, and a transmitter's filter
        // leaves a quarter of that at least. Headers that differ, or fast fading, hide them from the tallies.
        const double LeastShoulders = 0.22, LeastNoise = 0.2;
        double modelled = Math.Max(GuardPower - (LeastShoulders * distortion * Power), LeastNoise * GuardPower);
        double guard = Math.Max(Shoulders > LeastShoulders * distortion / 2 ? GuardNoisePower : modelled, 1e-9 * Power);
        double interference = (selfInterference + (_sums.Blanked / Frames) + Neighbours) * HeaderSignal;
        double byEdge = Math.Min(HeaderError, guard * RiseToCentre(Math.Min(DroopPerSquare, 2 * NoiseDroopPerSquare)));
        double byHeader = Math.Min(HeaderError - interference, guard * RiseToCentre(DroopPerSquare));
        double atCentre = Math.Max(guard, Math.Max(byEdge, byHeader));

        // The mean of exp(-a·f²) over the whole band, by Simpson's rule.
        double quarter = Math.Pow(guard / atCentre, Math.Pow(0.25 / GuardFrequency, 2));
        double drooping = atCentre * (1 + (4 * quarter) + Math.Pow(quarter, 4)) / 6;
        double beside = Math.Max(drooping, HeaderError - (InterferenceDoubt * interference));

        // A weak SNR hangs on a small difference between two powers. The header holds far more noise than the guard band does,
        // and a weak signal adds little to it: each counts by the inverse of its variance.
        double guardVariance = beside * beside / (2 * GuardBandMeter.IndependentValues * Frames);
        double headerVariance = (HeaderError * HeaderError / (_headerLooks * Frames))
            + Math.Pow((UsualFaults * HeaderSignal) + interference, 2);
        double noise = double.Lerp(beside, HeaderError - interference, guardVariance / (guardVariance + headerVariance));

        // Far under the noise, even that is too rough, and the header's paths show the signal itself. They are a glimpse of the
        // fading, and miss faint echoes, so they count only there.
        const double NoiseDoubt = 0.06, PathsDoubt = 0.25;
        double paths = _headerDensity * HeaderSignal, signal = Math.Max(paths, Power - noise);
        double odds = Math.Pow(NoiseDoubt * noise / (PathsDoubt * signal), 2);
        return Math.Max(1e-9 * Power, double.Lerp(noise, Math.Max(0, Power - paths), odds / (1 + odds)));

        static double RiseToCentre(double droop) => Math.Exp(droop * GuardFrequency * GuardFrequency);
    }

    public void Clear()
    {
        _sums = default;
        _below = default;
        _above = default;
    }

    /// <param name="kept">The share of the earlier frames' weight that stays.</param>
    /// <param name="drift">What to take out of the frame's CFO.</param>
    public void Add(ChannelObservation seen, double kept, double drift)
    {
        double signal = seen.Scale * seen.HeaderSymbol.Signal;
        ReadOnlySpan<float> powers = seen.EarlyPowers;
        int quarter = powers.Length / 4;
        double inner = TensorPrimitives.Sum(powers[quarter..^quarter]), outer = TensorPrimitives.Sum(powers) - inner;
        _headerDensity = (double)seen.Geometry.Points / seen.Geometry.Pair.Lattice.SlotSamples;
        _edge = seen.Geometry.Bandwidth / 2;
        _headerLooks = LooksInSlot * seen.Geometry.Slots;
        _below.Add(seen.Scale * seen.GuardNoise.Below, seen.GuardLikeness.Below, kept);
        _above.Add(seen.Scale * seen.GuardNoise.Above, seen.GuardLikeness.Above, kept);
        _sums = new Sums(
            Frames: (_sums.Frames * kept) + 1,
            Power: (_sums.Power * kept) + (seen.Scale * seen.Power),
            Edge: (_sums.Edge * kept) + (seen.Scale * seen.GuardNoise.Edge),
            Square: (_sums.Square * kept) + seen.Circularity.Sum,
            Squared: (_sums.Squared * kept) + seen.Circularity.Samples,
            Signal: (_sums.Signal * kept) + signal,
            SignalSquared: (_sums.SignalSquared * kept) + (signal * signal),
            Noise: (_sums.Noise * kept) + (seen.Scale * seen.HeaderSymbol.Noise),
            Second: (_sums.Second * kept) + (seen.Scale * seen.Moments.Second),
            Fourth: (_sums.Fourth * kept) + (seen.Scale * seen.Scale * seen.Moments.Fourth),
            Offset: (_sums.Offset * kept) + (signal * (seen.CarrierOffset - drift)),
            LeadSinr: (_sums.LeadSinr * kept) + seen.AntennaSinr.Lead,
            OtherSinr: (_sums.OtherSinr * kept) + seen.AntennaSinr.Other,
            Blanked: (_sums.Blanked * kept) + seen.BlankedShare,
            Inner: (_sums.Inner * kept) + (seen.Scale * inner / (powers.Length - (2 * quarter))),
            Outer: (_sums.Outer * kept) + (seen.Scale * outer / (2 * quarter)));
    }

    private double OfBothSides(double below, double above)
    {
        // A neighbour on one side is not noise. A filter may tilt the sides by half, and each frame's guard bands hold about 8
        // independent values each, so their ratio deviates by 0.5/√frames: this is eight deviations.
        double mostRatio = 1.5 + (4 / Math.Sqrt(Frames));
        double lower = Math.Min(below, above), higher = Math.Max(below, above);
        return (higher > lower * mostRatio ? lower : (lower + higher) / 2) / Frames;
    }

    private readonly record struct Sums(
        double Frames, double Power, double Edge, Complex Square, double Squared, double Signal,
        double SignalSquared, double Noise, double Second, double Fourth, double Offset, double LeadSinr, double OtherSinr,
        double Blanked, double Inner, double Outer);
}
