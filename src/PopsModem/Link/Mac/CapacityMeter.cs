using PopsModem.Adaptation;

namespace PopsModem.Link.Mac;

/// <summary>Estimates what a node could send, busy or not: a full burst's bytes, less the losses, over a whole cycle.</summary>
internal sealed class CapacityMeter(LinkSettings settings, BurstPlanner planner)
{
    /// <summary>About as often as the mode can change.</summary>
    private const double UpdateSeconds = 0.05;

    /// <summary>The time constant of the estimate: many fades of a moving radio, and about a video's group of pictures.</summary>
    private const double MemorySeconds = 1;

    /// <summary>The waits between bursts are averaged over about this many.</summary>
    private const int BurstsRemembered = 8;

    private long _updatedAt;
    private long _lastBurstEnd;
    private double _waitSamples;
    private double _weight;
    private (long Arrived, long Lost) _feedback;
    private (double Arrived, double Lost) _recent;
    private (Mode Mode, long Samples, BlockCosts Costs, int Bytes) _lastPlan;

    public double BytesPerSample { get; private set; }

    /// <summary>From one burst to the next, when there is always more to send.</summary>
    public double CycleSamples { get; private set; } = settings.MaxFrameSamples;

    public bool IsDue(long now) => _weight == 0 || now - _updatedAt >= settings.ToSamples(UpdateSeconds);

    /// <summary>What kept data off the air shows the peer's share of it, other links' shares, and any duty cycle.</summary>
    /// <param name="waitingSince">When the oldest packet in the queue was offered.</param>
    /// <param name="otherSamples">What the burst has besides its last frame.</param>
    public void OnDataBurst(long now, long waitingSince, long otherSamples, long endsAt)
    {
        long wait = Math.Max(0, now - Math.Max(_lastBurstEnd, waitingSince)) + otherSamples;
        _waitSamples += (wait - _waitSamples) / BurstsRemembered;
        _lastBurstEnd = endsAt;
    }

    /// <param name="feedback">The bytes that have arrived, and been lost, since the node started.</param>
    public void Update(long now, Mode mode, long burstSamples, double turnaroundSamples, (long Arrived, long Lost) feedback)
    {
        double kept = Math.Exp(-(now - _updatedAt) / (MemorySeconds * settings.SampleRate));
        _recent.Arrived = (kept * _recent.Arrived) + feedback.Arrived - _feedback.Arrived;
        _recent.Lost = (kept * _recent.Lost) + feedback.Lost - _feedback.Lost;
        _feedback = feedback;
        _updatedAt = now;

        // One good block is imagined, so that a few small packets' luck decides little.
        double lostShare = _recent.Lost / (_recent.Lost + _recent.Arrived + BurstPlanner.PreferredBlockBytes);
        CycleSamples = burstSamples + Math.Max(turnaroundSamples, _waitSamples);
        double latest = (1 - lostShare) * BytesIn(mode, burstSamples) / CycleSamples;
        _weight = 1 + (kept * _weight);
        BytesPerSample += (latest - BytesPerSample) / _weight;
    }

    public void Restart(long now)
    {
        _lastBurstEnd = now;
        _waitSamples = 0;
        _weight = 0;
    }

    /// <summary>What a full burst carries. Planning one is a search, and its inputs seldom change.</summary>
    private int BytesIn(Mode mode, long burstSamples)
    {
        if (_lastPlan.Mode != mode || _lastPlan.Samples != burstSamples || _lastPlan.Costs != planner.Costs)
        {
            (int blockBytes, int blockCount) =
                planner.Plan(mode, ControlFormat.Length(ControlKind.Session, null), int.MaxValue, burstSamples);
            _lastPlan = (mode, burstSamples, planner.Costs, blockCount * (blockBytes - planner.Costs.Total));
        }

        return _lastPlan.Bytes;
    }
}
