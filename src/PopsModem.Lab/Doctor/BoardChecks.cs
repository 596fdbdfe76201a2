using System.Diagnostics;
using Microsoft.Extensions.Logging.Abstractions;
using PopsModem.Hardware.Board;
using PopsModem.Hardware.Network;

namespace PopsModem.Lab.Doctor;

/// <summary>Checks the machine that a link is to run on, by doing what the link would do.</summary>
internal static class BoardChecks
{
    private const string ServiceUser = "pops";
    private const string ServiceFolder = "/etc/pops";
    private const string SetPriv = "/usr/bin/setpriv";

    public static Finding Permissions(string? keyPath)
    {
        if (keyPath is null)
        {
            return Finding.Warning("There is no key, so anyone in range can send packets in. `pops keygen` makes one.");
        }

        bool isTheServicesKey = Path.GetDirectoryName(Path.GetFullPath(keyPath)) == ServiceFolder;
        if (isTheServicesKey && ServiceCannotRead(keyPath))
        {
            return Finding.Failed($"The service's user cannot read its key. Run `sudo chown {ServiceUser} {keyPath}`.");
        }

        return !OperatingSystem.IsWindows()
            && (File.GetUnixFileMode(keyPath) & (UnixFileMode.OtherRead | UnixFileMode.OtherWrite)) != 0
            ? Finding.Warning($"Every user of this machine can read the key. Run `chmod 600 {keyPath}`.")
            : Finding.Ok("The key is private.");
    }

    public static Finding Tun()
    {
        TunInterface.Attach("popscheck%d").Dispose();
        return Finding.Ok("An interface can be created.");
    }

    public static Finding Gpio(BoardSettings board)
    {
        new GpioOutputs(board, GpioChips.Open).Dispose();
        string lines = string.Join(", ", board.AllLines.Select(line => $"{line.Name} on {line.Line}"));
        return Finding.Ok(lines == "" ? "No lines are configured." : $"{board.GpioChip}: {lines}. All were left inactive.");
    }

    public static Finding Sensors(BoardSettings board, TransmitLimits limits)
    {
        using BoardSensors sensors = BoardSensors.Open(board, NullLogger.Instance);
        BoardReadings now = sensors.Read();
        string cpu = now.CpuCelsius is null
            ? "There is no temperature sensor, so heat will not cut the duty cycle."
            : $"The CPU is at {now.CpuCelsius:0} °C.";
        if (board.Supply is { } supply && now.SupplyVolts is null)
        {
            return Finding.Warning($"The INA219 at 0x{supply.Address:x} does not answer. Switch I2C on, join the group i2c, "
                + $"and look with `i2cdetect -y {supply.I2cBus}`.");
        }

        string power = now.SupplyVolts is null ? "" : $" Supply: {now.SupplyVolts:0.00} V at {now.SupplyAmperes:0.00} A.";
        return now.CpuCelsius > limits.HotCelsius
            ? Finding.Warning($"{cpu} The duty cycle will be cut: cool the board.")
            : Finding.Ok(cpu + power);
    }

    /// <summary>Root can read anything, so under sudo the question is put as the service's user.</summary>
    private static bool ServiceCannotRead(string path)
    {
        if (!Environment.IsPrivilegedProcess || !File.Exists(SetPriv)
            || !File.ReadLines("/etc/passwd").Any(line => line.StartsWith(ServiceUser + ':', StringComparison.Ordinal)))
        {
            return false;
        }

        using Process test =
            Process.Start(SetPriv, ["--reuid", ServiceUser, "--regid", ServiceUser, "--init-groups", "test", "-r", path]);
        test.WaitForExit();
        return test.ExitCode != 0;
    }
}
