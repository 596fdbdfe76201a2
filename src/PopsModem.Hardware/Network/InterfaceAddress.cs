using System.Globalization;
using System.Net;
using System.Net.Sockets;

namespace PopsModem.Hardware.Network;

/// <summary>An interface's own address and the length of its network's prefix, written <c>10.73.0.1/30</c>.</summary>
internal sealed record InterfaceAddress(IPAddress Address, int PrefixLength)
{
    public bool IsIPv6 => Address.AddressFamily == AddressFamily.InterNetworkV6;

    public static InterfaceAddress Parse(string text)
    {
        // IPAddress also takes "10.1" and "010.0.0.1", and reads them as 10.0.0.1 and 8.0.0.1.
        if (text.Trim().Split('/') is [string host, string prefix]
            && IPAddress.TryParse(host, out IPAddress? address)
            && (host.Contains(':') || address.ToString() == host)
            && int.TryParse(prefix, NumberStyles.None, CultureInfo.InvariantCulture, out int length)
            && length >= 1 && length <= 8 * address.GetAddressBytes().Length)
        {
            return new InterfaceAddress(address, length);
        }

        throw new BadInputException($"'{text}' is not an address with a prefix length, such as 10.73.0.1/30 or fd73::1/64.");
    }

    public override string ToString() => $"{Address}/{PrefixLength}";
}
