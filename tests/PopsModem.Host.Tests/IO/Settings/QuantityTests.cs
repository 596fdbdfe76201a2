using PopsModem.IO.Settings;

namespace PopsModem.Host.Tests.IO.Settings;

public sealed class QuantityTests
{
    [Theory]
    [InlineData("1.5Mbps")]
    [InlineData("1500 kbit/s")]
    [InlineData("1.5 Mb/s")]
    [InlineData("1.5MBPS")]
    [InlineData("187.5kB/s")]
    [InlineData("1.5M")]
    public void A_bit_rate_may_be_written_in_bits_or_bytes(string text) =>
        Assert.Equal(1.5e6, Quantity.Parse(text, Unit.BitsPerSecond));

    [Theory]
    [InlineData("Hertz", 915e6, "915M|915MHz|915 MHz|915mhz|915MHZ|0.915G|9.15e8|915000k|+915000000Hz")]
    [InlineData("Hertz", 2.4e6, "2.4MS/s|2400ksps|2.4Msps|2400K")]
    [InlineData("Hertz", -0.5, "-500mHz|−.5")]
    [InlineData("Seconds", 300e-9, "300ns|300n|0.3us|0.3 µs|3e-7|3e-4ms|3E-4MS|300NS")]
    [InlineData("Seconds", 120, "120s|2min")]
    [InlineData("Decibels", -3, "-3|-3dB|-3 dBFS")]
    [InlineData("Bytes", 2048, "2048|2KiB|2.048kB")]
    [InlineData("None", 0.5, "50%|.5")]
    public void All_spellings_give_exactly_one_value(string unit, double value, string spellings) =>
        Assert.All(spellings.Split('|'), text => Assert.Equal(value, Quantity.Parse(text, Enum.Parse<Unit>(unit))));

    [Theory]
    [InlineData("Hertz", "|M|1m|1,5M|1,000|1 000|300ns|3dB|NaN|Infinity|1e999|0x10|1MM|--1|٣")]
    [InlineData("Seconds", "1M|5Hz|1k")]
    [InlineData("Decibels", "3k|3dBm")]
    public void What_is_unclear_is_refused(string unit, string spellings) =>
        Assert.All(
            spellings.Split('|'), text => Assert.Throws<BadInputException>(() => Quantity.Parse(text, Enum.Parse<Unit>(unit))));

    [Theory]
    [InlineData(1573.5, "Hertz", "1.574 kHz")]
    [InlineData(999_999, "Hertz", "1 MHz")]
    [InlineData(3.1e-6, "Seconds", "3.1 µs")]
    [InlineData(-0.0, "Seconds", "0 s")]
    public void Values_are_written_with_a_prefix(double value, string unit, string text) =>
        Assert.Equal(text, Quantity.Format(value, Enum.Parse<Unit>(unit)));
}
