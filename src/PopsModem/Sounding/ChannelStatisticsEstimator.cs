using PopsModem.Channels;
using PopsModem.Receive.Estimation;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Sounding;

/// <summary>
/// Measures a channel's SNR, delay spread and Doppler from the frames that cross it, whatever waveform and rate they use.
/// </summary>
/// <param name="memoryFrames">Older frames fade from the tallies with this time constant.</param>
internal sealed class ChannelStatisticsEstimator(int memoryFrames)
{
    // Pilot rows of different spacings cannot share a tally; a link seldom moves among more than a few waveforms.
    private const int PayloadTallies = 4;

    // A level this far from the mean, for this many frames, is a new gain or a new station, and not a fade.
    private const double LevelJump = 100;
    private const int FramesInJump = 4;

    // Fading that gets no further than this within a frame is better measured between frames.
    private const double LeastCyclesInFrame = 0.19;

    private readonly double _kept = 1 - (1.0 / Math.Max(1, memoryFrames));
    private readonly TimeCorrelation _header = new();
    private readonly TimeCorrelation[] _payloads = [.. Enumerable.Range(0, PayloadTallies).Select(_ => new TimeCorrelation())];
    private readonly DelayTally _delays = new();
    private readonly LevelChangeTally _levels = new();
    private readonly CorrelationEvidence _evidence = new(mostTallies: 1 + PayloadTallies);
    private readonly double[] _profile = new double[ChannelObservation.DelayBins];
    private Sums _sums;
    private double _spanSamples;
    private long _lastStart;
    private int _jumpFrames;
    private ChannelStatistics? _estimate;

    /// <summary>The frames added since the last reset.</summary>
    public long FrameCount { get; private set; }

    /// <summary>In cycles a sample: the centre of the Doppler spectrum, so a line of sight adds its own shift.</summary>
    public double CarrierOffset => _sums.Signal > 0 ? _sums.Offset / _sums.Signal : 0;

    /// <summary>The noise in the empty band beside the signal, scaled to the whole sampled band.</summary>
    private double GuardNoisePower
    {
        get
        {
            // A neighbour on one side is not noise either.
            (double lower, double higher) = (Math.Min(_sums.Below, _sums.Above), Math.Max(_sums.Below, _sums.Above));
            return (higher > lower * (1.5 + (4 / Math.Sqrt(_sums.Frames))) ? lower : (lower + higher) / 2) / _sums.Frames;
        }
    }

    /// <summary>
    /// The noise power over the whole sampled band, as of the last <see cref="Estimate"/>'s idea of the self-interference.
    /// </summary>
    /// <remarks>
    /// A radio's filter may have emptied the guard band of noise too. What the header's own interference cannot account for,
    /// even three times over, is then the better measure.
    /// </remarks>
    public double NoisePower => Math.Max(
        Math.Max(GuardNoisePower, (_sums.Noise - (3 * InterferenceRatio * _sums.Signal)) / _sums.Frames),
        1e-9 * _sums.Power / _sums.Frames);

    private double InterferenceRatio { get; set; } = 0.1;

    /// <summary>
    /// The square of the share of the power that does not fade. Noise and fading are both Gaussian, so the steady power s is what
    /// lowers the fourth moment: m4 = 2·m2² - s².
    /// </summary>
    private double SteadySquared
    {
        get
        {
            (double second, double fourth) = (_sums.Second / _sums.Frames, _sums.Fourth / _sums.Frames);
            double signal = Math.Max(second - (_sums.Noise / _sums.Frames), 0.1 * second);
            return Math.Min(1, ((2 * second * second) - fourth) / (signal * signal));
        }
    }

    public void Reset()
    {
        _header.Clear();
        _delays.Clear();
        _levels.Clear();
        Array.ForEach(_payloads, static tally => tally.Clear());
        (_sums, _spanSamples, _jumpFrames, _estimate, FrameCount, InterferenceRatio) = (default, 0, 0, null, 0, 0.1);
    }

