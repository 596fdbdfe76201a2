using PopsModem.Channels;
using PopsModem.Receive.Estimation;
using PopsModem.Signals;
using PopsModem.Sounding;

namespace PopsModem.Adaptation;

/// <summary>Keeps a long average of a channel's statistics, and replaces it when a few frames show it out of date.</summary>
/// <remarks>
/// A short average raises the suspicion. From that frame on a rival long average grows, with nothing of the old channel in it,
/// and it takes over if it keeps disagreeing. Frames are cheap to add and averages dear to fit, so each is fitted only when
/// enough has been added to change it.
/// </remarks>
internal sealed class ChannelWatcher
{
    private const int LongMemoryFrames = 48;
    private const int ShortMemoryFrames = 2;

    /// <summary>Younger than this, the long average is itself too rough to be contradicted.</summary>
    private const int FramesToSettle = 4;

    /// <summary>While blocks get through at the usual level, the spreads are looked at only this often.</summary>
    private const int SamplesBetweenLooks = 250_000;

    // One odd frame is a fade or a burst of interference. While blocks get through, there is time to be surer.
    private const int FramesToConvinceWhileFailing = 2;
    private const int FramesToConvince = 3;

    // A short frame is a mere glimpse of the fading, so it counts as part of a frame in those figures.
    private const int WholeFrameSamples = 30_000;
    private const double LeastWeight = 0.2;

    // The SNR is unusual if it is off by the estimator's own limit and three of its usual swings. A mean of a dozen swings
    // is good to a fifth.
    private const double LeastSnrChangeDb = 1.5;
    private const double UnusualSwings = 3;
    private const double FirstSnrSwingDb = 2;
    private const double SwingMemoryFrames = 12;

    // A spread is unusual if it is off by the step from one entry of a codebook to the next. Under the floors, no entry cares.
    private const double UnusualRatio = 1.65;
    private const double SpreadFloorSamples = 1;
    private const double DopplerFloor = 5e-5;

    /// <summary>A steady channel of which less than this has begun to fade needs no fit to show that it is the same.</summary>
    private const double LeastFading = 0.02;

    private readonly ChannelStatisticsEstimator _short = new(ShortMemoryFrames);
    private ChannelStatisticsEstimator _rival = new(LongMemoryFrames);
    private double _longWeight;
    private double _rivalWeight;
    private long _lookSample;

    /// <summary>How far fading usually takes the short average's SNR from the long one's.</summary>
    private double _snrSwingDb = FirstSnrSwingDb;

    /// <summary>The long average. It is another object after a change.</summary>
    public ChannelStatisticsEstimator Usual { get; private set; } = new(LongMemoryFrames);

    /// <summary>K/(K+1) over the last two frames.</summary>
    public double RecentLineOfSightShare => _short.LineOfSightShare;

    /// <summary>Where what seems to fade is little, and lies under the noise, its spreads are those of the noise.</summary>
    public static ChannelStatistics Trusted(in ChannelStatistics channel)
    {
        // Noise alone can make this much of a steady channel's power seem to fade, at the lowest SNR that a header bears.
        const double MostSpuriousFading = 0.12;
        double fading = 1 - channel.LineOfSightShare;
        bool isSteady = fading < MostSpuriousFading && fading * Decibels.ToPower(channel.SnrDb) < 1;
        return isSteady ? new ChannelStatistics(channel.SnrDb, 0, 0, 1) : channel;
    }

    /// <param name="usual">The long average as it was last fitted.</param>
    /// <param name="isFailing">True if the frame lost most of its blocks.</param>
    /// <returns>True if the channel has suddenly changed, so that all that was learnt of it is void.</returns>
    public bool Add(ChannelObservation observation, in ChannelStatistics usual, int frameSamples, bool isFailing)
    {
        double weight = Math.Clamp((double)frameSamples / WholeFrameSamples, LeastWeight, 1);
        _short.Add(observation);
        bool isOdd = _rival.FrameCount > 0
            || (_longWeight >= FramesToSettle && Suspect(usual, observation.StartSample, isFailing));
        Usual.Add(observation);
        _longWeight += weight;
        if (!isOdd)
        {
            return false;
        }

        _rival.Add(observation);
        _rivalWeight += weight;
        if (_rivalWeight < (isFailing ? FramesToConvinceWhileFailing : FramesToConvince))
        {
            return false;
        }

        bool hasChanged = IsUnusual(_rival.Estimate(), usual);
        if (hasChanged)
        {
            (Usual, _rival) = (_rival, Usual);

            // Those frames were in a waveform for the old channel. Echoes that its pilots alias pass for fast change.
            Usual.ForgetChangeSpectra();
            _longWeight = _rivalWeight;
            _snrSwingDb = Math.Max(_snrSwingDb, FirstSnrSwingDb);
            _short.Reset();
        }

        _rival.Reset();
        _rivalWeight = 0;
        return hasChanged;
    }

    /// <summary>Forgets the channel, for a caller that knows it to have changed.</summary>
    public void Restart()
    {
        Usual.Reset();
        _rival.Reset();
        _short.Reset();
        _longWeight = _rivalWeight = 0;
    }

    private static double Ratio(double a, double b, double floor) => (Math.Max(a, b) + floor) / (Math.Min(a, b) + floor);

    private bool Suspect(in ChannelStatistics usual, long sample, bool isFailing)
    {
        double swingDb = Math.Abs(_short.SnrDbGiven(usual) - usual.SnrDb);
        if (IsUnusual(swingDb))
        {
            return true;
        }

        _snrSwingDb += (swingDb - _snrSwingDb) / SwingMemoryFrames;
        if (Math.Abs(sample - _lookSample) < (isFailing ? WholeFrameSamples : SamplesBetweenLooks))
        {
            return false;
        }

        _lookSample = sample;
        bool staysSteady = usual.Doppler == 0 && _short.LineOfSightShare > 1 - LeastFading;
        return !staysSteady && IsUnusual(_short.Estimate(), usual);
    }

    private bool IsUnusual(double swingDb) => swingDb > LeastSnrChangeDb + (UnusualSwings * _snrSwingDb);

    private bool IsUnusual(in ChannelStatistics recent, in ChannelStatistics usual)
    {
        ChannelStatistics now = Trusted(recent), before = Trusted(usual);
        return IsUnusual(Math.Abs(now.SnrDb - before.SnrDb))
            || Ratio(now.DelaySpreadSamples, before.DelaySpreadSamples, SpreadFloorSamples) > UnusualRatio
            || Ratio(now.Doppler, before.Doppler, DopplerFloor) > UnusualRatio;
    }
}
