using PopsModem.Channels;
using PopsModem.IO.Settings;
using PopsModem.Link;
using PopsModem.Simulation;

namespace PopsModem.Lab.Hil;

internal enum Traffic
{
    /// <summary>The first node sends a small packet now and then, and the second sends it back.</summary>
    Ping,

    /// <summary>The first node sends all that the link takes.</summary>
    OneWay,

    BothWays,
}

/// <summary>What a test of a whole link does once the link is up.</summary>
/// <param name="Packets">The most that a node sends.</param>
/// <param name="Unplugs">
/// Whether the first radio is then unplugged and plugged in again, and the traffic run as long once more.
/// </param>
internal sealed record LinkPlan(
    Traffic Traffic,
    double Seconds,
    int Packets,
    int PacketBytes,
    double PingSeconds,
    double GuardSeconds,
    bool Unplugs,
    IReadOnlyList<ChannelLeg>? Fading)
{
    /// <summary>What ping sends over IPv4 unasked.</summary>
    private const int PingBytes = 84;

    public static LinkPlan Read(TomlSection test, double sampleRate)
    {
        Traffic traffic = test.Choice<Traffic>("traffic") ?? Traffic.Ping;
        return new LinkPlan(
            traffic,
            test.Quantity("seconds", Unit.Seconds, 0.01, 7 * 86400) ?? 2,
            test.Integer("packets", 1, int.MaxValue) ?? int.MaxValue,
            test.Integer("payload", PacketLedger.MinPacketBytes, LinkSettings.MaxPacketBytes, Unit.Bytes)
                ?? (traffic == Traffic.Ping ? PingBytes : Scenario.UsualPacketBytes),
            test.Quantity("interval", Unit.Seconds, 0.001, 3600) ?? 0.1,
            test.Quantity("guard", Unit.Seconds, 0, Greeting.MaxGuardSeconds) ?? 0,
            test.Boolean("unplug") ?? false,
            SoftwareFading.Read(test, sampleRate));
    }
}
