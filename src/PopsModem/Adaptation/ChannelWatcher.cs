using PopsModem.Channels;
using PopsModem.Receive.Estimation;
using PopsModem.Signals;
using PopsModem.Sounding;

namespace PopsModem.Adaptation;

/// <summary>Keeps a long average of a channel's statistics, and replaces it when a few frames show it out of date.</summary>
/// <remarks>
/// A short average raises the suspicion. From that frame on a rival long average grows, with nothing of the old channel in it,
/// and it takes over if it keeps disagreeing.
/// </remarks>
internal sealed class ChannelWatcher
{
    private const int LongMemoryFrames = 48;
    private const int ShortMemoryFrames = 2;

    /// <summary>Younger than this, the long average is itself too rough to be contradicted.</summary>
    private const int FramesToSettle = 4;

    // One odd frame is a fade or a burst of interference. While blocks get through, there is time to be surer.
    private const int FramesToConvinceWhileFailing = 2;
    private const int FramesToConvince = 4;

    // A short frame is a mere glimpse of the fading, so it counts as part of a frame in those three figures.
    private const int WholeFrameSamples = 30_000;
    private const double LeastWeight = 0.2;

    private const double FirstSnrSwingDb = 2;

    /// <summary>The measured noise wanders this much by chance. Following it would keep retrying a failed MCS.</summary>
    private const double NoiseSlackDb = 0.6;

    private readonly ChannelStatisticsEstimator _short = new(ShortMemoryFrames);
    private ChannelStatisticsEstimator _long = new(LongMemoryFrames);
    private ChannelStatisticsEstimator _rival = new(LongMemoryFrames);
    private readonly LevelForecast _level = new();
    private ChannelStatistics _usual;
    private double _longWeight;
    private double _rivalWeight;
    private double _heldNoiseDb;

    /// <summary>How far fading usually takes the short average's SNR from the long one's.</summary>
    private double _snrSwingDb = FirstSnrSwingDb;

    /// <summary>Null before the first frame.</summary>
    public ChannelStatistics? Channel => _long.FrameCount == 0 ? null : _long.Estimate();

    /// <summary>In cycles a sample.</summary>
    public double CarrierOffset => _long.CarrierOffset;

    /// <summary>What the next frame is likely to meet: in slow fading, more like the last frame than the mean.</summary>
    public ChannelStatistics Outlook { get; private set; }

    /// <summary>That of the last frame alone.</summary>
    public double FrameSnrDb { get; private set; }

    /// <param name="isFailing">True if the frame lost most of its blocks.</param>
    /// <returns>True if the channel has suddenly changed, so that all that was learnt of it is void.</returns>
    public bool Add(ChannelObservation observation, int frameSamples, bool isFailing)
    {
        bool hasChanged = Watch(observation, Math.Clamp((double)frameSamples / WholeFrameSamples, LeastWeight, 1), isFailing);
        ChannelStatistics mean = Trusted(_long);
        double noisePower = _long.NoisePowerGiven(_long.Estimate());
        double frameSnrDb = PowerTally.SnrDb(observation.Scale * observation.Power, noisePower);
        _level.Add(frameSnrDb - mean.SnrDb);

        double noiseDb = Decibels.FromPower(noisePower), slackDb = _long.FrameCount > FramesToSettle ? NoiseSlackDb : 0;
        _heldNoiseDb = Math.Clamp(_heldNoiseDb, noiseDb - slackDb, noiseDb + slackDb);
        FrameSnrDb = frameSnrDb + noiseDb - _heldNoiseDb;

        // A fade that is foreseen is no longer a risk: the channel is then as steady as the last two frames found it.
        double steady = _level.Persistence > 0 ? _level.Persistence * _short.Estimate().LineOfSightShare : 0;
        double nextSnrDb = mean.SnrDb + _level.NextDb + noiseDb - _heldNoiseDb;
        Outlook = mean with { SnrDb = nextSnrDb, LineOfSightShare = Math.Max(mean.LineOfSightShare, steady) };
        return hasChanged;
    }

    private bool Watch(ChannelObservation observation, double weight, bool isFailing)
    {
        _short.Add(observation);
        bool isOdd = _rival.FrameCount > 0 || (_longWeight >= FramesToSettle && Suspect());
        _long.Add(observation);
        _longWeight += weight;
        if (!isOdd)
        {
            return false;
        }

        _rival.Add(observation);
        _rivalWeight += weight;
        bool disagrees = IsUnusual(Trusted(_rival));
        bool hasChanged = disagrees && _rivalWeight >= (isFailing ? FramesToConvinceWhileFailing : FramesToConvince);
        if (hasChanged)
        {
            (_long, _rival, _longWeight) = (_rival, _long, _rivalWeight);
            _snrSwingDb = Math.Max(_snrSwingDb, FirstSnrSwingDb);
            _short.Reset();
        }

        if (hasChanged || !disagrees)
        {
            _rival.Reset();
            _rivalWeight = 0;
        }

        return hasChanged;
    }

    private static double Ratio(double a, double b, double floor) => (Math.Max(a, b) + floor) / (Math.Min(a, b) + floor);

    /// <summary>Where what seems to fade is little, and lies under the noise, its spreads are those of the noise.</summary>
    private static ChannelStatistics Trusted(ChannelStatisticsEstimator estimator)
    {
        ChannelStatistics channel = estimator.Estimate();
        bool isSteady = channel.LineOfSightShare > 0.88 && (1 - channel.LineOfSightShare) * Decibels.ToPower(channel.SnrDb) < 0.7;
        return isSteady ? new ChannelStatistics(channel.SnrDb, 0, 0, 1) : channel;
    }

    private bool Suspect()
    {
        (_usual, ChannelStatistics recent) = (Trusted(_long), Trusted(_short));
        bool isUnusual = IsUnusual(recent);
        _snrSwingDb += isUnusual ? 0 : (Math.Abs(recent.SnrDb - _usual.SnrDb) - _snrSwingDb) / 12;
        return isUnusual;
    }

    /// <summary>The limits lie beyond what fading does to a few frames; the floors are spreads too small to matter.</summary>
    private bool IsUnusual(in ChannelStatistics recent) =>
        Math.Abs(recent.SnrDb - _usual.SnrDb) > 1.5 + (3 * _snrSwingDb)
        || Ratio(recent.DelaySpreadSamples, _usual.DelaySpreadSamples, floor: 1) > 1.6
        || Ratio(recent.Doppler, _usual.Doppler, floor: 5e-5) > 1.7;
}
