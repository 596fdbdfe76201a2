using PopsModem.Link;
using static PopsModem.Tests.Link.FrameAir;

namespace PopsModem.Tests.Link;

public class LinkKeyTests
{
    [Theory]
    [InlineData("")]
    [InlineData("hunter2")]
    [InlineData("0000000000000000000000000000000000000000000000000000000000000000")]
    [InlineData("zz0102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f")]
    public void A_bad_key_is_refused_without_being_shown(string text) =>
        Assert.DoesNotContain(text.PadRight(1, '?'), Assert.Throws<BadInputException>(() => LinkKey.Parse(text)).Message);

    [Fact]
    public void A_key_survives_its_file_and_stays_out_of_text()
    {
        string text = Settings.Key.ToFileText();
        Assert.Equal(text, LinkKey.Parse($"\uFEFF {text.Trim().ToUpperInvariant()}\r\n").ToFileText());
        Assert.DoesNotContain(text[..8], Settings.ToString(), StringComparison.OrdinalIgnoreCase);
    }
}
