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
    // Rayleigh fading is 20 dB down in one frame of 100, and hardly ever in four running: that is a new gain or a new station.
    private const double LevelJump = 100;
    private const int FramesInJump = 4;

    /// <summary>The level's variance over a few fades may be this many times under its true one.</summary>
    private const double LevelVarianceDoubt = 3;

    /// <summary>Shoulders are 0.22 to 0.6 of the distortion in the band, as the sender's filter is sharper or wider.</summary>
    private const double UsualShoulders = 0.35;

    private readonly double _kept = 1 - (1.0 / Math.Max(1, memoryFrames));
    private readonly TimeTallies _times = new();
    private readonly CarrierDrift _drift = new();
    private readonly PowerTally _powers = new();
    private readonly DelayTally _delays = new();
    private readonly PathSeparations _separations = new();
    private readonly LateEchoTally _lateEchoes = new();
    private readonly LevelChangeTally _levels = new();
    private readonly CorrelationEvidence _evidence = new(mostTallies: TimeTallies.MostCorrelations);
    private HeaderGeometry? _geometry;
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
    public double LineOfSightShare => _powers.LineOfSightShare;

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

    /// <summary>It is believed only while headers show it too, by an error of half its power at least.</summary>
    private (double DelaySamples, double Power) LateEcho =>
        (_lateEchoes.Strongest.DelaySamples, Math.Min(_lateEchoes.Strongest.Power, 2 * _powers.ErrorOverGuard));

    /// <summary>The noise power over the whole sampled band, once a frame has been added.</summary>
    /// <param name="channel">A recent <see cref="Estimate()"/>, which says how much a header interferes with itself.</param>
    public double NoisePowerGiven(in ChannelStatistics channel) =>
        _powers.NoisePower(NotNoise(_geometry!, channel), PeakLevel.Level == TransmitLevel.Peak ? 0 : Distortion);

    /// <inheritdoc cref="NoisePowerGiven" path="/param"/>
    public double SnrDbGiven(in ChannelStatistics channel) => PowerTally.SnrDb(_powers.Power, NoisePowerGiven(channel));

    public void Reset()
    {
        _times.Clear();
        _powers.Clear();
        _delays.Clear();
        _separations.Clear();
        _lateEchoes.Clear();
        _levels.Clear();
        _drift.Clear();
        Errors.Clear();
        PeakLevel.Clear();
        _jumpFrames = 0;
        _estimate = null;
        FrameCount = 0;
    }

    public void ForgetChangeSpectra() => _times.ForgetSpectra();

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
        _delays.Add(observation, _kept);
        _separations.Add(observation, _kept);
        _lateEchoes.Add(observation);
        _levels.Add(observation, _kept);
        _times.Add(observation, _kept, _drift.Total);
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
        DispersionFit fit = new(_geometry!, tuning, _powers, _times, delays);
        double spread = fit.Spread(profile, LateEcho);
        (double doppler, bool isKnown) = fit.Doppler(spread, LateEcho.Power, _levels, _evidence);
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
        double late = new DispersionFit(_geometry!, SoundingTuning.Fitted, _powers, _times, delays).LateShare(profile);
        shape.SetDelays(profile, _separations, channel.DelaySpreadSamples, (late, _geometry!.WindowSamples));
        shape.SetLateEcho(LateEcho);
        if (_times.Densest is { } densest)
        {
            shape.SetChange(densest.Change, densest.CommonMode, channel);
        }

        double signal = _powers.HeaderSignal;
        PairPowers powers = shape.PowersOf(_geometry.Pair.Response, new(0, channel.DelaySpreadSamples, channel.Doppler));
        double tail = shape.Diffuseness * shape.Diffuseness * Tail(_geometry, channel);
        double interference = (powers.Interference / powers.Useful) + tail;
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

    /// <inheritdoc cref="TimeTallies.Correlations"/>
    public IEnumerable<(double LagSamples, double Correlation)> CorrelationInTime() => _times.Correlations();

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
}
