namespace PopsModem.Link.Queueing;

/// <summary>What to do with the packet at the head of a queue.</summary>
internal enum CoDelVerdict
{
    Send,

    /// <summary>Tell its sender to slow down: mark it, or drop it if it cannot be marked.</summary>
    Signal,

    /// <summary>Its sender does not slow down.</summary>
    Drop,
}

/// <summary>Controlled delay (RFC 8289) for one flow, with a ceiling for flows that ignore it. Times are in samples.</summary>
internal struct CoDel
{
    /// <summary>
    /// The target, in cycles of the link. A packet that just misses a burst waits a whole cycle with no queue standing, so the
    /// target must lie between one cycle and two.
    /// </summary>
    private const double TargetCycles = 1.25;

    /// <summary>
    /// The interval should be the flow's round trip: two cycles in a queue that is above its target, and one on the air.
    /// </summary>
    private const double IntervalCycles = 3;

    /// <summary>
    /// CoDel's rate of drops grows as t/(2·interval²), so it needs many seconds to tame a flood. Meanwhile a flood is cut to
    /// this delay, which is a cycle more than TCP has when it is first signalled.
    /// </summary>
    private const double CeilingCycles = 3;

    /// <summary>A new episode within this many intervals resumes at the last one's rate, as in the RFC.</summary>
    private const int ResumeIntervals = 16;

    private long? _aboveSince;
    private long _signalAt;
    private int _signals;
    private int _signalsBefore;
    private bool _isSignalling;

    /// <param name="waited">How long the packet has been in the queue.</param>
    /// <param name="isLast">True if no packet of its flow is behind it, so that no queue stands.</param>
    /// <param name="cycle">From one burst of a busy link to its next.</param>
    public CoDelVerdict Judge(long now, long waited, bool isLast, double cycle)
    {
        if (waited < TargetCycles * cycle || isLast)
        {
            _aboveSince = null;
            _isSignalling = false;
            return CoDelVerdict.Send;
        }

        double interval = IntervalCycles * cycle;
        _aboveSince ??= now;
        if (!_isSignalling)
        {
            return now - _aboveSince < interval ? CoDelVerdict.Send : StartSignalling(now, interval);
        }

        if (waited > CeilingCycles * cycle)
        {
            return CoDelVerdict.Drop;
        }

        if (now < _signalAt)
        {
            return CoDelVerdict.Send;
        }

        _signals++;
        _signalAt += (long)(interval / Math.Sqrt(_signals));
        return CoDelVerdict.Signal;
    }

    private CoDelVerdict StartSignalling(long now, double interval)
    {
        _signals = now - _signalAt < ResumeIntervals * interval ? Math.Max(1, _signals - _signalsBefore) : 1;
        _signalsBefore = _signals;
        _signalAt = now + (long)(interval / Math.Sqrt(_signals));
        _isSignalling = true;
        return CoDelVerdict.Signal;
    }
}
