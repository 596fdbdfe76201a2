using PopsModem.Hardware.Radios;
using PopsModem.IO.Settings;
using PopsModem.Signals;

namespace PopsModem.Host.Tests.Hardware.Radios;

public class RadioSetupTests
{
    private static readonly Dictionary<string, SettingRange[]> Rates = new()
    {
        ["any"] = [new(1e4, 60e6)],
        ["hackrf"] = [.. Enumerable.Range(2, 19).Select(mega => new SettingRange(mega * 1e6, mega * 1e6))],
        ["rtlsdr"] = [new(225001, 300e3), new(900001, 3.2e6)],
        ["stepped"] = [new(48e3, 4.8e6, 48e3)],
        ["untold"] = [],
    };

    [Theory]
    [InlineData("any", 1e6, 915e6, 1e6)]
    [InlineData("any", 1e6, 2.44e9, 2e6)]
    [InlineData("any", 100e3, 915e6, 200e3)]
    [InlineData("hackrf", 100e3, 915e6, 2e6)]
    [InlineData("rtlsdr", 100e3, 915e6, 225001)]
    [InlineData("rtlsdr", 500e3, 433e6, 900001)]
    [InlineData("stepped", 1e6, 433e6, 1008e3)]
    [InlineData("untold", 250e3, 145e6, 250e3)]
    public void The_lowest_rate_with_room_for_the_link_and_50_ppm_is_chosen(
        string radio, double link, double carrier, double expected)
    {
        FakeDevice device = new() { Offers = { [Knob.SampleRate] = Rates[radio] } };
        using RadioRig rig = new(device, FakeDevice.Settings with { SampleRate = link, FrequencyHz = carrier });
        Assert.Equal(expected, device.Values[(Direction.Receive, Knob.SampleRate)]);
        Assert.Equal(expected, device.Values[(Direction.Transmit, Knob.SampleRate)]);
        Assert.Equal(50e-6 * carrier, rig.Session.Receiver!.Tuning.SearchHz, 1);
        Assert.Empty(rig.TakeLog());
    }

    [Theory]
    [InlineData(1919999, false)]
    [InlineData(2083333, true)]
    public void The_rate_read_back_is_the_one_used(double given, bool resamples)
    {
        FakeDevice device = new() { Rounds = (knob, value) => knob == Knob.SampleRate ? given : value };
        using RadioRig rig = new(device, FakeDevice.Settings with { SampleRate = 1920000 });
        Assert.Equal(given, rig.Session.Receiver!.Tuning.Rate);
        Assert.Equal(resamples, Tuner.ResamplerFor(given, 1920000) is not null);
    }

    [Fact]
    public void The_receiver_is_tuned_clear_of_its_dc_spike_when_there_is_room_and_the_transmitter_never()
    {
        using RadioRig rig = new(settings: FakeDevice.Settings with { SampleRate = 100e3, RadioRate = 2e6 });
        double offsetHz = rig.Device.Values[(Direction.Receive, Knob.Frequency)] - 915e6;
        Assert.InRange(offsetHz, 47e3 + 45.75e3, 500e3);
        Assert.Equal(-offsetHz, rig.Session.Receiver!.Tuning.CentreHz, 1);
        Assert.Equal(915e6, rig.Device.Values[(Direction.Transmit, Knob.Frequency)]);
    }

    [Fact]
    public void A_known_crystal_error_and_a_coarse_synthesiser_are_both_made_good()
    {
        FakeDevice device = new() { Rounds = (knob, value) => knob == Knob.Frequency ? Math.Round(value, 0) + 300 : value };
        using RadioRig rig = new(device, FakeDevice.Settings with { Ppm = 20 });
        RadioTuning tuning = rig.Session.Transmitter!.Tuning;
        Assert.Equal(915e6, (device.Values[(Direction.Transmit, Knob.Frequency)] * 1.00002) + tuning.CentreHz, 3);
        Assert.InRange(tuning.CentreHz, -301, -299);
        Assert.Equal(1000020, tuning.Rate, 3);
    }

