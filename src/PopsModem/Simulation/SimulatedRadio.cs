namespace PopsModem.Simulation;

/// <summary>The bursts that a node has handed to its radio, each waiting for its time to reach the other end.</summary>
internal sealed class SimulatedRadio(long latencySamples)
{
    private readonly Queue<(long Start, IqSample[] Samples, int Length)> _bursts = [];
    private readonly Stack<IqSample[]> _spare = [];
    private long _busyUntil;

    public void Send(long now, ReadOnlySpan<IqSample> burst)
    {
        IqSample[] copy =
            _spare.TryPop(out IqSample[]? spare) && spare.Length >= burst.Length ? spare : new IqSample[burst.Length];
        burst.CopyTo(copy);
        long start = Math.Max(now + latencySamples, _busyUntil);
        _bursts.Enqueue((start, copy, burst.Length));
        _busyUntil = start + burst.Length;
    }

    /// <summary>Whether the radio is sending at a time, and for how many samples that stays so, as far as is known.</summary>
    /// <param name="now">Never earlier than in the last call.</param>
    public (bool IsSending, long Samples) StateAt(long now)
    {
        while (_bursts.TryPeek(out (long Start, IqSample[] Samples, int Length) burst))
        {
            if (now < burst.Start + burst.Length)
            {
                return now < burst.Start ? (false, burst.Start - now) : (true, burst.Start + burst.Length - now);
            }

            _spare.Push(_bursts.Dequeue().Samples);
        }

        return (false, long.MaxValue);
    }

    /// <summary>What is on the air, for no more samples than <see cref="StateAt"/> allows.</summary>
    public void Read(long now, Span<IqSample> samples)
    {
        if (StateAt(now).IsSending)
        {
            (long start, IqSample[] burst, _) = _bursts.Peek();
            burst.AsSpan((int)(now - start), samples.Length).CopyTo(samples);
        }
        else
        {
            samples.Clear();
        }
    }
}
