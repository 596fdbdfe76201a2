namespace PopsModem.Link.Mac;

/// <summary>Fits a burst to the zeros that the radio needs about it, and to what the radio allows.</summary>
internal sealed class BurstSizer(LinkSettings settings, BurstPlanner planner, ChannelAccess access)
{
    /// <summary>Some radios hold their last sample as a carrier, and filters ring: every burst ends in this many zeros.</summary>
    private const int LeastTailSamples = 32;

    private long _sentAt;
    private (long At, long Samples) _lastAllowance;

    public int LeadInSamples => (int)settings.ToSamples(settings.LeadInSeconds);

    /// <summary>The zeros of a burst: its lead-in and its tail.</summary>
    public int PaddingSamples => LeadInSamples + LeastTailSamples + (int)settings.ToSamples(settings.TailSeconds);

    /// <summary>The most that the frames of one burst may take together.</summary>
    public long MostSamples => settings.MaxFrameSamples - LeastTailSamples;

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
            bool isCapped = allowed >= access.ShortFrameSamples && allowed == _lastAllowance.Samples && now > _lastAllowance.At;
            bool hasWaited = isCapped || now - _sentAt >= settings.KeepAliveSamples;
            _lastAllowance = (now, allowed);
            planner.Size(frame, hasWaited ? backlogBytes : 0, allowed);
            fits = frame.SampleCount <= allowed && (hasWaited || isAnswer);
        }

        _sentAt = fits ? now : _sentAt;
        return fits;
    }
}
