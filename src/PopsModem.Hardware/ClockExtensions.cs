namespace PopsModem.Hardware;

/// <summary>The host's time, for the little that samples cannot measure: GPIO lines, and a radio that gives none.</summary>
internal static class ClockExtensions
{
    /// <summary>The framework's waits round down, which would end them too soon.</summary>
    public static int WholeMilliseconds(this TimeSpan time) => (int)Math.Ceiling(time.TotalMilliseconds);

    extension(TimeProvider clock)
    {
        /// <summary>The monotonic time, from an origin of no meaning.</summary>
        public TimeSpan Now => clock.GetElapsedTime(0);

        public double Seconds => clock.Now.TotalSeconds;

        /// <summary>Returns at once if the time is not positive, and early if it is told to stop.</summary>
        public void Sleep(TimeSpan time, CancellationToken stop = default)
        {
            if (time <= TimeSpan.Zero)
            {
                return;
            }

            // The system's timers go by way of the thread pool, which would add its delays to a GPIO line's lead.
            if (clock == TimeProvider.System)
            {
                stop.WaitHandle.WaitOne(time.WholeMilliseconds());
                return;
            }

            TaskCompletionSource due = new();
            using ITimer timer = clock.CreateTimer(_ => due.TrySetResult(), null, time, Timeout.InfiniteTimeSpan);
            using CancellationTokenRegistration early = stop.Register(() => due.TrySetResult());
            due.Task.Wait(CancellationToken.None);
        }
    }
}
