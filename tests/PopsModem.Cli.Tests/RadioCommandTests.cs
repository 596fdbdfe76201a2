using PopsModem.Tests;

namespace PopsModem.Cli.Tests;

/// <summary>What the commands that use a radio refuse before they touch one.</summary>
public sealed class RadioCommandTests : IDisposable
{
    private const string Radios =
        "[shared]\nfrequency = '915M'\n[radios.a]\ndevice = 'driver=x'\n[radios.b]\ndevice = 'driver=y'\n";
    private const string Test = "[[test]]\nname = 'one'\nkind = 'frames'\n";

    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData(Radios, Test, "could never fail")]
    [InlineData(Radios, Test + "limits.frame_los.max = 0", "frame_loss")]
    [InlineData(Radios, Test + "limits.mask_db.max = 0", "mask_db")]
    [InlineData(Radios, Test + "limits.frame_loss = {}", "give a min")]
    [InlineData(Radios, Test + "limits.frame_loss = { min = 1, max = 0 }", "give a min")]
    [InlineData(Radios, Test + "limits.frame_loss.max = 0\nfrequency = '2G'", "line 5: unknown key 'frequency'")]
    [InlineData(Radios, Test + "limits.frame_loss.max = 0\nradios = ['a']", "two radios")]
    [InlineData(Radios, Test + "limits.frame_loss.max = 0\nradios = ['a', 'c']", "no radio named c")]
    [InlineData(Radios, Test + "limits.frame_loss.max = 0\njourney = 'absent.toml'", "absent.toml")]
    [InlineData(Radios, "format = 1", "[[test]]")]
    [InlineData("format = 1", Test, "[radios.a]")]
    [InlineData(Radios + "unplug = ['true']", Test, "both unplug and plug")]
    [InlineData(Radios + "sample_rate = '2M'", Test, "radio_rate")]
    [InlineData(Radios + "tx_gian = 3", Test, "tx_gain")]
    public void A_fault_in_either_file_is_refused_before_anything_is_sent_or_written(string bench, string scenario, string words)
    {
        Pops.Run("hil", _folder.Write("s.toml", scenario), "--bench", _folder.Write("b.toml", bench), "-o", _folder["out"])
            .AssertRefused(words);
        Assert.Equal(["b.toml", "s.toml"], _folder.Names);
    }

    [Theory]
    [InlineData("rx --radio driver=x -o OUT", "--frequency")]
    [InlineData("rx --radio serial=1 --frequency 915M -o OUT", "name its driver")]
    [InlineData("rx --radio rtlsrd --frequency 915M -o OUT", "rtl-sdr")]
    [InlineData("rx IN --radio driver=x --frequency 915M -o OUT", "IN is for a recording")]
    [InlineData("inspect --radio driver=x --frequency 915M --offset 5k", "--offset")]
    [InlineData("inspect --radio driver=x --frequency 915M --sample-rate 5", "--sample-rate")]
    [InlineData("inspect IN --gain 3", "--gain goes only with --radio")]
    [InlineData("tx IN --radio driver=x --frequency 915M -o OUT", "--output")]
    [InlineData("radios rtlsdr", "key=value")]
    [InlineData("air --snr 20", "--socket")]
    [InlineData("air --socket OUT/no/air", "Cannot listen")]
    public void Options_that_do_not_fit_a_radio_are_refused(string command, string words)
    {
        string input = _folder.Write("in.cf32", new byte[80]);
        Pops.Run([.. command.Split(' ').Select(word => word.Replace("IN", input).Replace("OUT", _folder["out.cf32"]))])
            .AssertRefused(words);
        Assert.Equal(["in.cf32"], _folder.Names);
    }

    [Fact]
    public void The_link_refuses_a_file_without_a_frequency_before_it_touches_anything() =>
        Pops.Run("link", "--config", Repository.PathOf("firmware-config/link.toml")).AssertRefused("radio.frequency is missing");
}
