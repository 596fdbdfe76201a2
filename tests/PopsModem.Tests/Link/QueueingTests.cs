using System.Buffers.Binary;
using PopsModem.Link;
using PopsModem.Link.Queueing;
using PopsModem.Simulation;
using static PopsModem.Tests.Link.FrameAir;

namespace PopsModem.Tests.Link;

public class QueueingTests
{
    private const int Expedited = 46;

    [Theory]
    [InlineData(0)]
    [InlineData(Expedited)]
    public void A_sparse_flow_passes_a_flood_however_that_is_marked_and_the_flood_stands_in_a_short_queue(int floodDscp)
    {
        FrameAir air = Linked(Settings);
        PacketLedger flood = air.A.AddFlow(4e6, 1500, floodDscp), telemetry = air.A.AddFlow(50 * 8 * 100, 100);
        air.Run(6);
        Assert.InRange(telemetry.DelayQuantile(0.99), 0, 60 * Millisecond);
        Assert.Equal(0, telemetry.Dropped);
        Assert.InRange(flood.DelayQuantile(0.5), 0, 200 * Millisecond);
        Assert.InRange(air.A.Status.UrgentDelaySeconds!.Value * 1e6 / telemetry.DelayQuantile(0.5), 0.75, 1.25);
        Assert.InRange(air.A.Status.DelaySeconds!.Value * 1e6 / flood.DelayQuantile(0.5), 0.75, 1.25);
        air.AssertNothingAmiss();
    }

    [Theory]
    [InlineData(0, 42)]
    [InlineData(20, 60)]
    public void Telemetry_waits_for_no_turnaround_unless_commands_need_one(int commandsPerSecond, int telemetryMs)
    {
        FrameAir air = Linked(Settings);
        air.B.FlowsStart = air.Now;
        PacketLedger video = air.A.AddFlow(3e6, 1200), telemetry = air.A.AddFlow(50 * 8 * 128, 128);
        PacketLedger commands = air.B.AddFlow(commandsPerSecond * 8 * 60, 60);
        air.Run(6);
        Assert.InRange(telemetry.DelayQuantile(0.95), 0, telemetryMs * Millisecond);
        Assert.InRange(commands.Delivered, 5 * commandsPerSecond, 7 * commandsPerSecond);
        Assert.False(commands.DelayQuantile(0.95) > 60 * Millisecond);
        Assert.InRange(video.DeliveredBytes * 8 / 6.0, 1e6, 3e6);
        air.AssertNothingAmiss();
    }

