using System.Net;
using PopsModem.Hardware.Board;
using PopsModem.Hardware.Network;
using PopsModem.Hardware.Radios;
using PopsModem.IO.Settings;
using PopsModem.Link;

namespace PopsModem.Service.Configuration;

/// <summary>All that one end of a link is told.</summary>
/// <param name="KeyPath">Null on a link that runs without a key.</param>
/// <param name="StatusAddress">Null if the status page is switched off.</param>
internal sealed record LinkConfiguration(
    RadioSettings Radio,
    LinkSettings Link,
    string? KeyPath,
    NetworkSettings Network,
    TransmitLimits Limits,
    BoardSettings Board,
    IPEndPoint? StatusAddress)
{
    public const string DefaultPath = "/etc/pops/link.toml";

    /// <summary>What the file says that is allowed, but may not be what was meant.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    public static IPEndPoint DefaultStatusAddress => new(IPAddress.Loopback, 8073);

    /// <summary>Reads <c>127.0.0.1:8073</c>, <c>[::]:8073</c> or <c>localhost:8073</c>.</summary>
    public static IPEndPoint ParseStatusAddress(string text) =>
        IPEndPoint.TryParse(
            text.Trim().Replace("localhost", "127.0.0.1", StringComparison.OrdinalIgnoreCase), out IPEndPoint? address)
        && address.Port > 0
            ? address
            : throw new BadInputException(
                $"{Spelling.Quote(text)} is not an address with a port, such as {DefaultStatusAddress}.");
}
