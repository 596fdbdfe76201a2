using PopsModem.Hardware.Network;

namespace PopsModem.Host.Tests.Hardware.Network;

public sealed class InterfaceAddressTests
{
    [Theory]
    [InlineData("10.73.0.1/30", "10.73.0.1/30")]
    [InlineData(" FD73:0::1/64 ", "fd73::1/64")]
    public void Both_families_are_read(string text, string expected) =>
        Assert.Equal(expected, InterfaceAddress.Parse(text).ToString());

    [Theory]
    [InlineData("10.73.0.1")]
    [InlineData("10.73.1/24")]
    [InlineData("010.73.0.1/24")]
    [InlineData("10.73.0.1/33")]
    [InlineData("10.73.0.1/0")]
    [InlineData("fd73::1/129")]
    [InlineData("")]
    public void What_is_doubtful_is_refused(string text) => Assert.Throws<BadInputException>(() => InterfaceAddress.Parse(text));
}
