using PopsModem.Channels;
using PopsModem.Receive.Estimation;
using PopsModem.Transmit;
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

    /// <summary>The level's variance over a few fades may be this many times under its true one.</summary>
    private const double LevelVarianceDoubt = 3;

    /// <summary>Over this lag, the slowest fading that matters, 2e-5 cycles a sample, lowers J0 by a tenth.</summary>
    private const double ShortestProofSamples = 5000;

    /// <summary>A whole cycle of that fading.</summary>
    private const double SteadyProofSamples = 10 * ShortestProofSamples;

    // Less fading than this, K = 17 dB, is lost in a header's own interference; and noise imitates this share of itself.
    private const double LeastFading = 0.02;
    private const double SpuriousFading = 0.3;

    /// <summary>A steady channel still has a Doppler if this much of it, enough to stop the fastest MCS, is shifted.</summary>
    private const double FaintestChange = 3e-3;

    /// <summary>Pilots catch this share at least of an echo that is too late for a header.</summary>
    private const double CaughtOfLateEcho = 0.05;

    /// <summary>Shoulders are 0.22 to 0.6 of the distortion in the band, as the sender's filter is sharper or wider.</summary>
    private const double UsualShoulders = 0.35;

    private readonly double _kept = 1 - (1.0 / Math.Max(1, memoryFrames));
    private readonly TimeCorrelation _header = new();
    private readonly TimeCorrelation[] _payloads = [.. Enumerable.Range(0, PayloadTallies).Select(_ => new TimeCorrelation())];
    private readonly DopplerPeriodogram[] _changes =
        [.. Enumerable.Range(0, PayloadTallies).Select(_ => new DopplerPeriodogram())];

    private readonly CarrierDrift _drift = new();
    private readonly PowerTally _powers = new();
    private readonly DelayTally _delays = new();
    private readonly PathSeparations _separations = new();
    private readonly LateEchoTally _lateEchoes = new();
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
    public double CarrierOffset => _powers.CarrierOffset + _drift.Total;

    /// <inheritdoc cref="PowerTally.Frames"/>
    public double Frames => _powers.Frames;

    /// <inheritdoc cref="PowerTally.DroopDb"/>
    public double DroopDb => _powers.DroopDb;

    /// <inheritdoc cref="ChannelStatistics.LineOfSightShare"/>
    public double LineOfSightShare => _powers.SteadySquared > LeastRicianSquare ? Math.Sqrt(_powers.SteadySquared) : 0;

    /// <inheritdoc cref="PowerTally.CombiningGain"/>
    public double CombiningGain => _powers.CombiningGain;

    public ErrorTally Errors { get; } = new();

    public PeakLevelTally PeakLevel { get; } = new();

    /// <summary>The power of the signal's mirror image, from either radio, over the signal's.</summary>
    public double MirrorImage => Math.Max(
        _powers.MirrorImage, Errors.ByWaveform is [var (_, errors), ..] ? errors.MirrorImage / errors.Signal : 0);

    /// <summary>An amplifier's error over the signal's power: by the blocks, or else by its shoulders.</summary>
    public double Distortion => Errors.ByWaveform is [var (_, errors), ..]
        ? Math.Max(0, (errors.Distortion / errors.Signal) - PeakLevel.DistortionOf(errors))
        : _powers.Shoulders / UsualShoulders;

    /// <summary>
    /// True if what seems to fade is too little to fit, though the slowest fading that matters has had time to show.
    /// </summary>
    private bool IsSteady => _spanSamples > SteadyProofSamples
        && 1 - LineOfSightShare < LeastFading + (SpuriousFading * (1 - _powers.SignalShare));

    /// <summary>It is believed only while headers show it too, by an error of half its power at least.</summary>
    private (double DelaySamples, double Power) LateEcho =>
        (_lateEchoes.Strongest.DelaySamples, Math.Min(_lateEchoes.Strongest.Power, 2 * _powers.ErrorOverGuard));

    private DopplerPeriodogram? DensestChange
    {
        get
        {
            DopplerPeriodogram? densest = null;
            foreach (DopplerPeriodogram change in _changes)
            {
                densest = change.Stretches >= 1 && !(densest?.RowSamples < change.RowSamples) ? change : densest;
            }

            return densest;
        }
    }

    /// <summary>The noise power over the whole sampled band, once a frame has been added.</summary>
    /// <param name="channel">A recent <see cref="Estimate()"/>, which says how much a header interferes with itself.</param>
    public double NoisePowerGiven(in ChannelStatistics channel) =>
        _powers.NoisePower(NotNoise(_geometry!, channel), PeakLevel.Level == TransmitLevel.Peak ? 0 : Distortion);

    /// <inheritdoc cref="NoisePowerGiven" path="/param"/>
    public double SnrDbGiven(in ChannelStatistics channel) => PowerTally.SnrDb(_powers.Power, NoisePowerGiven(channel));

    public void Reset()
    {
        _header.Clear();
        _powers.Clear();
        _delays.Clear();
        _separations.Clear();
        _lateEchoes.Clear();
        _levels.Clear();
        Array.ForEach(_payloads, static tally => tally.Clear());
        ForgetChangeSpectra();
        _drift.Clear();
        Errors.Clear();
        PeakLevel.Clear();
        _spanSamples = 0;
        _jumpFrames = 0;
        _estimate = null;
        FrameCount = 0;
    }

    public void ForgetChangeSpectra() => Array.ForEach(_changes, static tally => tally.Clear());

    public void Add(ChannelObservation observation)
    {
        double level = observation.Scale * observation.Power / _powers.Power;
        _jumpFrames = level is > LevelJump or < 1 / LevelJump ? _jumpFrames + 1 : 0;
        if (_jumpFrames >= FramesInJump)
        {
            Reset();
        }

        _geometry = observation.Geometry;
        _drift.Add(observation.CarrierOffset, _kept);
        _powers.Add(observation, _kept, _drift.Total);
        Errors.Add(observation, _kept);
        PeakLevel.Add(observation, Errors, _powers.Shoulders, _kept);
        _spanSamples = (_spanSamples * _kept) + (FrameCount == 0 ? 0 : Math.Abs(observation.StartSample - _lastStart));
        _delays.Add(observation, _kept);
        _separations.Add(observation, _kept);
        _lateEchoes.Add(observation);
        _levels.Add(observation, _kept);
        _header.Forget(_kept);
        _header.Add(observation.Header, observation.Scale, _drift.Total);
        for (int tally = 0; tally < PayloadTallies; tally++)
        {
            _payloads[tally].Forget(_kept);
            _changes[tally].Forget(_kept);
        }

        if (observation.Payload.RowSamples > 0)
        {
            int tally = TallyFor(observation.Payload.RowSamples);
            _payloads[tally].Add(observation.Payload, observation.Scale, _drift.Total);
            _changes[tally].Add(observation.Change, observation.Scale);
        }

        _lastStart = observation.StartSample;
        _estimate = null;
        FrameCount++;
    }

    /// <summary>
    /// The statistics so far; all zeros before the first frame. It takes a few hundred microseconds, and allocates nothing.
    /// </summary>
    public ChannelStatistics Estimate() => _estimate ??= Estimate(SoundingTuning.Fitted);

    /// <summary>The statistics by other tuned numbers, for the program that fits those.</summary>
    public ChannelStatistics Estimate(SoundingTuning tuning)
    {
        if (FrameCount == 0)
        {
            return default;
        }

        Span<double> profile = stackalloc double[ChannelObservation.DelayBins];
        DelayMeasures delays = _delays.Measure(_geometry!, tuning, _powers.GuardNoisePower, profile);
        double spread = MeasureSpread(_geometry!, tuning, delays, profile);
        double faintest = LateEcho.Power > 0 ? Math.Min(FaintestChange, CaughtOfLateEcho * LateEcho.Power) : FaintestChange;
        (double doppler, bool isKnown) =
            IsSteady ? (DensestChange?.Reach(faintest) ?? 0, true) : MeasureDoppler(_geometry!, tuning, spread);
        doppler = UnfoldDoppler(_geometry!, tuning, doppler, delays.Decorrelation);
        ChannelStatistics channel = new ChannelStatistics(0, spread, doppler, LineOfSightShare)
            .WithLevelVariance(_powers.LevelVariance)
            .WithMostLevelVariance((LevelVarianceDoubt * Math.Max(0, _powers.LevelVariance)) + (1 / Frames));
        return channel with { SnrDb = SnrDbGiven(channel), IsDopplerUnknown = !isKnown };
    }

    /// <summary>Writes the measured tails in delay and in Doppler, once a frame has been added.</summary>
    public HeaderErrors Describe(ChannelShape shape)
    {
        ChannelStatistics channel = Estimate();
        Span<double> profile = stackalloc double[ChannelObservation.DelayBins];
        DelayMeasures delays = _delays.Measure(_geometry!, SoundingTuning.Fitted, _powers.GuardNoisePower, profile);
        double late = LateShare(_geometry!, SoundingTuning.Fitted, delays, profile);
        shape.SetDelays(profile, _separations, channel.DelaySpreadSamples, (late, _geometry!.WindowSamples));
        shape.SetLateEcho(LateEcho);
        if (DensestChange is { } change)
        {
            shape.SetChange(change, channel);
        }

        double signal = _powers.HeaderSignal;
        double interference = IciAndIsi(_geometry, channel) + (shape.Diffuseness * shape.Diffuseness * Tail(_geometry, channel));
        return new(delays.ErrorPower / signal, NoisePowerGiven(channel) / signal, interference + (LateEcho.Power / 2));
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

    /// <summary>Those of a header, over its power.</summary>
    private static double IciAndIsi(HeaderGeometry header, in ChannelStatistics channel)
    {
        PairPowers powers = header.Pair.Response.At(new ChannelStatistics(0, channel.DelaySpreadSamples, channel.Doppler));
        return powers.Interference / powers.Useful;
    }

    /// <summary>
    /// What an exponential profile has at the middle of the window, as far as it changes in one symbol. The profile's median
    /// takes that for noise.
    /// </summary>
    private static double Tail(HeaderGeometry header, in ChannelStatistics channel)
    {
        double spreads = header.WindowSamples / Math.Max(1, channel.DelaySpreadSamples);
        double change = 1 - DopplerFit.BesselJ0(Math.Tau * channel.Doppler * header.Pair.Lattice.SymbolSamples);
        return spreads * Math.Exp(-spreads / 2) * Math.Min(1, change) * (1 - channel.LineOfSightShare);
    }

    /// <summary>What passes for noise in a single header and is not, over its power.</summary>
    private double NotNoise(HeaderGeometry header, in ChannelStatistics channel)
    {
        // Echoes that reach the quietest third of the window do.
        double lateEchoes = Math.Exp(-2.0 / 3 * header.WindowSamples / channel.DelaySpreadSamples);
        double turn = Errors.ByWaveform is [var (_, errors), ..] ? Math.Abs(errors.Turn) / errors.Signal : 0;
        return IciAndIsi(header, channel) + lateEchoes + LateEcho.Power + Distortion + PeakLevel.Distortion + turn + MirrorImage;
    }

    private double MeasureSpread(HeaderGeometry header, SoundingTuning tuning, in DelayMeasures delays, Span<double> profile)
    {
        double late = tuning.LateEchoWeight * LateShare(header, tuning, delays, profile) * Math.Pow(header.WindowSamples, 2);

        // Each frame is centred on its own mean delay, which follows the strongest path of the moment. That hides some of the
        // spread where paths are few, and how few they are shows in how much the level varies from frame to frame.
        double centring = 1 + (tuning.HiddenSpread * Math.Clamp(_powers.LevelVariance, 0, 1));

        // The header's own interference hides the tail of echoes that fade.
        double interference = Math.Max(0, delays.ErrorPower - _powers.GuardNoisePower) / _powers.HeaderSignal;
        double buried = 1 + (tuning.BuriedSpread * Math.Sqrt(Math.Min(1, interference)) * (1 - LineOfSightShare));
        double withEcho = delays.Variance + (LateEcho.Power * LateEcho.DelaySamples * LateEcho.DelaySamples);
        return Math.Sqrt(Math.Max((delays.Variance + late) * centring * buried, withEcho));
    }

    private double LateShare(HeaderGeometry header, SoundingTuning tuning, in DelayMeasures delays, Span<double> profile)
    {
        // A small shortfall in the correlation is only noise, unless the profile is long. Fast fading makes a larger one.
        double share = DelayTally.LateShare(header, profile, NeighbourCorrelation(tuning));
        double byLength = Math.Sqrt(delays.Variance) / tuning.LateEchoOnsetSamples;
        double bySize = share / (tuning.LeastLateEcho + Math.Max(0, delays.Decorrelation));
        return share * Math.Clamp(Math.Max(byLength, bySize) - 1, 0, 1);
    }

    /// <summary>
    /// A fit leans on payloads, whose pilots may alias a shift either way. The header's paths do not: where they change far more
    /// or far less in one symbol than the fit allows, 1 - J0(x) ≈ x²/4 gives the shift.
    /// </summary>
    private double UnfoldDoppler(HeaderGeometry header, SoundingTuning tuning, double fitted, double decorrelation)
    {
        double fading = 1 - LineOfSightShare, doubt = tuning.CorrelationFloor + ((1 - _powers.SignalShare) / Math.Sqrt(Frames));
        double least = ShiftFor((decorrelation - doubt) / (fading + doubt));
        double most = fading > doubt ? ShiftFor((Math.Max(0, decorrelation) + doubt) / (fading - doubt)) : double.MaxValue;
        return least > 2 * fitted && fading > doubt ? least : most < Math.Min(fitted, ShiftFor(1)) / 2 ? most : fitted;

        double ShiftFor(double fall) => 2 * Math.Sqrt(Math.Clamp(fall, 0, 1)) / (Math.Tau * header.Pair.Lattice.SymbolSamples);
    }

    private (double Doppler, bool IsKnown) MeasureDoppler(HeaderGeometry header, SoundingTuning tuning, double spreadSamples)
    {
        // The header's first lag compares neighbouring subcarriers. An exponential profile correlates them by 1/|1 + 2πjσ/Q|.
        double neighbours = 1 / double.Hypot(1, Math.Tau * spreadSamples / header.Pair.Lattice.Subcarriers);
        _evidence.Start(tuning);
        _evidence.AddHeaders(_header, _powers.SignalShare, firstLagLoss: 1 - neighbours);
        foreach (TimeCorrelation tally in _payloads)
        {
            _evidence.AddPayloads(tally);
        }

        (double Doppler, bool IsKnown) fit = DopplerFit.Solve(_evidence, tuning, _powers.SteadySquared, _spanSamples);
        if (fit.Doppler * _evidence.LongestLagSamples >= tuning.LeastCyclesInFrame)
        {
            return fit;
        }

        _evidence.AddLevels(_levels, _powers.SignalShare, LineOfSightShare);
        fit = DopplerFit.Solve(_evidence, tuning, _powers.SteadySquared, _spanSamples);

        // A frame too short to show any fading suggests none. Only frames that are alike, far apart, prove it.
        bool isProven = fit.Doppler > 0 || _levels.HasLags || _evidence.LongestLagSamples > ShortestProofSamples;
        return (fit.Doppler, fit.IsKnown && isProven);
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

    private int TallyFor(int rowSamples)
    {
        int stalest = 0;
        for (int tally = 0; tally < PayloadTallies; tally++)
        {
            if (_payloads[tally].RowSamples == rowSamples)
            {
                return tally;
            }

            stalest = Weight(_payloads[tally]) < Weight(_payloads[stalest]) ? tally : stalest;
        }

        _payloads[stalest].Clear();
        _changes[stalest].Clear();
        return stalest;

        static double Weight(TimeCorrelation tally) => tally.Pairs(0) + tally.Pairs(1);
    }
}
