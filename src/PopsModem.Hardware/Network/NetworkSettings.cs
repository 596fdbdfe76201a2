namespace PopsModem.Hardware.Network;

/// <summary>The TUN interface that carries the link's packets.</summary>
internal sealed record NetworkSettings
{
    public const int SmallestIPv6Mtu = 1280;

    public string Interface { get; init; } = "pops0";

    /// <summary>None leaves the addresses to whatever manages the machine's network.</summary>
    public IReadOnlyList<InterfaceAddress> Addresses { get; init; } = [];

    public int Mtu { get; init; } = 1500;
}
