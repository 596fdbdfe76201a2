using PopsModem.Hardware;
using PopsModem.Hardware.Board;
using PopsModem.Hardware.Radios;

namespace PopsModem.Host.Tests.Hardware.Radios;

/// <summary>A session on a fake device, with a log to read and a clock that moves only when it is paused on.</summary>
internal sealed class RadioRig : IDisposable
{
    private readonly List<string> _lines = [];
    private readonly QueuedLogger _log;

    public RadioRig(FakeDevice? device = null, RadioSettings? settings = null, RadioUse use = RadioUse.Both, Keyer? keyer = null)
    {
        _log = new QueuedLogger(line => _lines.Add(line.Message));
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
        return [.. _lines];
    }

    public void Dispose()
    {
        Session.Dispose();
        _log.Dispose();
    }
}
