using PopsModem.Channels;
using PopsModem.Receive.Estimation;
using PopsModem.Waveforms;

namespace PopsModem.Sounding;

/// <summary>
/// Measures a channel's SNR, delay spread, Doppler and Rician K from the frames that cross it, whatever their waveform and MCS.
/// </summary>
/// <param name="memoryFrames">Older frames fade from the tallies with this time constant.</param>
internal sealed class ChannelStatisticsEstimator(int memoryFrames)
{
    // Pilot rows of different spacings cannot share a tally; a link seldom moves among more than a few waveforms.
    private const int PayloadTallies = 4;

    // Rayleigh fading is 20 dB down in one frame of 100, and hardly ever in four running: that is a new gain or a new station.
    private const double LevelJump = 100;
    private const int FramesInJump = 4;

    /// <summary>The deviation of (K/(K+1))² over eight Rayleigh fades: no less than this is taken for a line of sight.</summary>
    private const double LeastRicianSquare = 0.3;

    /// <summary>A channel with more of its power steady than this, K = 17 dB, shows too little fading to fit.</summary>
    private const double SteadiestFading = 0.98;

    private readonly double _kept = 1 - (1.0 / Math.Max(1, memoryFrames));
    private readonly TimeCorrelation _header = new();
    private readonly TimeCorrelation[] _payloads = [.. Enumerable.Range(0, PayloadTallies).Select(_ => new TimeCorrelation())];
    private readonly PowerTally _powers = new();
    private readonly DelayTally _delays = new();
    private readonly LevelChangeTally _levels = new();
    private readonly CorrelationEvidence _evidence = new(mostTallies: 1 + PayloadTallies);
    private HeaderGeometry? _geometry;
    private double _spanSamples;
    private long _lastStart;
    private int _jumpFrames;
    private ChannelStatistics? _estimate;

    /// <summary>The frames added since the last reset.</summary>
    public long FrameCount { get; private set; }

    /// <inheritdoc cref="PowerTally.CarrierOffset"/>
    public double CarrierOffset => _powers.CarrierOffset;

    /// <summary>The noise power over the whole sampled band, once a frame has been added.</summary>
    /// <param name="channel">A recent <see cref="Estimate()"/>, which says how much a header interferes with itself.</param>
    public double NoisePowerGiven(in ChannelStatistics channel) => _powers.NoisePower(SelfInterference(_geometry!, channel));

    public void Reset()
    {
        _header.Clear();
        _powers.Clear();
        _delays.Clear();
        _levels.Clear();
        Array.ForEach(_payloads, static tally => tally.Clear());
        _spanSamples = 0;
        _jumpFrames = 0;
        _estimate = null;
        FrameCount = 0;
    }

    public void Add(ChannelObservation observation)
    {
        double level = observation.Scale * observation.Power / _powers.Power;
        _jumpFrames = level is > LevelJump or < 1 / LevelJump ? _jumpFrames + 1 : 0;
        if (_jumpFrames >= FramesInJump)
        {
            Reset();
        }

        _geometry = observation.Geometry;
        _powers.Add(observation, _kept);
        _spanSamples = (_spanSamples * _kept) + (FrameCount == 0 ? 0 : Math.Abs(observation.StartSample - _lastStart));
        _delays.Add(observation, _kept);
        _levels.Add(observation, _kept);
        _header.Forget(_kept);
        _header.Add(observation.Header, observation.Scale);
        foreach (TimeCorrelation tally in _payloads)
        {
            tally.Forget(_kept);
        }

        if (observation.Payload.RowSamples > 0)
        {
            TallyFor(observation.Payload.RowSamples).Add(observation.Payload, observation.Scale);
        }

        _lastStart = observation.StartSample;
        _estimate = null;
        FrameCount++;
    }

    /// <summary>
    /// The statistics so far; all zeros before the first frame. It takes some tens of microseconds, and allocates nothing.
    /// </summary>
    public ChannelStatistics Estimate() => _estimate ??= Estimate(SoundingTuning.Fitted);

    /// <summary>The statistics by other tuned numbers, for the program that fits those.</summary>
    public ChannelStatistics Estimate(SoundingTuning tuning)
    {
        if (FrameCount == 0)
        {
            return default;
        }

        double spread = MeasureSpread(_geometry!, tuning);
        double steady = _powers.SteadySquared > LeastRicianSquare ? Math.Sqrt(_powers.SteadySquared) : 0;
        ChannelStatistics channel = new ChannelStatistics(0, spread, MeasureDoppler(_geometry!, tuning, spread, steady), steady)
            .WithLevelVariance(_powers.LevelVariance);
        return channel with { SnrDb = PowerTally.SnrDb(_powers.Power, NoisePowerGiven(channel)) };
    }

    /// <summary>Each delay's share of the power, about the mean delay.</summary>
    public IEnumerable<(double DelaySamples, double Share)> DelayProfile()
    {
        double[] profile = new double[ChannelObservation.DelayBins];
        if (FrameCount > 0)
        {
            _delays.Measure(_geometry!, SoundingTuning.Fitted, _powers.GuardNoisePower, profile);
        }

        return profile.Select((share, bin) => (ChannelObservation.DelayOf(bin), share));
    }

