namespace PopsModem.Hardware;

/// <summary>The host's time, for the little that samples cannot measure: GPIO lines, and a radio that gives none.</summary>
internal interface IClock
{
    TimeSpan Now { get; }

    double Seconds => Now.TotalSeconds;

    /// <summary>Returns at once if the time is not positive, and early if <paramref name="stop"/> is set.</summary>
    void Sleep(TimeSpan time, CancellationToken stop = default);
}
