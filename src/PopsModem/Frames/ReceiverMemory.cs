using PopsModem.Estimation;

namespace PopsModem.Frames;

/// <summary>
/// What earlier frames say of the channel. It only guides guesses: any frame decodes without it, and in spite of it.
/// </summary>
internal sealed class ReceiverMemory
{
    private const int FramesBetweenFits = 16;

    private readonly ChannelStatisticsEstimator _statistics = new(memoryFrames: 24);
    private long _frames;
    private double? _expectedOffset;

    /// <summary>The largest Doppler shift, in cycles a sample; null until a frame has been heard.</summary>
    public double? Doppler { get; private set; }

    /// <summary>The noise power over the whole sampled band.</summary>
    public double NoisePower => _statistics.NoisePower;

    public void Add(ChannelObservation observation)
    {
        _statistics.Add(observation);
        if (long.IsPow2(++_frames) || _frames % FramesBetweenFits == 0)
        {
            double measured = _statistics.Estimate().Doppler;
            Doppler = _expectedOffset is null ? measured : Doppler;
        }
    }

    /// <summary>For a caller that knows which frames to trust: from now on its figures, in cycles a sample, prevail.</summary>
    public void Expect(double doppler, double carrierOffset) => (Doppler, _expectedOffset) = (doppler, carrierOffset);

    /// <summary>
    /// The long-run carrier offset, if fading explains the difference from one measured at an instant; else that one.
    /// </summary>
    public double SteadyOffsetNear(double measured, double modulo = 1)
    {
        double difference = Math.IEEERemainder((_expectedOffset ?? _statistics.CarrierOffset) - measured, modulo);
        return _frames >= 3 && Doppler > 3e-4 && Math.Abs(difference) < 2 * Doppler ? measured + difference : measured;
    }
}