    /// <summary>The magnitude of the channel's correlation in time, noise included, at the lags that were measured.</summary>
    public IEnumerable<(double LagSamples, double Correlation)> CorrelationInTime() =>
        from tally in _payloads.Prepend(_header)
        from lag in Enumerable.Range(0, TimeCorrelation.LagCount)
        where tally.Has(lag)
        orderby tally.LagSamples(lag)
        select ((double)tally.LagSamples(lag), tally.Coefficient(lag).Magnitude);

    /// <summary>The most that a header's ICI and ISI are likely to be, over its power.</summary>
    private static double SelfInterference(HeaderGeometry header, in ChannelStatistics channel)
    {
        // The preamble and the payload reach into the header's first and last slots, with this share of its power.
        const double Neighbours = 0.002;

        // The spreads are known to about a fifth.
        const double Margin = 1.2;
        PairPowers powers = header.Pair.Response.At(
            new ChannelStatistics(0, Margin * channel.DelaySpreadSamples, Margin * channel.Doppler));

        // Echoes that fill the quietest third of the window pass for noise too.
        double lateEchoes = Math.Exp(-2.0 / 3 * header.WindowSamples / channel.DelaySpreadSamples);
        return (powers.Interference / powers.Useful) + lateEchoes + Neighbours;
    }

    private double MeasureSpread(HeaderGeometry header, SoundingTuning tuning)
    {
        Span<double> profile = stackalloc double[ChannelObservation.DelayBins];
        double spread = _delays.Measure(header, tuning, _powers.GuardNoisePower, profile);

        // The shorter the profile, the likelier it is that a small shortfall in the correlation is only noise.
        double belief = Math.Clamp((spread / tuning.LateEchoOnsetSamples) - 1, 0, 1);
        double late = belief * DelayTally.LateEchoVariance(header, tuning, profile, NeighbourCorrelation(tuning));

        // Each frame is centred on its own mean delay, which follows the strongest path of the moment. That hides some of the
        // spread where paths are few, and how few they are shows in how much the level varies from frame to frame.
        return Math.Sqrt(((spread * spread) + late) * (1 + (tuning.HiddenSpread * Math.Clamp(_powers.LevelVariance, 0, 1))));
    }

    private double MeasureDoppler(HeaderGeometry header, SoundingTuning tuning, double spreadSamples, double lineOfSightShare)
    {
        // The header's first lag compares neighbouring subcarriers. An exponential profile correlates them by 1/|1 + 2πjσ/Q|.
        double neighbours = 1 / double.Hypot(1, Math.Tau * spreadSamples / header.Pair.Lattice.Subcarriers);
        _evidence.Start(tuning);
        _evidence.AddHeaders(_header, _powers.SignalShare, firstLagLoss: 1 - neighbours);
        foreach (TimeCorrelation tally in _payloads)
        {
            _evidence.AddPayloads(tally);
        }

        double doppler = DopplerFit.Solve(_evidence, tuning, _powers.SteadySquared, _spanSamples);
        if (doppler * _evidence.LongestLagSamples < tuning.LeastCyclesInFrame)
        {
            _evidence.AddLevels(_levels, _powers.SignalShare, lineOfSightShare);
            doppler = DopplerFit.Solve(_evidence, tuning, _powers.SteadySquared, _spanSamples);
        }

        // Where a whole cycle should have passed and next to nothing has faded, the fit has followed noise.
        return lineOfSightShare > SteadiestFading && doppler * _spanSamples > 1 ? 0 : doppler;
    }

    /// <summary>
    /// The most that the correlation between neighbouring subcarriers can well be. They lie a slot apart, so what the fading
    /// takes in one slot is worked out from what it takes in two and in four, by J0.
    /// </summary>
    private double NeighbourCorrelation(SoundingTuning tuning)
    {
        // J0(2x) is zero here, so the ratio J0(2x)/J0(x) falls steadily up to it.
        const double LargestAngle = 1.2;
        double one = _header.Coefficient(0).Magnitude, two = _header.Coefficient(1).Magnitude;
        double fall = Math.Min(1, _header.Coefficient(3).Magnitude / two);
        double low = 0, high = LargestAngle;
        for (int step = 0; step < 16; step++)
        {
            double angle = (low + high) / 2;
            (low, high) = DopplerFit.BesselJ0(2 * angle) / DopplerFit.BesselJ0(angle) > fall ? (angle, high) : (low, angle);
        }

        double doubt = tuning.NeighbourDoubt * (((1 - two) / Math.Sqrt(_powers.Frames)) + Math.Pow(1 - fall, 4));
        return two > 0 ? (one * DopplerFit.BesselJ0(low) / (two * DopplerFit.BesselJ0(low / 2))) + doubt : 1;
    }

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
}
