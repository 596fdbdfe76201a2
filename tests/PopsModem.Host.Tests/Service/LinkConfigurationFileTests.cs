using System.Net;
using PopsModem.Hardware.Board;
using PopsModem.Hardware.Radios;
using PopsModem.Link;
using PopsModem.Service.Configuration;
using PopsModem.Tests;
using PopsModem.Transmit;

namespace PopsModem.Host.Tests.Service;

public sealed class LinkConfigurationFileTests : IDisposable
{
    private const string Radio = "[radio]\nprofile = 'pluto'\nfrequency = '915MHz'\n";
    private const string Smallest = Radio + "[link]\nkey_file = 'link.key'\n";

    private readonly ScratchFolder _folder = new();

    public LinkConfigurationFileTests() => _folder.Write("link.key", LinkKey.Generate().ToFileText());

    public static TheoryData<string> RadioFiles => Stems("radios");

    public static TheoryData<string> PinoutFiles => Stems("pinouts");

    [Fact]
    public void A_duty_cycle_without_a_percent_sign_is_a_share_and_draws_a_warning()
    {
        LinkConfiguration With(string duty) =>
            LinkConfigurationFile.Read(_folder.Write("a.toml", $"{Smallest}[limits]\nduty_cycle = {duty}"));

        Assert.Equal(0.1, With("0.1").Limits.DutyCycle);
        Assert.Contains("line 7: limits.duty_cycle: 0.1 is taken as 10%", Assert.Single(With("0.1").Warnings));
        Assert.Empty(With("'10%'").Warnings);
    }

    [Fact]
    public void Format_1_is_read_for_ever()
    {
        LinkConfiguration read = LinkConfigurationFile.Read(Repository.PathOf("tests/fixtures/link-format-1.toml"));

        Assert.Equal(
            (433.92e6, 250e3, 12, true),
            (read.Radio.FrequencyHz, read.Link.SampleRate, read.Radio.TransmitGainDb, read.Radio.IsFullDuplex));
        Assert.Equal(
            ("hill to valley", "16qam-1/2", 0.2, 0.1, 65536),
            (read.Link.Name, $"{read.Link.Mcs}", read.Link.MaxBurstSeconds, read.Link.GuardSeconds, read.Link.QueueBytes));
        Assert.Equal(
            Convert.ToHexStringLower([.. Enumerable.Range(0, 32).Select(value => (byte)value)]),
            read.Link.Key.ToFileText().Trim());
        Assert.Equal(
            ("radio0", 1280, "10.73.0.1/30 fd73::1/64"),
            (read.Network.Interface, read.Network.Mtu, string.Join(' ', read.Network.Addresses)));
        Assert.Equal(
            new TransmitLimits { MaxKeyDown = Ms(1000), DutyCycle = 0.1, HotCelsius = 70, CriticalCelsius = 85 }, read.Limits);
        Assert.Equal(
            [new("ptt", 5, true, Ms(3), Ms(1)), new("antenna_switch", 22, false, Ms(20), Ms(6)), new OutputLine("led", 6)],
            read.Board.AllLines);
        Assert.Equal(new SupplySettings(1, 0x41, 0.01), read.Board.Supply);
        Assert.Equal(new IPEndPoint(IPAddress.IPv6Loopback, 9000), read.StatusAddress);
    }

    [Fact]
    public void By_default_the_status_is_on_loopback_and_nothing_is_wired()
    {
        LinkConfiguration read = Read(Smallest);

        Assert.True(IPAddress.IsLoopback(read.StatusAddress!.Address));
        Assert.Empty(read.Board.AllLines);
        Assert.Null(read.Radio.TransmitGainDb);
    }

    [Theory]
    [MemberData(nameof(RadioFiles))]
    public void Each_radio_profile_needs_only_a_frequency_and_has_none(string name)
    {
        LinkConfiguration read = Read(Smallest.Replace("pluto", name) + "[board]\npinout = 'raspberry-pi-5'");

        Assert.StartsWith("driver=", read.Radio.Device);
        Assert.True(read.Radio.RadioRate > read.Radio.SampleRate);
        Assert.Null(RadioProfile.BuiltIn(name).Radio.FrequencyHz);
    }

    [Theory]
    [MemberData(nameof(PinoutFiles))]
    public void Each_pinout_holds_the_antenna_switch_for_longer_than_the_amplifier(string name)
    {
        Dictionary<string, OutputLine> lines =
            Read($"{Smallest}[board]\npinout = '{name}'").Board.AllLines.ToDictionary(line => line.Name);

        Assert.True(
            lines["antenna_switch"].Lead > lines["amplifier"].Lead && lines["antenna_switch"].Tail > lines["amplifier"].Tail);

        // A Raspberry Pi boots with GPIO 0 to 8 pulled high, and the rest low.
        Assert.All(lines.Values, line => Assert.InRange(line.Line, 9, 27));
    }

    [Fact]
    public void The_packaged_file_cannot_transmit_until_it_is_given_a_frequency()
    {
        string packaged = File.ReadAllText(Repository.PathOf("firmware-config/link.toml"));

        Assert.Contains("radio.frequency is missing", Assert.Throws<BadInputException>(() => Read(packaged)).Message);
        Assert.Equal(915e6, Read(packaged.Replace("#frequency", "frequency")).Radio.FrequencyHz);
    }

