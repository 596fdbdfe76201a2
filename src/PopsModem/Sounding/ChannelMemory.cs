using PopsModem.Channels;
using PopsModem.Receive.Estimation;

namespace PopsModem.Sounding;

/// <summary>The statistics of the last few frames, for the receiver.</summary>
internal sealed class ChannelMemory : IChannelMemory
{
    private const int FramesBetweenFits = 16;

    /// <summary>A fit takes as long as receiving some 20,000 samples. This keeps it to 2% of the receiver's time.</summary>
    private const int SamplesBetweenFits = 1_000_000;

    /// <summary>Slower fading moves a header's CFO by under 4% of a subcarrier, which costs less than a stale mean may.</summary>
    private const double LeastWanderingDoppler = 3e-4;

    private readonly ChannelStatisticsEstimator _statistics = new(memoryFrames: 24);
    private ChannelStatistics _lastFit;
    private long _frames;
    private long _fitSample;
    private double? _expectedOffset;

    public double? Doppler => _frames > 0 || _expectedOffset is not null ? _lastFit.Doppler : null;

    public double NoisePower => _statistics.NoisePowerGiven(_lastFit);

    public void Add(ChannelObservation observation)
    {
        _statistics.Add(observation);
        _frames++;
        bool isStale = _frames % FramesBetweenFits == 0
            && (_frames <= 2 * FramesBetweenFits || Math.Abs(observation.StartSample - _fitSample) >= SamplesBetweenFits);
        if (_expectedOffset is null && (isStale || (_frames < FramesBetweenFits && long.IsPow2(_frames))))
        {
            _lastFit = _statistics.Estimate();
            _fitSample = observation.StartSample;
        }
    }

    /// <summary>
    /// For a caller that knows which frames to trust: from now on its figures prevail, and none is fitted here.
    /// </summary>
    /// <param name="carrierOffset">In cycles a sample.</param>
    public void Expect(in ChannelStatistics channel, double carrierOffset)
    {
        _lastFit = channel;
        _expectedOffset = carrierOffset;
    }

    public double SteadyOffsetNear(double measured, double modulo = 1)
    {
        double difference = Math.IEEERemainder((_expectedOffset ?? _statistics.CarrierOffset) - measured, modulo);
        bool wanders = _frames >= 3 && Doppler > LeastWanderingDoppler;
        return wanders && Math.Abs(difference) < 2 * Doppler ? measured + difference : measured;
    }
}
