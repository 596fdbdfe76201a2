namespace PopsModem.Link.Mac;

/// <summary>Learns how long an answer takes to start, from the end of the burst that it answers. Times are in samples.</summary>
internal sealed class RoundTripTimer(LinkSettings settings)
{
    private const double FirstGuessSeconds = 0.04;
    private const double LongestSeconds = 2;

    /// <summary>The gain of TCP's smoothed round-trip time (RFC 6298).</summary>
    private const double TypicalGain = 1.0 / 8;

    /// <summary>A peak is remembered four times as long as the mean.</summary>
    private const double PeakFallGain = TypicalGain / 4;

    /// <summary>Headroom over the longest round trip seen: a late retry costs less than one that tramples the answer.</summary>
    private const double Headroom = 1.25;

    /// <summary>It takes the first guess to the longest in ten misses.</summary>
    private const double GuessGrowth = 1.5;

    private const int RememberedFrames = 256;

    private readonly Queue<(long Newest, long EndsAt)> _unanswered = new(RememberedFrames);
    private readonly long? _configured = settings.RoundTripSeconds is { } seconds ? settings.ToSamples(seconds) : null;
    private double _guess = settings.ToSamples(FirstGuessSeconds);
    private double? _typical;
    private double _peak;
    private long? _overheard;
    private (ulong PeerNonce, long EndsAt)? _firstGreeting;

    public double? Samples => _configured ?? _typical;

    /// <summary>What answers have usually taken, whatever the settings allow for.</summary>
    public double? Measured => _typical;

    /// <summary>The longest that a burst takes to start arriving anywhere: half of a round trip, less the guard time.</summary>
    public long LongestLatency(long guard) =>
        (long)(Headroom * Math.Max(0, (Samples ?? _overheard) - guard ?? settings.ToSamples(FirstGuessSeconds)) / 2);

    /// <summary>The longest that an answer takes to start.</summary>
    public long Longest(long guard) =>
        (long)(Headroom * (Samples is null ? guard + _guess : Math.Max(_configured ?? _peak, guard)));

    public void OnSent(long newestNumber, long endsAt)
    {
        if (_unanswered.Count == RememberedFrames)
        {
            _unanswered.Dequeue();
        }

        _unanswered.Enqueue((newestNumber, endsAt));
    }

    /// <summary>An acknowledgement names the frame that it answers, so even one after a retry gives a true time.</summary>
    public void OnAcknowledged(long newestNumber, long answerStartedAt, bool prompt)
    {
        while (_unanswered.TryPeek(out (long Newest, long EndsAt) sent) && sent.Newest <= newestNumber)
        {
            _unanswered.Dequeue();
            if (prompt && sent.Newest == newestNumber)
            {
                double sample = Math.Max(0, answerStartedAt - sent.EndsAt);

                // Buffers make the delay jump about, and a retry that is too early tramples the answer: follow the peaks.
                _peak = _typical is null ? sample * Headroom : Math.Max(sample, _peak + (PeakFallGain * (sample - _peak)));
                _typical = _typical is { } typical ? typical + (TypicalGain * (sample - typical)) : sample;
            }
        }
    }

    /// <summary>A welcome or a confirm has been sent to that peer.</summary>
    public void OnGreeted(ulong peerNonce, long endsAt) =>
        _firstGreeting = _firstGreeting?.PeerNonce == peerNonce ? _firstGreeting : (peerNonce, endsAt);

    /// <summary>
    /// The session is up. The answer may be to any of our greetings, so the first gives a time that is long enough. With a
    /// shorter guess, the first frames of a slow radio would cross their answers for seconds.
    /// </summary>
    public void OnUp(ulong peerNonce, long now)
    {
        if (_firstGreeting is { } first && first.PeerNonce == peerNonce)
        {
            _guess = Math.Max(_guess, Math.Min(now - first.EndsAt, settings.ToSamples(LongestSeconds)));
        }

        _firstGreeting = null;
    }

    /// <summary>Until an answer has been timed, silence may mean that the wait is too short.</summary>
    public void OnMissed() => _guess = Math.Min(GuessGrowth * _guess, settings.ToSamples(LongestSeconds));

    /// <summary>A bystander hears half a round trip between a frame and its answer. It serves until our own is timed.</summary>
    public void OnOverheard(long gap, long guard) => _overheard = (2 * gap) - guard;

    /// <summary>A greeting has been answered, so the silence before it said nothing of the round trip.</summary>
    public void OnAnswered() => _guess = settings.ToSamples(FirstGuessSeconds);

    /// <summary>A new session may be with another radio.</summary>
    public void Forget()
    {
        _guess = _typical is null ? _guess : Math.Max(_peak, settings.ToSamples(FirstGuessSeconds));
        _typical = null;
        _unanswered.Clear();
    }
}
