using System.Diagnostics;
using PopsModem.Hardware;

namespace PopsModem.Service.Supervision;

/// <summary>Times the modem's thread, which alone may call its methods. Any thread may read its figures.</summary>
internal sealed class ModemMeter
{
    private const double LoadSeconds = 1;
    private const int LoadsRemembered = 60;

    // The longest pause in each of the last intervals over which the load was taken.
    private readonly double[] _pauses = new double[LoadsRemembered];
    private int _interval;
    private long _loadSince = Stopwatch.GetTimestamp();
    private long _stepStart;
    private TimeSpan _busy;
    private double? _cpuSeconds;

    /// <summary>The share of the time that the thread has lately been busy.</summary>
    public double Load { get; private set; }

    /// <summary>The most CPU time that it has spent, in the last minute, between two looks at the radio's samples.</summary>
    public double LongestPauseSeconds => _pauses.Max();

    public void StartStep() => _stepStart = Stopwatch.GetTimestamp();

    public void EndStep()
    {
        double cpuSeconds = Libc.ThreadCpuSeconds();
        _pauses[_interval] = Math.Max(_pauses[_interval], (cpuSeconds - _cpuSeconds) ?? 0);
        _cpuSeconds = cpuSeconds;

        long now = Stopwatch.GetTimestamp();
        _busy += Stopwatch.GetElapsedTime(_stepStart, now);
        if (Stopwatch.GetElapsedTime(_loadSince, now) is { TotalSeconds: >= LoadSeconds } elapsed)
        {
            Load = _busy / elapsed;
            _loadSince = now;
            _busy = TimeSpan.Zero;
            _interval = (_interval + 1) % LoadsRemembered;
            _pauses[_interval] = 0;
        }
    }
}
