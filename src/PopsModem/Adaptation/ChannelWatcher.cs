using PopsModem.Channels;
using PopsModem.Estimation;

namespace PopsModem.Adaptation;

/// <summary>Keeps a long average of a channel's statistics, and starts it afresh when a short one shows that it is out of date.</summary>
internal sealed class ChannelWatcher
{
    private const int LongMemoryFrames = 64;
    private const int ShortMemoryFrames = 2;

    /// <summary>Younger than this, the long average is itself too rough to be contradicted.</summary>
    private const int FramesToSettle = 4;

    /// <summary>One odd frame is a fade or a burst of interference.</summary>
    private const int FramesToConvince = 2;

    private readonly ChannelStatisticsEstimator _long = new(LongMemoryFrames);
    private readonly ChannelStatisticsEstimator _short = new(ShortMemoryFrames);
    private int _oddFrames;

    /// <summary>Null before the first frame.</summary>
    public ChannelStatistics? Channel => _long.FrameCount == 0 ? null : _long.Estimate();

    /// <summary>In cycles a sample.</summary>
    public double CarrierOffset => _long.CarrierOffset;

    /// <returns>True if the channel has suddenly changed, so that all that was learnt of it is void.</returns>
    public bool Add(ChannelObservation observation)
    {
        _short.Add(observation);
        _oddFrames = _long.FrameCount >= FramesToSettle && Differ(_long.Estimate(), _short.Estimate()) ? _oddFrames + 1 : 0;
        bool hasChanged = _oddFrames >= FramesToConvince;
        if (hasChanged)
        {
            _long.Reset();
            _short.Reset();
            _short.Add(observation);
            _oddFrames = 0;
        }

        _long.Add(observation);
        return hasChanged;
    }

    /// <summary>The limits lie beyond what fading does to a few frames; the floors are spreads too small to matter.</summary>
    private static bool Differ(ChannelStatistics usual, ChannelStatistics recent) =>
        Math.Abs(recent.SnrDb - usual.SnrDb) > 7
        || Ratio(recent.DelaySpreadSamples, usual.DelaySpreadSamples, floor: 1) > 1.6
        || Ratio(recent.Doppler, usual.Doppler, floor: 5e-5) > 1.7;

    private static double Ratio(double a, double b, double floor) => (Math.Max(a, b) + floor) / (Math.Min(a, b) + floor);
}