    [Fact]
    public void The_transmitter_is_turned_down_before_it_is_tuned_and_the_receiver_starts_last()
    {
        FakeDevice device = new() { Offers = { [Knob.Gain] = [new(-12, 64)] } };
        new RadioRig(device, FakeDevice.Settings with { ReceiveAntenna = "lnah", MaxReceiveGainDb = 20 }).Dispose();
        Assert.Equal("Transmit Gain", device.Calls.First());
        Assert.Equal((-12, 20), (device.Values[(Direction.Transmit, Knob.Gain)], device.Values[(Direction.Receive, Knob.Gain)]));
        Assert.Contains("Receive antenna LNAH", device.Calls);
        Assert.Contains("manual gain", device.Calls);
        Assert.Equal(
            ["Transmit stream", "Receive stream", "Transmit closed", "Receive closed", "closed"], device.Calls.TakeLast(5));
    }

    [Fact]
    public void A_rate_with_no_room_to_search_and_a_narrow_filter_are_warned_of()
    {
        RadioSettings settings = FakeDevice.Settings with { SampleRate = 100e3, RadioRate = 100e3, BandwidthHz = 50e3 };
        using RadioRig rig = new(null, settings, RadioUse.Receive);
        Assert.Collection(
            rig.TakeLog(),
            line => Assert.Contains("covers ±7 kHz of the ±45.", line),
            line => Assert.Contains("filter is 50 kHz wide; the signal needs 80 kHz", line));
    }

    [Theory]
    [InlineData("slow", "", "asked for 1 MHz, it samples at 520.833 kHz")]
    [InlineData("stuck", "", "tuned to 2.4 GHz, too far from 915 MHz")]
    [InlineData("receiver", "", "cannot transmit")]
    [InlineData("half", "tx_frequency = 920e6", "half duplex")]
    [InlineData("", "frequency = 7e6", "cannot transmit at 7 MHz. It tunes from 70 MHz to 6 GHz")]
    [InlineData("", "tx_gain = 61", "transmit gain goes from 0 to 60 dB")]
    [InlineData("", "rx_antenna = 'RX2'", "only LNAW, LNAH")]
    [InlineData("", "radio_rate = 1e6\ntune_offset = '300k'", "Lower tune_offset")]
    public void What_a_radio_cannot_do_is_named_and_the_radio_is_closed(string radio, string toml, string words)
    {
        FakeDevice device = new()
        {
            CanTransmit = radio != "receiver",
            IsFullDuplex = radio != "half",
            Rounds = (knob, value) => (radio, knob) switch
            {
                ("slow", Knob.SampleRate) => 520833,
                ("stuck", Knob.Frequency) => 2.4e9,
                _ => value,
            },
        };
        RadioSettings settings = TomlFile.Parse(toml, "radio.toml", table => RadioSettings.Read(table, FakeDevice.Settings));
        Assert.Contains(words, Assert.Throws<RadioException>(() => new RadioRig(device, settings)).Message);
        Assert.Equal("closed", device.Calls.Last());
    }

    [Theory]
    [InlineData("frequency = '915M'", "name its driver")]
    [InlineData("frequency = '915M'\ndevice = 'serial=1'", "name its driver")]
    [InlineData("device = 'driver=lime'", "no default")]
    [InlineData("device = 'driver=lime'\nfrequency = '915M'\nradio_rate = '500k'", "radio_rate")]
    [InlineData("device = 'driver=lime'\nfrequency = '915M'\ntx_frequency = '915.2M'", "overlap")]
    [InlineData("ppm = 'nan'", "line 1: ppm")]
    public void Settings_that_cannot_work_are_refused(string toml, string words) => Assert.Contains(
        words,
        Assert.Throws<BadInputException>(
            () => TomlFile.Parse(toml, "radio.toml", table => RadioSettings.Read(table)).Validate()).Message);
}