    [Theory]
    [InlineData(0, 1, 1 / 2.0)]
    [InlineData(Expedited, 1, 1 / 3.0)]
    [InlineData(Expedited, 20, 1 / 3.0)]
    [InlineData(34, 1, 1 / 3.0)]
    [InlineData(8, 1, 8 / 9.0)]
    public void An_unmarked_flow_keeps_its_share_beside_marked_floods(int dscp, int floods, double share)
    {
        FrameAir air = Linked(Settings);
        PacketLedger plain = air.A.AddFlow(3e6, 1200);
        PacketLedger[] marked = [.. Enumerable.Range(0, floods).Select(_ => air.A.AddFlow(8e6 / floods, 700, dscp))];
        air.Run(5);
        Assert.Equal(share, (double)plain.DeliveredBytes / marked.Append(plain).Sum(flow => flow.DeliveredBytes), 0.04);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_source_that_follows_the_reported_capacity_fills_most_of_the_link_and_loses_nothing(bool fullDuplex)
    {
        FrameAir Lossy()
        {
            FrameAir air = Linked(Settings with { FullDuplex = fullDuplex });
            air.Medium = (_, frame) => [(frame with { IntactBlocks = ~(1ul << air.Random.Next(8)) }, 0)];
            return air;
        }

        FrameAir full = Lossy(), paced = Lossy();
        PacketLedger flood = full.A.AddFlow(Scenario.Saturating, 1200);
        full.Run(8);
        Assert.InRange(full.A.Status.CapacityBitsPerSecond / flood.DeliveredBytes, 0.93, 1.07);

        double due = 0;
        paced.EachStep = () =>
        {
            for (due += 0.9 * paced.A.Node.CapacityBytesPerSample * paced.Step; due >= 1200; due -= 1200)
            {
                paced.A.Offer(1200);
            }
        };
        paced.Run(8);
        Assert.InRange((double)paced.A.Sent.DeliveredBytes / flood.DeliveredBytes, 0.75, 1);
        Assert.Equal(0, paced.A.Sent.Dropped);
    }

    [Theory]
    [InlineData(4, 2)]
    [InlineData(6, 1)]
    [InlineData(4, 0)]
    [InlineData(6, 0)]
    public void A_standing_queue_is_signalled_by_a_mark_where_ecn_is_in_use_and_else_by_a_drop(int version, int ecn)
    {
        LinkCounters counters = new();
        int dropped = 0, marked = 0;
        FairQueue queue = new(Settings, counters, _ => dropped++, salt: 1) { CycleSamples = 50_000 };
        byte[] taken = new byte[1000];
        for (long now = 0; now < 1_000_000; now += 10_000)
        {
            queue.TryAdd(Udp(version, 1000, port: 5, trafficClass: ecn), now);
            if (now >= 100_000 && queue.TryTake(now, urgentOnly: false, taken, out _))
            {
                marked += (version == 4 ? taken[1] : taken[1] >> 4) == 3 ? 1 : 0;
                Assert.True(version == 6 || OnesComplementSum(taken.AsSpan(0, 20)) == 0xFFFF);
            }
        }

        Assert.Equal((ecn != 0, ecn == 0), (marked > 2, dropped > 2));
        Assert.Equal((0, marked), (marked * dropped, counters.PacketsMarked));
    }

    [Theory]
    [InlineData(4)]
    [InlineData(6)]
    public void Flows_are_told_apart_by_their_ports_and_fragments_stay_in_theirs(int version)
    {
        FlowClassifier classifier = new(salt: 1);
        int[] flows = [.. Enumerable.Range(0, 20).Select(port => classifier.Classify(Udp(version, 100, port)).Flow)];
        Assert.InRange(flows.Distinct().Count(), 19, 20);
        Assert.Equal(
            new Classification(flows[7], TrafficClass.Voice, false), classifier.Classify(Udp(version, 900, 7, Expedited << 2)));

        byte[] FragmentAt(int offset, int port)
        {
            byte[] packet = Udp(version, 100, port);
            if (version == 4)
            {
                BinaryPrimitives.WriteUInt16BigEndian(packet.AsSpan(6), (ushort)(0x2000 | offset));
                return packet;
            }

            byte[] header = [17, 0, 0, (byte)((offset << 3) | 1), 0, 0, 0, 9];
            return [.. packet[..6], 44, .. packet[7..40], .. header, .. packet[40..^8]];
        }

        Assert.Equal(flows[3], classifier.Classify(FragmentAt(0, port: 3)).Flow);
        Assert.Equal(flows[3], classifier.Classify(FragmentAt(10, port: 4)).Flow);
    }

    [Theory]
    [InlineData(1, 2048)]
    [InlineData(2, 20_000)]
    [InlineData(3, 256 * 1024)]
    public void No_packets_however_malformed_or_many_their_flows_make_memory_grow_or_go_uncounted(int seed, int queueBytes)
    {
        Random random = new(seed);
        long dropped = 0, taken = 0, allocated = 0;
        LinkSettings settings = Settings with { QueueBytes = queueBytes, MaxQueueDelaySeconds = 0.3 };
        FairQueue queue = new(settings, new LinkCounters(), _ => dropped++, seed) { CapacityBytesPerSample = 0.25 };
        byte[][] shapes = [.. Enumerable.Range(0, 200).Select(i => Udp(4 + (i % 2 * 2), 48 + (i * i / 10), i, i))];
        byte[] packet = new byte[5000], into = new byte[5000];
        long[] newestOfFlow = new long[FlowClassifier.FlowCount];
        const int Packets = 40_000;
        for (int i = 0; i < Packets; i++)
        {
            allocated = i == 100 ? GC.GetAllocatedBytesForCurrentThread() : allocated;
            byte[] shape = shapes[random.Next(1 + random.Next(shapes.Length))];
            shape.CopyTo(packet, 0);
            for (int damage = random.Next(6); damage > 0; damage--)
            {
                packet[random.Next(60)] = (byte)(random.Next(2) * random.Next(256));
            }

            long now = 300L * i;
            queue.TryAdd(packet.AsSpan(0, random.Next(8) == 0 ? random.Next(60) : shape.Length), now);
            queue.DropExpired(now);
            if (random.Next(2) == 0 && queue.TryTake(now, urgentOnly: false, into, out QueuedPacket next))
            {
                Assert.True(next.OfferedAt >= newestOfFlow[next.Flow] && now - next.OfferedAt <= 300_000);
                newestOfFlow[next.Flow] = next.OfferedAt;
                taken++;
            }

            Assert.True(queue.Bytes <= queueBytes);
        }

        // A collection on another thread can add a buffer of 8 kB to the count.
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - allocated, 0, 30_000);
        Assert.Equal(Packets, dropped + taken + queue.Count);
        Assert.InRange(taken, Packets / 5, Packets);
    }

    private static FrameAir Linked(LinkSettings settings)
    {
        FrameAir air = new(settings);
        air.Run(2);
        air.A.FlowsStart = air.Now;
        return air;
    }

    /// <summary>Laid out by RFC 791 or RFC 8200.</summary>
    private static byte[] Udp(int version, int bytes, int port, int trafficClass = 0)
    {
        byte[] packet = new byte[bytes];
        if (version == 4)
        {
            byte[] header =
                [0x45, (byte)trafficClass, (byte)(bytes >> 8), (byte)bytes, 0, 9, 0, 0, 64, 17, 0, 0, 10, 0, 0, 1, 10, 0, 0, 2];
            BinaryPrimitives.WriteUInt16BigEndian(header.AsSpan(10), (ushort)~OnesComplementSum(header));
            header.CopyTo(packet, 0);
        }
        else
        {
            BinaryPrimitives.WriteUInt16BigEndian(packet, (ushort)(0x6000 | (trafficClass << 4)));
            BinaryPrimitives.WriteUInt16BigEndian(packet.AsSpan(4), (ushort)(bytes - 40));
            packet[6] = 17;
        }

        BinaryPrimitives.WriteUInt16BigEndian(packet.AsSpan(version == 4 ? 20 : 40), (ushort)port);
        return packet;
    }

    private static int OnesComplementSum(ReadOnlySpan<byte> bytes)
    {
        int sum = 0;
        for (int i = 0; i < bytes.Length; i += 2)
        {
            sum += BinaryPrimitives.ReadUInt16BigEndian(bytes[i..]);
            sum = (sum & 0xFFFF) + (sum >> 16);
        }

        return sum;
    }
}
