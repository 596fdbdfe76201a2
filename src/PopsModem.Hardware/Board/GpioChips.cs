using System.Device.Gpio;
using System.Device.Gpio.Drivers;
using System.Globalization;
using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;

namespace PopsModem.Hardware.Board;

/// <summary>Finds a GPIO chip, and opens it with whichever libgpiod is installed.</summary>
internal static class GpioChips
{
    private const string Prefix = "gpiochip";
    private const string Remedy =
        "Check board.gpio_chip against `gpiodetect`, and that this user is in the chip's group (ls -l /dev/gpiochip*).";

    /// <param name="chip">A device name or a label.</param>
    public static GpioDriver Open(string chip)
    {
        int number = NumberOf(chip) ?? FindByLabel(chip);
        try
        {
            return NativeLibrary.TryLoad("libgpiod.so.2", out _) ? new LibGpiodDriver(number)
                : NativeLibrary.TryLoad(Gpiod2Outputs.Library, out _) ? new Gpiod2Outputs($"/dev/{Prefix}{number}")
                : throw new BadInputException(
                    "GPIO lines need libgpiod. Install the package libgpiod2, or libgpiod3 on Debian 13.");
        }
        catch (IOException error)
        {
            throw new BadInputException($"Cannot open /dev/{Prefix}{number}: {error.Message.TrimEnd('.')}. {Remedy}", error);
        }
    }

    private static int? NumberOf(string name) =>
        name.StartsWith(Prefix, StringComparison.Ordinal)
        && int.TryParse(name.AsSpan(Prefix.Length), NumberStyles.None, CultureInfo.InvariantCulture, out int number)
            ? number
            : null;

    // libgpiod 1 lists no chip at all if one of them may not be opened, so the kernel is asked about each.
    private static int FindByLabel(string label)
    {
        foreach (string path in Directory.EnumerateFiles("/dev", Prefix + "*"))
        {
            if (LabelOf(path) == label && NumberOf(Path.GetFileName(path)) is int number)
            {
                return number;
            }
        }

        throw new BadInputException($"No GPIO chip that this user may open has the label '{label}'. {Remedy}");
    }

    private static string? LabelOf(string path)
    {
        // GPIO_GET_CHIPINFO_IOCTL fills in a name and a label of 32 bytes each, and a count of lines.
        const uint getChipInfo = 0x8044B401;
        Span<byte> info = stackalloc byte[68];
        using SafeFileHandle device = Libc.Open(path, Libc.ReadWrite);
        return !device.IsInvalid && Libc.Ioctl(device, getChipInfo, info) == 0
            ? Encoding.UTF8.GetString(info[32..64]).TrimEnd('\0')
            : null;
    }
}
