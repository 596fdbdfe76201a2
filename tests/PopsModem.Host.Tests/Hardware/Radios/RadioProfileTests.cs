using PopsModem.Hardware.Radios;
using PopsModem.IO.Settings;

namespace PopsModem.Host.Tests.Hardware.Radios;

public sealed class RadioProfileTests
{
    [Theory]
    [InlineData("profile = 'hackrf'")]
    [InlineData("device = 'driver=hackrf'")]
    [InlineData("device = 'serial=a0, driver = hackrf'")]
    [InlineData("device = 'driver=remote,remote=tcp://127.0.0.1,remote:driver=hackrf'")]
    public void A_driver_brings_its_profile_however_the_radio_is_named(string keys)
    {
        RadioProfile profile = Read(keys);

        Assert.Equal((8e6, 51, true), (profile.Radio.WantedRate, profile.Radio.MaxReceiveGainDb, profile.Radio.PadBursts));
        Assert.Equal((new DriverTime(0.005, 4), 0.3), (profile.Radio.Tail, profile.GuardSeconds));
    }

    [Fact]
    public void The_users_own_keys_prevail_over_the_drivers()
    {
        RadioProfile profile = Read("device = 'driver=hackrf,serial=a0'\ntail = '9ms'\nradio_rate = '4M'\n[link]\nguard = 0");

        Assert.Equal(("driver=hackrf,serial=a0", 4e6), (profile.Radio.Device, profile.Radio.WantedRate));
        Assert.Equal((new DriverTime(0.009), 0, 4), (profile.Radio.Tail, profile.GuardSeconds, profile.Radio.BuffersDropped));
    }

    [Theory]
    [InlineData("device = 'driver=plutosdr'\nsample_rate = '4M'")]
    [InlineData("device = 'driver=hackrf'\nsample_rate = '2k'")]
    [InlineData("device = 'driver=uhd,type=x300'")]
    [InlineData("device = 'driver=airspy'")]
    public void No_rate_is_forced_on_a_link_that_it_does_not_fit_or_on_another_radio(string keys)
    {
        RadioSettings radio = Read($"frequency = '915M'\n{keys}").Radio;

        radio.Validate();
        Assert.Null(radio.WantedRate);
    }

    [Theory]
    [InlineData("5ms", 0.005)]
    [InlineData("1 buffer", 0.1)]
    [InlineData("2.5buffers+1e-3", 0.251)]
    [InlineData(" 4 Buffers + 5 ms ", 0.405)]
    public void A_time_may_be_in_buffers(string text, double seconds) =>
        Assert.Equal(seconds, DriverTime.Parse(text).With(bufferSeconds: 0.1).Seconds, 12);

    [Theory]
    [InlineData("tail = 'buffers'", "radio.tail")]
    [InlineData("tail = '4 buffers 5ms'", "4 buffers + 5ms")]
    [InlineData("latency = '-1 buffer'", "radio.latency")]
    [InlineData("rx_channels = [0, 0]", "radio.rx_channels")]
    [InlineData("rx_channels = [0, 1, 2]", "radio.rx_channels")]
    [InlineData("rx_channels = []", "radio.rx_channels")]
    [InlineData("rx_channels = ['left']", "radio.rx_channels")]
    public void A_bad_value_is_refused_by_its_key(string keys, string words) =>
        Assert.Contains(words, Assert.Throws<BadInputException>(() => Read(keys)).Message);

    [Theory]
    [InlineData("driver=plutosdr", "driver=plutosdr,uri=usb:", "driver=plutosdr")]
    [InlineData("driver=plutosdr,hostname=pluto.local", "driver=plutosdr,hostname=pluto.local")]
    [InlineData("driver=plutosdr,uri=usb:1.5.5", "driver=plutosdr,uri=usb:1.5.5")]
    public void A_Pluto_is_opened_without_discovery_unless_its_place_is_given(string device, params string[] expected) =>
        Assert.Equal(expected, DeviceArguments.Attempts(device));

    private static RadioProfile Read(string keys) =>
        TomlFile.Parse($"format = 1\n[radio]\n{keys}", "link.toml", RadioProfile.ReadAll);
}
