using System.Buffers.Binary;

namespace PopsModem.Simulation;

/// <summary>Makes one flow's packets as they fall due, and keeps their ledger.</summary>
/// <param name="port">The flow's packets are UDP to and from this port. With none they are not IP, and have no headers.</param>
/// <param name="phase">How much of a packet's interval, or a clump's, passes before the first.</param>
internal sealed class FlowSource(Flow flow, ushort? port, double sampleRate, double phase, int seed)
{
    /// <summary>A saturating flow offers this many times what the link can carry, and takes no notice of drops.</summary>
    private const double Overload = 1.5;

    private const int PortOffset = 20;

    private readonly byte[] _packet = NewPacket(flow, port);
    private readonly int _headerBytes = port is null ? 0 : Flow.HeaderBytes;
    private double _overloadBytes;
    private long _overloadedAt;

    public Flow Flow => flow;

    public PacketLedger Ledger { get; } = new(seed);

    /// <summary>The port of a packet that some source has made.</summary>
    public static ushort? PortOf(ReadOnlySpan<byte> packet) =>
        packet is [0x45, ..] && packet.Length >= Flow.MinPacketBytes
            ? BinaryPrimitives.ReadUInt16BigEndian(packet[PortOffset..]) : null;

    /// <summary>The next packet that is due, valid until the next call; or nothing.</summary>
    /// <param name="isStarved">True if the node has less than a burst to send, which a saturating flow never allows.</param>
    public ReadOnlySpan<byte> Take(long now, double capacityBytesPerSample, bool isStarved)
    {
        long age = now - (long)(flow.StartSeconds * sampleRate);
        bool isSaturating = flow.BitsPerSecond == Scenario.Saturating;
        if (age < 0 || (isSaturating ? !IsOverloadDue(age, capacityBytesPerSample, isStarved) : !IsDue(age)))
        {
            return [];
        }

        Ledger.Make(_packet.AsSpan(_headerBytes), now);
        return _packet;
    }

    public void OnDelivered(ReadOnlySpan<byte> packet, long now) => Ledger.OnDelivered(packet[_headerBytes..], now, _headerBytes);

    public void OnDropped(ReadOnlySpan<byte> packet) => Ledger.OnDropped(packet[_headerBytes..]);

    /// <summary>Its checksums are left at zero, since nothing on a simulated link reads them.</summary>
    private static byte[] NewPacket(Flow flow, ushort? port)
    {
        byte[] packet = new byte[flow.PacketBytes];
        if (port is not null)
        {
            const byte TimeToLive = 64, Udp = 17;
            ReadOnlySpan<byte> header =
                [0x45, (byte)(flow.Dscp << 2), 0, 0, 0, 0, 0, 0, TimeToLive, Udp, 0, 0, 10, 0, 0, 1, 10, 0, 0, 2];
            header.CopyTo(packet);
            BinaryPrimitives.WriteUInt16BigEndian(packet.AsSpan(2), (ushort)packet.Length);
            BinaryPrimitives.WriteUInt16BigEndian(packet.AsSpan(PortOffset), port.Value);
            BinaryPrimitives.WriteUInt16BigEndian(packet.AsSpan(PortOffset + 2), port.Value);
            BinaryPrimitives.WriteUInt16BigEndian(packet.AsSpan(PortOffset + 4), (ushort)(packet.Length - PortOffset));
        }

        return packet;
    }

    private bool IsDue(long age)
    {
        double seconds = age / sampleRate;
        seconds =
            flow.IntervalSeconds > 0 ? Math.Ceiling((seconds / flow.IntervalSeconds) - phase) * flow.IntervalSeconds : seconds;
        return (Ledger.Offered + phase) * 8.0 * _packet.Length < flow.BitsPerSecond * seconds;
    }

    private bool IsOverloadDue(long age, double capacityBytesPerSample, bool isStarved)
    {
        _overloadBytes += Overload * capacityBytesPerSample * (age - _overloadedAt);
        _overloadedAt = age;
        bool isDue = _overloadBytes >= _packet.Length;
        _overloadBytes -= isDue ? _packet.Length : 0;
        return isDue || isStarved;
    }
}
