using PopsModem.Hardware.Board;
using PopsModem.Hardware.Radios;

namespace PopsModem.Hardware.Tests.Radios;

/// <summary>A session on a fake device, with a log to read and a clock that moves only when it is paused on.</summary>
internal sealed class RadioRig : IDisposable
{
    private readonly StringWriter _lines = new();
    private readonly Log _log;

    public RadioRig(FakeDevice? device = null, RadioSettings? settings = null, RadioUse use = RadioUse.Both, Keyer? keyer = null)
    {
        _log = new Log(_lines, journald: true);
        Device = device ?? new FakeDevice();
        Context = new RadioContext(settings ?? FakeDevice.Settings, _log, new PausedClock(), keyer);
        Session = new RadioSession(Device, use, Context);
    }

    public FakeDevice Device { get; }

    public RadioContext Context { get; }

    public RadioSession Session { get; }

    /// <summary>Ends the log, and returns its lines.</summary>
    public string[] TakeLog()
    {
        _log.Dispose();
        return _lines.ToString().Split('\n', StringSplitOptions.RemoveEmptyEntries);
    }

    public void Dispose()
    {
        Session.Dispose();
        _log.Dispose();
        _lines.Dispose();
    }
}

internal sealed class PausedClock : IClock
{
    private long _ticks;

    public TimeSpan Now => TimeSpan.FromTicks(Interlocked.Read(ref _ticks));

    public void Sleep(TimeSpan time, CancellationToken stop) =>
        Interlocked.Add(ref _ticks, Math.Max(0, time.Ticks));
}
