using Iot.Device.CpuTemperature;
using Microsoft.Extensions.Logging;

namespace PopsModem.Hardware.Board;

/// <summary>Each value is null where there is no sensor, or it did not answer.</summary>
internal readonly record struct BoardReadings(double? CpuCelsius, double? SupplyVolts, double? SupplyAmperes);

/// <summary>
/// Reads the CPU's temperature and the supply. A sensor that fails is reported once, and the link goes on without it.
/// </summary>
/// <param name="readCelsius">Null on a board with no sensor.</param>
/// <param name="supply">Null on a board with no INA219; disposed with the sensors.</param>
internal sealed class BoardSensors(Func<double>? readCelsius, SupplyMonitor? supply, ILogger log) : IDisposable
{
    private readonly HashSet<string> _failing = [];

    public static BoardSensors Open(BoardSettings board, ILogger log)
    {
        // CpuTemperature holds nothing on Linux, where it opens the thermal zone for each reading.
        CpuTemperature cpu = new();
        SupplyMonitor? monitor = board.Supply is { } supply ? SupplyMonitor.Open(supply) : null;
        return new BoardSensors(cpu.IsAvailable ? () => cpu.Temperature.DegreesCelsius : null, monitor, log);
    }

    public BoardReadings Read()
    {
        double? celsius = readCelsius is null ? null : Try("CPU's temperature", readCelsius);
        (double Volts, double Amperes)? power = supply is null ? null : Try("INA219", supply.Read);
        return new BoardReadings(celsius, power?.Volts, power?.Amperes);
    }

    public void Dispose() => supply?.Dispose();

    private T? Try<T>(string sensor, Func<T> read)
        where T : struct
    {
        try
        {
            T value = read();
            if (_failing.Remove(sensor))
            {
                log.Info($"The {sensor} can be read again.");
            }

            return value;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            if (_failing.Add(sensor))
            {
                log.Warning($"Cannot read the {sensor}: {error.Message}");
            }

            return null;
        }
    }
}