    public void Add(ChannelObservation observation)
    {
        double scale = observation.Scale, level = scale * observation.Power * _sums.Frames / _sums.Power;
        _jumpFrames = level is > LevelJump or < 1 / LevelJump ? _jumpFrames + 1 : 0;
        if (_jumpFrames >= FramesInJump)
        {
            Reset();
        }

        _sums.Add(observation, _kept);
        _spanSamples = (_spanSamples * _kept) + (FrameCount == 0 ? 0 : Math.Abs(observation.StartSample - _lastStart));
        _delays.Add(observation, _kept);
        _levels.Add(observation, _kept);
        _header.Forget(_kept);
        _header.Add(observation.Header, scale);
        foreach (TimeCorrelation tally in _payloads)
        {
            tally.Forget(_kept);
        }

        if (observation.Payload.RowSamples > 0)
        {
            TallyFor(observation.Payload.RowSamples).Add(observation.Payload, scale);
        }

        (_lastStart, _estimate) = (observation.StartSample, null);
        FrameCount++;
    }

    /// <summary>
    /// The statistics so far; all zeros before the first frame. It takes some tens of microseconds, and allocates nothing.
    /// </summary>
    public ChannelStatistics Estimate() => _estimate ??= FrameCount == 0 ? default : Fit();

    /// <summary>Each delay's share of the power, about the mean delay.</summary>
    public IEnumerable<(double DelaySamples, double Share)> DelayProfile()
    {
        Estimate();
        return [.. _profile.Select((share, bin) => (DelayTally.DelayOf(bin), FrameCount == 0 ? 0 : share))];
    }

    /// <summary>The magnitude of the channel's correlation in time, noise included, at the lags that were measured.</summary>
    public IEnumerable<(double LagSamples, double Correlation)> CorrelationInTime() =>
        from tally in _payloads.Prepend(_header)
        from lag in Enumerable.Range(0, TimeCorrelation.LagCount)
        where tally.Pairs(lag) >= 0.5
        orderby tally.LagSamples(lag)
        select ((double)tally.LagSamples(lag), tally.Coefficient(lag).Magnitude);

    private ChannelStatistics Fit()
    {
        double signalShare = _sums.Signal / (_sums.Signal + _sums.Noise);
        double spread = _delays.Measure(_sums.Frames, GuardNoisePower, _profile);
        spread = DelayTally.WithLateEchoes(_profile, spread, NeighbourCorrelation());

        // Each frame is centred on its own mean delay, which follows the strongest path of the moment. That hides some of the
        // spread where paths are few, and how few they are shows in how much the level varies from frame to frame.
        double levelVariance = (_sums.SignalSquared * _sums.Frames / (_sums.Signal * _sums.Signal)) - 1;
        spread *= levelVariance > 0 ? Math.Sqrt(1 + (0.5 * Math.Min(0.5, levelVariance))) : 1;
        double steady = SteadyFraction(spread);

        // The header's first lag compares neighbouring subcarriers, which long echoes set apart.
        double turn = Math.Tau * spread / BuiltInCodebooks.HeaderPair.Lattice.Subcarriers;
        double firstLagLoss = Math.Min(0.5, 1 - (1 / double.Hypot(1, turn)));
        _evidence.Clear();
        _evidence.AddHeaders(_header, signalShare, firstLagLoss);
        foreach (TimeCorrelation tally in _payloads)
        {
            _evidence.AddPayloads(tally);
        }

        ChannelStatistics statistics =
            new ChannelStatistics(0, spread, SolveDoppler(steady, signalShare), steady).WithLevelVariance(levelVariance);

        // Long echoes also pass for noise, and the sync burst and the payload reach into the header's first and last slots.
        PairPowers header =
            BuiltInCodebooks.HeaderPair.Response.At(new ChannelStatistics(0, 1.2 * spread, 1.2 * statistics.Doppler));
        InterferenceRatio = (header.Interference / header.Useful) + Math.Exp(-40 / spread) + 0.002;
        double noise = NoisePower;
        return statistics with { SnrDb = Decibels.FromPower(Math.Max(0.01, (_sums.Power / _sums.Frames / noise) - 1)) };
    }

