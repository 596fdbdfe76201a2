using System.Diagnostics;

namespace PopsModem.Hardware.Radios;

/// <summary>The host's time, for the little that samples cannot measure: a radio that gives none. Tests replace it.</summary>
internal class RadioClock
{
    private readonly long _start = Stopwatch.GetTimestamp();

    public virtual double Seconds => Stopwatch.GetElapsedTime(_start).TotalSeconds;

    /// <summary>Returns early if <paramref name="stop"/> is set.</summary>
    public virtual void Pause(double seconds, CancellationToken stop) => stop.WaitHandle.WaitOne(TimeSpan.FromSeconds(seconds));
}
