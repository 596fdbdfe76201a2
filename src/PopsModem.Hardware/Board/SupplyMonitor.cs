using System.Device.I2c;
using Iot.Device.Adc;

namespace PopsModem.Hardware.Board;

/// <summary>Measures the supply with an INA219, in its power-on ranges of 32 V and ±320 mV.</summary>
/// <param name="bus">The chip's place on the bus; disposed with the monitor.</param>
internal sealed class SupplyMonitor(I2cDevice bus, double shuntOhms) : IDisposable
{
    private const double ShuntVoltsPerCount = 10e-6;
    private const double BusVoltsPerCount = 4e-3;

    private readonly Ina219 _chip = new(bus);

    public static SupplyMonitor Open(SupplySettings settings)
    {
        try
        {
            return new(I2cDevice.Create(new I2cConnectionSettings(settings.I2cBus, settings.Address)), settings.ShuntOhms);
        }
        catch (IOException error)
        {
            throw new BadInputException(
                $"Cannot reach the INA219: {error.Message} Switch I2C on and join the group i2c, or remove board.ina219.", error);
        }
    }

    /// <exception cref="IOException">The chip does not answer.</exception>
    public (double Volts, double Amperes) Read()
    {
        // The binding takes the signed shunt register as unsigned, and the unsigned bus register as signed: a battery that is
        // charging would read 6 A, and a 24 V supply -9 V. The shunt also needs no calibration, which a brown-out clears.
        short shuntCounts = (short)(int)Math.Round(_chip.ReadShuntVoltage().Volts / ShuntVoltsPerCount);
        int busCounts = (int)Math.Round(_chip.ReadBusVoltage().Volts / BusVoltsPerCount) & 0x1FFF;
        return (busCounts * BusVoltsPerCount, shuntCounts * ShuntVoltsPerCount / shuntOhms);
    }

    public void Dispose()
    {
        _chip.Dispose();
        bus.Dispose();
    }
}
