namespace PopsModem.Host.Tests.Hardware;

/// <summary>A clock that moves only when it is waited on, and then at once.</summary>
internal sealed class PausedClock : TimeProvider
{
    private long _ticks;

    /// <summary>Stands in for what other threads would have done meanwhile.</summary>
    public Action? OnWake { get; set; }

    public override long TimestampFrequency => TimeSpan.TicksPerSecond;

    public override long GetTimestamp() => Interlocked.Read(ref _ticks);

    public override ITimer CreateTimer(TimerCallback callback, object? state, TimeSpan dueTime, TimeSpan period)
    {
        Interlocked.Add(ref _ticks, dueTime.Ticks);
        OnWake?.Invoke();
        callback(state);
        return System.CreateTimer(callback, state, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
    }
}
