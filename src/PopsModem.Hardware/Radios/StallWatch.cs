namespace PopsModem.Hardware.Radios;

/// <summary>Decides when a stream that moves no samples is dead, and keeps its thread from spinning until then.</summary>
internal sealed class StallWatch(TimeProvider clock, double patienceSeconds, string verb)
{
    // Some drivers ignore the timeout and return at once.
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(1);

    private double? _stalledSince;

    public void Moved() => _stalledSince = null;

    public void Stalled(CancellationToken stop)
    {
        if (_stalledSince is not { } since)
        {
            _stalledSince = clock.Seconds;
        }
        else if (clock.Seconds - since > patienceSeconds)
        {
            throw new RadioException($"it has {verb} no samples for {patienceSeconds:0} s");
        }
        else
        {
            clock.Sleep(Pause, stop);
        }
    }
}
