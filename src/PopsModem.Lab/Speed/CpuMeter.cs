namespace PopsModem.Lab.Speed;

/// <summary>Times work by the CPU that the process uses, so that other programs on the machine matter little.</summary>
/// <param name="secondsEach">The CPU time to spend on one measurement.</param>
internal sealed class CpuMeter(double secondsEach, CancellationToken cancellation)
{
    // The peers' harness takes the best of as many runs.
    private const int Runs = 7;

    public static double Seconds => Environment.CpuUsage.TotalTime.TotalSeconds;

    public static double SecondsOf(Action step)
    {
        // After a sleep, the first reading of the clock takes longer than a small step.
        _ = Seconds;
        double start = Seconds;
        step();
        return Seconds - start;
    }

    /// <summary>
    /// Waits as a stream would make a thread wait. Work that is done after a sleep finds its caches cold and its core slowed
    /// down, and may take twice as long as the same work in a loop.
    /// </summary>
    public void Wait(double seconds)
    {
        // A millisecond is the shortest sleep there is, and a few have all of the effect.
        const int LongestMilliseconds = 2;
        cancellation.ThrowIfCancellationRequested();
        if (Math.Min(LongestMilliseconds, (int)(1e3 * seconds)) is > 0 and int milliseconds)
        {
            Thread.Sleep(milliseconds);
        }
    }

    /// <summary>Millions of units a CPU-second, in the best of some runs.</summary>
    /// <param name="step">
    /// Does 0.1 ms of work or more, so that reading the clock costs nothing, and returns the units done.
    /// </param>
    public double MillionsPerSecond(Func<long> step)
    {
        double best = 0;
        for (int run = 0; run < Runs; run++)
        {
            cancellation.ThrowIfCancellationRequested();
            double start = Seconds, units = 0, spent;
            do
            {
                units += step();
                spent = Seconds - start;
            }
            while (spent < secondsEach / Runs);
            best = Math.Max(best, units / spent);
        }

        return best / 1e6;
    }
}
