using System.Buffers.Binary;

namespace PopsModem.Link.Queueing;

/// <summary>Where a packet lies among the fragments of a datagram.</summary>
internal enum Fragment
{
    Whole,
    First,
    Later,
}

/// <summary>The fields of an IPv4 or IPv6 packet that a queue needs. No bytes, however malformed, make it throw.</summary>
internal readonly ref struct IpPacket
{
    private const int IPv4HeaderBytes = 20;
    private const int IPv6HeaderBytes = 40;
    private const int EcnMask = 3;
    private const int CongestionExperienced = 3;

    // IPv6's extension headers (RFC 8200).
    private const int HopByHop = 0;
    private const int Routing = 43;
    private const int FragmentHeader = 44;
    private const int DestinationOptions = 60;
    private const int ExtensionUnitBytes = 8;

    /// <summary>The source's and the destination's; empty if the bytes are not IP.</summary>
    public ReadOnlySpan<byte> Addresses { get; private init; }

    public int Dscp { get; private init; }

    public int Protocol { get; private init; }

    public Fragment Fragment { get; private init; }

    /// <summary>What the fragments of one datagram share.</summary>
    public uint DatagramId { get; private init; }

    /// <summary>What follows the IP headers.</summary>
    public ReadOnlySpan<byte> Payload { get; private init; }

    public static IpPacket Read(ReadOnlySpan<byte> packet) =>
        IsIPv4(packet) ? ReadIPv4(packet) : IsIPv6(packet) ? ReadIPv6(packet) : default;

    /// <summary>Sets ECN's "congestion experienced" (RFC 3168). False if the packet's sender would not understand it.</summary>
    public static bool TryMarkCongestion(Span<byte> packet)
    {
        if (IsIPv6(packet) && ((packet[1] >> 4) & EcnMask) != 0)
        {
            packet[1] |= CongestionExperienced << 4;
            return true;
        }

        if (!IsIPv4(packet) || (packet[1] & EcnMask) == 0)
        {
            return false;
        }

        // RFC 1624, equation 3: the new checksum is ~(~old + ~word + newWord), in ones' complement.
        int sum = (ushort)~BinaryPrimitives.ReadUInt16BigEndian(packet[10..]);
        sum += (ushort)~BinaryPrimitives.ReadUInt16BigEndian(packet);
        packet[1] |= CongestionExperienced;
        sum += BinaryPrimitives.ReadUInt16BigEndian(packet);
        sum = (sum & 0xFFFF) + (sum >> 16);
        BinaryPrimitives.WriteUInt16BigEndian(packet[10..], (ushort)~(sum + (sum >> 16)));
        return true;
    }

    private static bool IsIPv4(ReadOnlySpan<byte> packet) =>
        packet.Length >= IPv4HeaderBytes
        && packet[0] is >= 0x45 and <= 0x4F
        && 4 * (packet[0] & 15) <= packet.Length
        && BinaryPrimitives.ReadUInt16BigEndian(packet[2..]) == packet.Length;

    private static bool IsIPv6(ReadOnlySpan<byte> packet) =>
        packet.Length >= IPv6HeaderBytes
        && packet[0] >> 4 == 6
        && BinaryPrimitives.ReadUInt16BigEndian(packet[4..]) == packet.Length - IPv6HeaderBytes;

    private static IpPacket ReadIPv4(ReadOnlySpan<byte> packet)
    {
        int flagsAndOffset = BinaryPrimitives.ReadUInt16BigEndian(packet[6..]);
        return new IpPacket
        {
            Addresses = packet[12..IPv4HeaderBytes],
            Dscp = packet[1] >> 2,
            Protocol = packet[9],
            Fragment = FragmentOf(offset: flagsAndOffset & 0x1FFF, hasMore: (flagsAndOffset & 0x2000) != 0),
            DatagramId = BinaryPrimitives.ReadUInt16BigEndian(packet[4..]),
            Payload = packet[(4 * (packet[0] & 15))..],
        };
    }

    private static IpPacket ReadIPv6(ReadOnlySpan<byte> packet)
    {
        int protocol = packet[6];
        ReadOnlySpan<byte> rest = packet[IPv6HeaderBytes..];
        Fragment fragment = Fragment.Whole;
        uint datagramId = 0;
        while (protocol is HopByHop or Routing or FragmentHeader or DestinationOptions
            && rest.Length >= ExtensionUnitBytes
            && fragment != Fragment.Later)
        {
            int length = ExtensionUnitBytes * (protocol == FragmentHeader ? 1 : 1 + rest[1]);
            if (protocol == FragmentHeader)
            {
                fragment = FragmentOf(offset: BinaryPrimitives.ReadUInt16BigEndian(rest[2..]) >> 3, hasMore: (rest[3] & 1) != 0);
                datagramId = BinaryPrimitives.ReadUInt32BigEndian(rest[4..]);
            }

            protocol = rest[0];
            rest = rest[Math.Min(length, rest.Length)..];
        }

        return new IpPacket
        {
            Addresses = packet[8..IPv6HeaderBytes],
            Dscp = (BinaryPrimitives.ReadUInt16BigEndian(packet) >> 6) & 63,
            Protocol = protocol,
            Fragment = fragment,
            DatagramId = datagramId,
            Payload = rest,
        };
    }

    private static Fragment FragmentOf(int offset, bool hasMore) =>
        offset > 0 ? Fragment.Later : hasMore ? Fragment.First : Fragment.Whole;
}
