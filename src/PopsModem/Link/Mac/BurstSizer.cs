namespace PopsModem.Link.Mac;

/// <summary>Decides how long a frame may be: by the settings, by how answers fare, and by what the radio allows.</summary>
internal sealed class BurstSizer(LinkSettings settings, Airtime airtime)
{
    /// <summary>While answers fail, frames are kept this short, so that little is lost and two seldom collide.</summary>
    private const int ProbeSamples = 6000;

    /// <summary>Some radios hold their last sample as a carrier, and filters ring: every burst ends in this many zeros.</summary>
    private const int LeastTailSamples = 32;

    private readonly BurstPlanner _planner = new(airtime);
    private long _sentAt;
    private (long At, long Samples) _lastAllowance;

    public int LeadInSamples => (int)settings.ToSamples(settings.LeadInSeconds);

    /// <summary>The zeros of a burst: its lead-in and its tail.</summary>
    public int PaddingSamples => LeadInSamples + LeastTailSamples + (int)settings.ToSamples(settings.TailSeconds);

    /// <summary>Gives a frame, whose mode and control bytes are set, its blocks and its length.</summary>
    public void Size(LinkFrame frame, int backlogBytes, bool isProbe) =>
        Fill(frame, backlogBytes, isProbe ? ProbeSamples : settings.MaxFrameSamples - LeastTailSamples);

    /// <summary>Cuts a sized frame to what the radio may send now. False if it had better wait for a larger allowance.</summary>
    /// <param name="allowedSamples">The longest burst, padding included.</param>
    /// <param name="isAnswer">True if the peer waits for the frame, which then leaves without its data if need be.</param>
    public bool TryFit(LinkFrame frame, int backlogBytes, long now, long allowedSamples, bool isAnswer)
    {
        long allowed = allowedSamples - PaddingSamples;
        bool fits = frame.SampleCount <= allowed;
        if (!fits)
        {
            // Sending whatever fits would spend a duty cycle on headers alone. So data waits while the allowance grows.
            bool isCapped = allowed >= ProbeSamples && allowed == _lastAllowance.Samples && now > _lastAllowance.At;
            bool hasWaited = isCapped || now - _sentAt >= settings.KeepAliveSamples;
            _lastAllowance = (now, allowed);
            Fill(frame, hasWaited ? backlogBytes : 0, allowed);
            fits = frame.SampleCount <= allowed && (hasWaited || isAnswer);
        }

        _sentAt = fits ? now : _sentAt;
        return fits;
    }

    private void Fill(LinkFrame frame, int backlogBytes, long maxSamples)
    {
        (frame.BlockBytes, frame.BlockCount) = _planner.Plan(frame.Mode, frame.ControlBytes, backlogBytes, maxSamples);
        frame.SampleCount = (int)airtime(frame.Mode, frame.ControlBytes, frame.BlockBytes, frame.BlockCount);
        frame.IntactBlocks = ulong.MaxValue;
    }
}
