using System.Buffers.Binary;
using System.Device.I2c;
using Microsoft.Extensions.Logging.Abstractions;
using PopsModem.Hardware;
using PopsModem.Hardware.Board;
using PopsModem.Service.Supervision;

namespace PopsModem.Host.Tests.Hardware.Board;

public sealed class BoardSensorsTests
{
    // Registers as the datasheet has them: the shunt in signed steps of 10 µV; the bus in steps of 4 mV, above three flag bits.
    [Theory]
    [InlineData(0x0FA0, 0x2712, 5.0, 0.4)]
    [InlineData(0xF060, 0x5DC0, 12.0, -0.4)]
    [InlineData(0x7D00, 0xBB80, 24.0, 3.2)]
    public void The_supply_is_read_over_its_whole_range(int shunt, int bus, double volts, double amperes)
    {
        using BoardSensors sensors = new(null, new SupplyMonitor(new FakeIna219([0x399F, shunt, bus]), 0.1), NullLogger.Instance);

        BoardReadings readings = sensors.Read();

        Assert.Equal(volts, readings.SupplyVolts!.Value, 1e-6);
        Assert.Equal(amperes, readings.SupplyAmperes!.Value, 1e-6);
    }

    [Fact]
    public void A_sensor_that_fails_is_reported_once_and_leaves_the_others_working()
    {
        using StringWriter text = new();
        using (QueuedLogger log = ServiceLog.Open(text, journald: true))
        {
            using BoardSensors sensors = new(() => 51.5, new SupplyMonitor(new FakeIna219([]), 0.1), log);
            sensors.Read();

            Assert.Equal(new BoardReadings(51.5, null, null), sensors.Read());
        }

        Assert.Equal("<4>Cannot read the INA219: Remote I/O error", text.ToString().TrimEnd());
    }

    private sealed class FakeIna219(int[] registers) : I2cDevice
    {
        private int _pointer;

        public override I2cConnectionSettings ConnectionSettings { get; } = new(1, 0x40);

        public override void Write(ReadOnlySpan<byte> buffer) =>
            _pointer = buffer[0] < registers.Length ? buffer[0] : throw new IOException("Remote I/O error");

        public override void Read(Span<byte> buffer) =>
            BinaryPrimitives.WriteUInt16BigEndian(buffer, (ushort)registers[_pointer]);

        public override void WriteRead(ReadOnlySpan<byte> writeBuffer, Span<byte> readBuffer)
        {
            Write(writeBuffer);
            Read(readBuffer);
        }
    }
}
