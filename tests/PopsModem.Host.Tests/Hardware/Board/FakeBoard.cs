using System.Device.Gpio;
using PopsModem.Hardware;
using PopsModem.Hardware.Board;

namespace PopsModem.Host.Tests.Hardware.Board;

/// <summary>A GPIO chip and a clock, which together record when each line changed.</summary>
internal sealed class FakeBoard : GpioDriver
{
    private readonly Dictionary<int, bool> _levels = [];

    public List<(double Milliseconds, int Line, bool High)> Changes { get; } = [];

    public HashSet<int> BusyLines { get; } = [];

    public PausedClock Clock { get; } = new();

    public TimeSpan Now => Clock.Now;

    /// <summary>Runs after each change, on the thread that made it.</summary>
    public Action? OnChange { get; set; }

    protected override int PinCount => 54;

    public bool IsHigh(int line) => _levels[line];

    /// <summary>Lets time pass, waking the keyer only when it asks to be woken, as its thread does.</summary>
    public void Run(Keyer keyer, TimeSpan time)
    {
        TimeSpan end = Now + time;
        while (keyer.Update() is { } wait && Now + wait <= end)
        {
            Clock.Sleep(wait);
        }

        Clock.Sleep(end - Now);
    }

    protected override void Write(int pinNumber, PinValue value)
    {
        bool changes = _levels.TryGetValue(pinNumber, out bool before) && before != (bool)value;
        _levels[pinNumber] = (bool)value;
        if (changes)
        {
            Changes.Add((Now.TotalMilliseconds, pinNumber, (bool)value));
            OnChange?.Invoke();
        }
    }

    protected override void SetPinMode(int pinNumber, PinMode mode)
    {
        if (BusyLines.Contains(pinNumber))
        {
            throw new IOException("Device or resource busy");
        }
    }

    protected override void OpenPin(int pinNumber)
    {
    }

    protected override void ClosePin(int pinNumber)
    {
    }

    protected override PinMode GetPinMode(int pinNumber) => PinMode.Output;

    protected override bool IsPinModeSupported(int pinNumber, PinMode mode) => mode == PinMode.Output;

    protected override PinValue Read(int pinNumber) => _levels[pinNumber];

    protected override WaitForEventResult WaitForEvent(
        int pinNumber, PinEventTypes eventTypes, CancellationToken cancellationToken) =>
        throw new NotSupportedException();

    protected override void AddCallbackForPinValueChangedEvent(
        int pinNumber, PinEventTypes eventTypes, PinChangeEventHandler callback) =>
        throw new NotSupportedException();

    protected override void RemoveCallbackForPinValueChangedEvent(int pinNumber, PinChangeEventHandler callback) =>
        throw new NotSupportedException();
}
