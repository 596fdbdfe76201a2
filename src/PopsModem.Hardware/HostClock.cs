using System.Diagnostics;

namespace PopsModem.Hardware;

/// <summary>The real, monotonic clock, from when it was made.</summary>
internal sealed class HostClock : IClock
{
    private readonly long _origin = Stopwatch.GetTimestamp();

    public TimeSpan Now => Stopwatch.GetElapsedTime(_origin);

    /// <summary>The framework's waits round down, which would end them too soon.</summary>
    public static int WholeMilliseconds(TimeSpan time) => (int)Math.Ceiling(time.TotalMilliseconds);

    public void Sleep(TimeSpan time, CancellationToken stop = default)
    {
        if (time > TimeSpan.Zero)
        {
            stop.WaitHandle.WaitOne(WholeMilliseconds(time));
        }
    }
}