    [Fact]
    public void The_packaged_file_says_what_its_level_does_to_the_power() => Assert.Contains(
        $"{PeakLevel.Steps[^1].GainDb:F0} to {PeakLevel.Steps[0].GainDb:F0} dB more mean power",
        File.ReadAllText(Repository.PathOf("firmware-config/link.toml")));

    [Fact]
    public void A_profile_of_ones_own_is_found_beside_the_file()
    {
        _folder.Write("mine.toml", "[radio]\ndevice = 'driver=xtrx'\n[link]\nguard = '40ms'");

        LinkConfiguration read = Read(Smallest.Replace("pluto", "mine.toml"));

        Assert.Equal(("driver=xtrx", 0.04), (read.Radio.Device, read.Link.GuardSeconds));
    }

    [Fact]
    public void Running_without_a_key_takes_a_setting() =>
        Assert.Same(LinkKey.None, Read(Radio + "[link]\nauthenticate = false").Link.Key);

    [Fact]
    public void The_board_can_be_unkeyed_whatever_is_wrong_elsewhere() => Assert.Equal(
        [new OutputLine("ptt", 4)],
        LinkConfigurationFile.ReadBoard(_folder.Write("link.toml", "[radio]\nbogus = 1\n[board.ptt]\nline = 4")).AllLines);

    [Theory]
    [InlineData(
        "[radio]\nprofile = 'pluto'\nfrequncy = '915M'", "line 3: unknown key 'frequncy' in [radio]. Did you mean 'frequency'?")]
    [InlineData("[radio]\nprofile = 'plutto'", "line 2: radio.profile: 'plutto' is not one of bladerf, hackrf")]
    [InlineData("[radio]\nfrequency = '915M'", "must name its driver")]
    [InlineData("format = 2", "needs a newer version")]
    [InlineData(Radio, "link.key_file is missing")]
    [InlineData(Radio + "[link]\nkey_file = 'absent.key'", "pops keygen")]
    [InlineData(Radio + "[link]\nkey_file = 'link.toml'", "64 hexadecimal digits")]
    [InlineData(Smallest + "authenticate = false", "line 6: link.authenticate")]
    [InlineData(Smallest + "waveform = 'square'", "line 6: link.waveform: The codebook has no waveform 'square'")]
    [InlineData(Smallest + "timeout = -1", "line 6: link.timeout")]
    [InlineData(Smallest + "direction = 'transmit'", "line 6: link.direction: 'transmit' is not one of both, send, receive")]
    [InlineData(Smallest + "fec = '40%'", "line 6: link.fec: it is for direction = \"send\"")]
    [InlineData(Smallest + "direction = 'send'\nfec = 40", "line 7: link.fec: The share of repair frames is a percentage")]
    [InlineData(Smallest + "encrypt = 'aes'", "line 6: link.encrypt")]
    [InlineData(Smallest + "[limit]\nduty_cycle = '1%'", "Did you mean 'limits'?")]
    [InlineData(Smallest + "[limits]\nduty_cycle = 10", "percentage")]
    [InlineData(Smallest + "[limits]\nduty_cycle = 1", "percentage")]
    [InlineData(Smallest + "[limits]\nduty_cycle = '1%'\nduty_window = '10s'", "line 8: limits.duty_window")]
    [InlineData(Smallest + "[limits]\nmax_key_down = '20ms'", "one burst needs")]
    [InlineData(Smallest + "[limits]\nhot_celsius = 95", "below critical_celsius")]
    [InlineData(Smallest + "[network]\ninterface = 'a-name-that-is-too-long'", "1 to 15")]
    [InlineData(Smallest + "[network]\naddresses = ['10.73.0.1']", "line 7: network.addresses")]
    [InlineData(Smallest + "[network]\naddresses = 'fd73::1/64'\nmtu = 576", "IPv6 needs at least 1280")]
    [InlineData(Smallest + "[board]\npinout = 'raspberry-pi-4'\nled = { line = 17 }", "line 17 is already that of ptt")]
    [InlineData(Smallest + "[board]\nptt = { lead = '1ms' }", "board.ptt.line is missing")]
    [InlineData(Smallest + "[status]\nlisten = 8073", "not an address with a port")]
    public void A_fault_is_named_with_its_line(string text, string expected) =>
        Assert.Contains(expected, Assert.Throws<BadInputException>(() => Read(text)).Message);

    [Fact]
    public void A_key_pasted_in_place_of_its_file_is_not_repeated()
    {
        string key = LinkKey.Generate().ToFileText().Trim();

        Assert.DoesNotContain(key[..8], Assert.Throws<BadInputException>(() => Read(Smallest.Replace("link.key", key))).Message);
    }

    public void Dispose() => _folder.Dispose();

    private static TimeSpan Ms(int milliseconds) => TimeSpan.FromMilliseconds(milliseconds);

    private static TheoryData<string> Stems(string folder) =>
        [.. Directory.GetFiles(Repository.PathOf($"firmware-config/{folder}"))
            .Select(path => Path.GetFileNameWithoutExtension(path))];

    private LinkConfiguration Read(string text) => LinkConfigurationFile.Read(_folder.Write("link.toml", text));
}
