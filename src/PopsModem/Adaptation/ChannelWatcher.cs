using PopsModem.Channels;
using PopsModem.Estimation;

namespace PopsModem.Adaptation;

/// <summary>Keeps a long average of a channel's statistics, and replaces it when a few frames show that it is out of date.</summary>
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

    private const double FirstSnrSwingDb = 2;

    private readonly ChannelStatisticsEstimator _short = new(ShortMemoryFrames);
    private ChannelStatisticsEstimator _long = new(LongMemoryFrames);
    private ChannelStatisticsEstimator _rival = new(LongMemoryFrames);
    private ChannelStatistics _usual;

    /// <summary>How far fading usually takes the short average's SNR from the long one's.</summary>
    private double _snrSwingDb = FirstSnrSwingDb;

    /// <summary>Null before the first frame.</summary>
    public ChannelStatistics? Channel => _long.FrameCount == 0 ? null : _long.Estimate();

    /// <summary>In cycles a sample.</summary>
    public double CarrierOffset => _long.CarrierOffset;

    /// <param name="isFailing">True if the frame lost most of its blocks.</param>
    /// <returns>True if the channel has suddenly changed, so that all that was learnt of it is void.</returns>
    public bool Add(ChannelObservation observation, bool isFailing)
    {
        _short.Add(observation);
        bool isOdd = _rival.FrameCount > 0 || (_long.FrameCount >= FramesToSettle && Suspect());
        _long.Add(observation);
        if (!isOdd)
        {
            return false;
        }

        _rival.Add(observation);
        bool disagrees = IsUnusual(_rival.Estimate());
        bool hasChanged = disagrees && _rival.FrameCount >= (isFailing ? FramesToConvinceWhileFailing : FramesToConvince);
        if (hasChanged)
        {
            (_long, _rival, _snrSwingDb) = (_rival, _long, Math.Max(_snrSwingDb, FirstSnrSwingDb));
            _short.Reset();
        }

        if (hasChanged || !disagrees)
        {
            _rival.Reset();
        }

        return hasChanged;
    }

    private static double Ratio(double a, double b, double floor) => (Math.Max(a, b) + floor) / (Math.Min(a, b) + floor);

    private bool Suspect()
    {
        (_usual, ChannelStatistics recent) = (_long.Estimate(), _short.Estimate());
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
