using PopsModem.Estimation;

namespace PopsModem.Frames;

/// <summary>What earlier frames say of the channel. It only guides guesses: any frame decodes without it, and in spite of it.</summary>
internal sealed class ReceiverMemory
{
    private const int FramesBetweenFits = 16;

    private readonly ChannelStatisticsEstimator _statistics = new(memoryFrames: 24);
    private long _frames;

    /// <summary>The largest Doppler shift, in cycles a sample; null until a frame has been heard.</summary>
    public double? Doppler { get; private set; }

    /// <summary>The noise power over the whole sampled band.</summary>
    public double NoisePower => _statistics.NoisePower;

    public void Add(ChannelObservation observation)
    {
        _statistics.Add(observation);
        if (long.IsPow2(++_frames) || _frames % FramesBetweenFits == 0)
        {
            Doppler = _statistics.Estimate().Doppler;
        }
    }

    /// <summary>Forgets all but one frame.</summary>
    public void Restart(ChannelObservation latest)
    {
        _statistics.Reset();
        _frames = 0;
        Add(latest);
    }

    /// <summary>The long-run carrier offset, if fading explains the difference from one measured at an instant; else that one.</summary>
    public double SteadyOffsetNear(double measured, double modulo = 1)
    {
        double difference = Math.IEEERemainder(_statistics.CarrierOffset - measured, modulo);
        return _frames >= 3 && Doppler > 3e-4 && Math.Abs(difference) < 2 * Doppler ? measured + difference : measured;
    }
}
