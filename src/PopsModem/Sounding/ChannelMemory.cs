using PopsModem.Channels;
using PopsModem.Receive.Estimation;

namespace PopsModem.Sounding;

/// <summary>The statistics of the last few frames, for the receiver.</summary>
internal sealed class ChannelMemory : IChannelMemory
{
    private const int FramesBetweenFits = 16;

    /// <summary>Slower fading moves a header's CFO by under 4% of a subcarrier, which costs less than a stale mean may.</summary>
    private const double LeastWanderingDoppler = 3e-4;

    private readonly ChannelStatisticsEstimator _statistics = new(memoryFrames: 24);
    private ChannelStatistics _lastFit;
    private long _frames;
    private double? _expectedOffset;

    public double? Doppler { get; private set; }

    public double NoisePower => _statistics.NoisePowerGiven(_lastFit);

    public void Add(ChannelObservation observation)
    {
        _statistics.Add(observation);
        if (long.IsPow2(++_frames) || _frames % FramesBetweenFits == 0)
        {
            _lastFit = _statistics.Estimate();
            Doppler = _expectedOffset is null ? _lastFit.Doppler : Doppler;
        }
    }

    /// <summary>For a caller that knows which frames to trust: from now on its figures, in cycles a sample, prevail.</summary>
    public void Expect(double doppler, double carrierOffset) => (Doppler, _expectedOffset) = (doppler, carrierOffset);

    public double SteadyOffsetNear(double measured, double modulo = 1)
    {
        double difference = Math.IEEERemainder((_expectedOffset ?? _statistics.CarrierOffset) - measured, modulo);
        bool wanders = _frames >= 3 && Doppler > LeastWanderingDoppler;
        return wanders && Math.Abs(difference) < 2 * Doppler ? measured + difference : measured;
    }
}
