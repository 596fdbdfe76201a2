using System.Device.Gpio;
using System.Runtime.InteropServices;

namespace PopsModem.Hardware.Board;

/// <summary>
/// Output lines on libgpiod 2, each requested with its first level. System.Device.Gpio's own driver for that library opens an
/// output at 0 and then writes its level, which pulses an active-low amplifier on.
/// </summary>
internal sealed partial class Gpiod2Outputs : GpioDriver
{
    public const string Library = "libgpiod.so.3";

    private const int DirectionOutput = 3;

    private readonly Dictionary<int, nint> _requests = [];
    private nint _chip;

    public Gpiod2Outputs(string path)
    {
        _chip = Checked(gpiod_chip_open(path));
        nint info = Checked(gpiod_chip_get_info(_chip));
        PinCount = (int)gpiod_chip_info_get_num_lines(info);
        gpiod_chip_info_free(info);
    }

    protected override int PinCount { get; }

    protected override bool IsPinModeSupported(int pinNumber, PinMode mode) => mode == PinMode.Output;

    protected override PinMode GetPinMode(int pinNumber) => PinMode.Output;

    // A line is not touched until its level is known.
    protected override void OpenPin(int pinNumber)
    {
    }

    protected override void SetPinMode(int pinNumber, PinMode mode, PinValue initialValue)
    {
        nint settings = gpiod_line_settings_new(), lines = gpiod_line_config_new(), request = gpiod_request_config_new();
        try
        {
            uint offset = (uint)pinNumber;
            Check(gpiod_line_settings_set_direction(Checked(settings), DirectionOutput));
            Check(gpiod_line_settings_set_output_value(settings, (int)initialValue));
            Check(gpiod_line_config_add_line_settings(Checked(lines), in offset, 1, settings));
            gpiod_request_config_set_consumer(Checked(request), "pops");
            _requests[pinNumber] = Checked(gpiod_chip_request_lines(_chip, request, lines));
        }
        finally
        {
            gpiod_request_config_free(request);
            gpiod_line_config_free(lines);
            gpiod_line_settings_free(settings);
        }
    }

    protected override void Write(int pinNumber, PinValue value) =>
        Check(gpiod_line_request_set_value(_requests[pinNumber], (uint)pinNumber, (int)value));

    protected override void ClosePin(int pinNumber)
    {
        if (_requests.Remove(pinNumber, out nint request))
        {
            gpiod_line_request_release(request);
        }
    }

    protected override void Dispose(bool disposing)
    {
        Array.ForEach([.. _requests.Keys], ClosePin);
        gpiod_chip_close(Interlocked.Exchange(ref _chip, 0));
        base.Dispose(disposing);
    }

    protected override void SetPinMode(int pinNumber, PinMode mode) => throw OnlyOutputs();

    protected override PinValue Read(int pinNumber) => throw OnlyOutputs();

    protected override WaitForEventResult WaitForEvent(
        int pinNumber, PinEventTypes eventTypes, CancellationToken cancellationToken) => throw OnlyOutputs();

    protected override void AddCallbackForPinValueChangedEvent(
        int pinNumber, PinEventTypes eventTypes, PinChangeEventHandler callback) => throw OnlyOutputs();

    protected override void RemoveCallbackForPinValueChangedEvent(int pinNumber, PinChangeEventHandler callback) =>
        throw OnlyOutputs();

    private static NotSupportedException OnlyOutputs() => new("This driver has only outputs, each opened with its level.");

    private static nint Checked(nint handle) => handle != 0 ? handle : throw new IOException(Libc.LastErrorMessage);

    private static void Check(int result) => Checked(result < 0 ? 0 : 1);

    [LibraryImport(Library, SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    private static partial nint gpiod_chip_open(string path);

    [LibraryImport(Library)]
    private static partial void gpiod_chip_close(nint chip);

    [LibraryImport(Library, SetLastError = true)]
    private static partial nint gpiod_chip_get_info(nint chip);

    [LibraryImport(Library)]
    private static partial nuint gpiod_chip_info_get_num_lines(nint info);

    [LibraryImport(Library)]
    private static partial void gpiod_chip_info_free(nint info);

    [LibraryImport(Library, SetLastError = true)]
    private static partial nint gpiod_chip_request_lines(nint chip, nint request, nint lines);

    [LibraryImport(Library, SetLastError = true)]
    private static partial nint gpiod_line_settings_new();

    [LibraryImport(Library, SetLastError = true)]
    private static partial int gpiod_line_settings_set_direction(nint settings, int direction);

    [LibraryImport(Library, SetLastError = true)]
    private static partial int gpiod_line_settings_set_output_value(nint settings, int value);

    [LibraryImport(Library)]
    private static partial void gpiod_line_settings_free(nint settings);

    [LibraryImport(Library, SetLastError = true)]
    private static partial nint gpiod_line_config_new();

    [LibraryImport(Library, SetLastError = true)]
    private static partial int gpiod_line_config_add_line_settings(nint lines, in uint offsets, nuint count, nint settings);

    [LibraryImport(Library)]
    private static partial void gpiod_line_config_free(nint lines);

    [LibraryImport(Library, SetLastError = true)]
    private static partial nint gpiod_request_config_new();

    [LibraryImport(Library, StringMarshalling = StringMarshalling.Utf8)]
    private static partial void gpiod_request_config_set_consumer(nint request, string name);

    [LibraryImport(Library)]
    private static partial void gpiod_request_config_free(nint request);

    [LibraryImport(Library, SetLastError = true)]
    private static partial int gpiod_line_request_set_value(nint request, uint offset, int value);

    [LibraryImport(Library)]
    private static partial void gpiod_line_request_release(nint request);
}