    private double SolveDoppler(double steadyFraction, double signalShare)
    {
        double doppler = DopplerFit.Solve(_evidence, SteadySquared, _spanSamples);
        if (doppler * _evidence.LongestLagSamples < LeastCyclesInFrame)
        {
            _evidence.AddLevels(_levels, signalShare, steadyFraction);
            doppler = DopplerFit.Solve(_evidence, SteadySquared, _spanSamples);
        }

        // Where a whole cycle should have passed and next to nothing has faded, the fit has followed noise.
        return steadyFraction > 0.98 && doppler * _spanSamples > 1 ? 0 : doppler;
    }

    /// <summary>
    /// The most that the correlation between neighbouring subcarriers can well be. They lie a slot apart, so what the fading
    /// takes in one slot is worked out from what it takes in two and in four.
    /// </summary>
    private double NeighbourCorrelation()
    {
        (double one, double two, double four) =
            (_header.Coefficient(0).Magnitude, _header.Coefficient(1).Magnitude, _header.Coefficient(3).Magnitude);
        (double low, double high, double fall) = (0, 1.2, Math.Min(1, four / two));
        for (int step = 0; step < 16; step++)
        {
            double angle = (low + high) / 2;
            (low, high) = DopplerFit.BesselJ0(2 * angle) / DopplerFit.BesselJ0(angle) > fall ? (angle, high) : (low, angle);
        }

        double doubt =
            (0.1 * (1 - two) / Math.Sqrt(_sums.Frames)) + ((0.02 + (0.3 / Math.Sqrt(_sums.Frames))) * Math.Pow(1 - fall, 4));
        return two > 0.3 ? (one * DopplerFit.BesselJ0(low) / (two * DopplerFit.BesselJ0(low / 2))) + doubt : 1;
    }

    /// <summary>Plain Rayleigh fading can measure steady by chance, and the more so the fewer paths it has.</summary>
    private double SteadyFraction(double spreadSamples) =>
        SteadySquared > 0.2 + (0.25 / (1 + spreadSamples)) ? Math.Sqrt(SteadySquared) : 0;

    private TimeCorrelation TallyFor(int rowSamples)
    {
        TimeCorrelation stalest = _payloads[0];
        foreach (TimeCorrelation tally in _payloads)
        {
            if (tally.RowSamples == rowSamples)
            {
                return tally;
            }

            stalest = tally.Pairs(0) + tally.Pairs(1) < stalest.Pairs(0) + stalest.Pairs(1) ? tally : stalest;
        }

        stalest.Clear();
        return stalest;
    }

    private struct Sums
    {
        public double Frames, Power, Below, Above, Signal, SignalSquared, Noise, Second, Fourth, Offset;

        public void Add(ChannelObservation seen, double kept)
        {
            Frames = (Frames * kept) + 1;
            Power = (Power * kept) + (seen.Scale * seen.Power);
            Below = (Below * kept) + (seen.Scale * seen.GuardNoise.Below);
            Above = (Above * kept) + (seen.Scale * seen.GuardNoise.Above);
            Signal = (Signal * kept) + (seen.Scale * seen.HeaderSymbol.Signal);
            SignalSquared = (SignalSquared * kept) + Math.Pow(seen.Scale * seen.HeaderSymbol.Signal, 2);
            Noise = (Noise * kept) + (seen.Scale * seen.HeaderSymbol.Noise);
            Second = (Second * kept) + (seen.Scale * seen.Moments.Second);
            Fourth = (Fourth * kept) + (seen.Scale * seen.Scale * seen.Moments.Fourth);
            Offset = (Offset * kept) + (seen.Scale * seen.HeaderSymbol.Signal * seen.CarrierOffset);
        }
    }
}
