using Microsoft.Extensions.Logging;

namespace PopsModem.Hardware.Board;

/// <summary>A board's lines, limits and temperature, for a sender that has no link to supervise them.</summary>
internal sealed class KeyedBoard : IDisposable
{
    private static readonly TimeSpan SensorInterval = TimeSpan.FromSeconds(1);

    private readonly Stack<IDisposable> _parts = [];

    public KeyedBoard(BoardSettings board, TransmitLimits limits, ILogger log)
    {
        try
        {
            GpioOutputs outputs = Own(new GpioOutputs(board, GpioChips.Open));
            Own(new ExitGuard(outputs.Dispose));
            Keyer = Own(Keyer.Start(limits, board.KeyedLines, outputs, log));
            BoardSensors sensors = Own(BoardSensors.Open(board with { Supply = null }, log));
            FollowTemperature(sensors);
            Own(new Timer(_ => FollowTemperature(sensors), null, SensorInterval, SensorInterval));
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public Keyer Keyer { get; }

    public void Dispose()
    {
        while (_parts.TryPop(out IDisposable? part))
        {
            part.Dispose();
        }
    }

    private T Own<T>(T part)
        where T : IDisposable
    {
        _parts.Push(part);
        return part;
    }

    // A sensor that fails while the board is hot must not lift the cut.
    private void FollowTemperature(BoardSensors sensors)
    {
        if (sensors.Read().CpuCelsius is { } celsius)
        {
            Keyer.SetTemperature(celsius);
        }
    }
}
