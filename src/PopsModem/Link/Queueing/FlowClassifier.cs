using System.Buffers.Binary;
using System.IO.Hashing;

namespace PopsModem.Link.Queueing;

/// <summary>The four classes into which DSCPs fall, the most pressing first.</summary>
internal enum TrafficClass
{
    Voice,
    Video,
    BestEffort,
    Background,
}

/// <param name="Flow">Below <see cref="FlowClassifier.FlowCount"/>. Two flows may share a number, and then a queue.</param>
/// <param name="IsBareAck">A TCP segment with no data: small and sparse, but a part of a bulk transfer.</param>
internal readonly record struct Classification(int Flow, TrafficClass Class, bool IsBareAck);

/// <summary>Tells flows apart by a hash of their addresses, protocol and ports. All that is not IP is one flow.</summary>
/// <param name="salt">Keeps two flows that collide on one node from colliding on all.</param>
internal sealed class FlowClassifier(long salt)
{
    /// <summary>fq_codel's default (RFC 8290). A given flow shares its queue with one of ten others once in a hundred.</summary>
    public const int FlowCount = 1024;

    private const int Icmp = 1;
    private const int Tcp = 6;
    private const int Udp = 17;
    private const int Dccp = 33;
    private const int Esp = 50;
    private const int IcmpV6 = 58;
    private const int Sctp = 132;
    private const int UdpLite = 136;
    private const int TcpHeaderBytes = 20;

    /// <summary>Only a datagram's first fragment has its ports, so its flow is kept for the others, by their hash.</summary>
    private readonly (ulong Datagram, int Flow)[] _fragmented = new (ulong, int)[64];

    public Classification Classify(ReadOnlySpan<byte> packet)
    {
        IpPacket ip = IpPacket.Read(packet);
        if (ip.Addresses.IsEmpty)
        {
            return new Classification(0, TrafficClass.BestEffort, IsBareAck: false);
        }

        int flow = (int)(Hash(ip, ip.Fragment == Fragment.Later ? 0 : Ports(ip)) % FlowCount);
        if (ip.Fragment != Fragment.Whole)
        {
            ulong datagram = Hash(ip, ip.DatagramId);
            ref (ulong Datagram, int Flow) known = ref _fragmented[datagram % (ulong)_fragmented.Length];
            known = ip.Fragment == Fragment.First ? (datagram, flow) : known;
            flow = known.Datagram == datagram ? known.Flow : flow;
        }

        // The upper half of a TCP header's byte 12 is its length, in words of four bytes.
        bool isBareAck = ip is { Protocol: Tcp, Fragment: Fragment.Whole, Payload.Length: >= TcpHeaderBytes }
            && 4 * (ip.Payload[12] >> 4) >= ip.Payload.Length;
        return new Classification(flow, ClassOf(ip.Dscp), isBareAck);
    }

    /// <summary>By the service classes of RFC 4594, with the lower-effort DSCP of RFC 8622.</summary>
    private static TrafficClass ClassOf(int dscp) => dscp switch
    {
        1 or 8 => TrafficClass.Background, // LE, CS1
        >= 40 => TrafficClass.Voice, // CS5, VA, EF, CS6, CS7
        4 or >= 16 => TrafficClass.Video, // the old "low delay" bit, CS2 to AF43
        _ => TrafficClass.BestEffort,
    };

    /// <summary>The two ports; or what stands for them: IPsec's SPI, or the identifier of an echo request or reply.</summary>
    private static uint Ports(in IpPacket ip) => ip.Protocol switch
    {
        Tcp or Udp or Dccp or Sctp or UdpLite or Esp when ip.Payload.Length >= 4 =>
            BinaryPrimitives.ReadUInt32BigEndian(ip.Payload),
        Icmp or IcmpV6 when ip.Payload is [0 or 8 or 128 or 129, _, _, _, byte high, byte low, ..] => (uint)((high << 8) | low),
        _ => 0,
    };

    private ulong Hash(in IpPacket ip, uint detail) =>
        XxHash3.HashToUInt64(ip.Addresses, salt ^ (((long)ip.Protocol << 32) | detail));
}
