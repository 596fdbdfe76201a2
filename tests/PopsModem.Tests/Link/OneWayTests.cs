using PopsModem.Coding;
using PopsModem.Link;
using PopsModem.Link.Arq;
using PopsModem.Link.Node;
using PopsModem.Link.OneWay;
using PopsModem.Link.Security;
using PopsModem.Simulation;
using static PopsModem.Tests.Link.FrameAir;

namespace PopsModem.Tests.Link;

public class OneWayTests
{
    private static readonly LinkSettings Sender =
        Settings with { Direction = LinkDirection.Send, Fec = 0.4, Mcs = Mcs.Parse("16qam-3/4") };

    private static readonly LinkSettings Receiver = Settings with { Direction = LinkDirection.Receive };

    [Theory]
    [InlineData(650e3, 1200, false, 60)]
    [InlineData(300e3, 1500, true, 100)]
    [InlineData(40e3, 100, false, 100)]
    public void With_a_tenth_of_the_frames_lost_nearly_all_packets_arrive_soon_and_the_rest_are_counted(
        double bitsPerSecond, int packetBytes, bool encrypts, int seconds)
    {
        (PacketLedger Flow, FrameAir Air) Run(double loss)
        {
            FrameAir air = new(Sender with { Encrypts = encrypts }, Receiver with { Encrypts = encrypts });
            air.A.FlowsStart = 100 * Millisecond;
            air.A.FlowsEnd = (loss == 0 ? 10 : seconds) * 1_000_000L;
            PacketLedger flow = air.A.AddFlow(bitsPerSecond, packetBytes);
            air.Medium = (_, frame) => air.Now > air.A.FlowsStart && air.Random.NextDouble() < loss ? [] : [(frame, 0)];
            air.Run((air.A.FlowsEnd / 1e6) + 4);
            return (flow, air);
        }

        PacketLedger clean = Run(0).Flow;
        (PacketLedger lossy, FrameAir lossyAir) = Run(0.1);
        Assert.Equal(clean.Offered, clean.Delivered);
        Assert.InRange(clean.DelayQuantile(0.5), 0, 45 * Millisecond);
        Assert.InRange((double)lossy.Delivered / lossy.Offered, 0.995, 1);
        Assert.InRange(lossy.TakeWorstDelay() - clean.TakeWorstDelay(), 0, 150 * Millisecond);
        Assert.Equal((0, 0, 0), (lossy.Corrupted, lossy.Duplicated, lossy.Dropped));
        Assert.Equal(lossy.Lost, lossyAir.B.Node.Counters.PacketsMissed);
        Assert.Empty(lossyAir.B.Bursts);
    }

    [Theory]
    [InlineData(2, true)]
    [InlineData(0.06, false)]
    public void An_intact_packet_is_not_held_back_and_a_repaired_one_follows_if_its_life_allows(double lifeSeconds, bool follows)
    {
        FrameAir air = new(Sender with { MaxQueueDelaySeconds = lifeSeconds }, Receiver);
        List<(byte Number, long DelayMs)> arrivals = [];
        air.Run(0.5);
        long start = air.Now;
        air.B.Sink = packet => arrivals.Add((packet[0], ((air.Now - start) / Millisecond) - (10 * packet[0])));
        int frames = 0;
        air.Medium = (_, frame) => frames++ == 1 ? [] : [(frame, 0)];
        for (byte number = 0; number < 4; number++)
        {
            air.A.Node.Enqueue([number]);
            air.Run(0.01);
        }

        air.Run(0.5);
        Assert.Equal(follows ? [0, 2, 3, 1] : [0, 2, 3], arrivals.Select(arrival => (int)arrival.Number));
        Assert.All(arrivals, arrival => Assert.InRange(arrival.DelayMs, 0, arrival.Number == 1 ? 150 : 10));
    }

    [Theory]
    [MemberData(nameof(DeliveryTests.Seeds), MemberType = typeof(DeliveryTests))]
    public void Whatever_the_air_does_no_packet_is_repeated_only_repaired_ones_are_late_and_the_missed_are_counted(int seed)
    {
        Random random = new(seed);
        LinkSettings sender = Sender with { Fec = seed % 4 * random.NextDouble() * 0.6, Mcs = Mcs.All[random.Next(4, 20)] };
        FrameAir air = new(sender with { MaxQueueDelaySeconds = 0.1 + random.NextDouble() }, Receiver, seed);
        air.Run(0.1);
        air.A.FlowsStart = air.Now;
        air.A.FlowsEnd = 3_000_000;
        PacketLedger[] flows = [air.A.AddFlow(30e3, 60), air.A.AddFlow(400e3, 9000), air.A.AddFlow(500e3, 300, 34, 0.1)];
        double faultRate = 0.5 * random.NextDouble();
        air.Medium = (_, frame) => air.Now > 5_000_000 || random.NextDouble() > faultRate ? [(frame, 0)] : random.Next(4) switch
        {
            0 => [],
            1 => [(frame, 0), (frame, random.Next(2_000_000))],
            2 => [(frame with { Blocks = [.. frame.Blocks.Reverse()] }, 0)],
            _ => [(frame with { IntactBlocks = 0 }, 0)],
        };
        long late = 0, repaired = 0;
        air.EachStep = () =>
        {
            long nowLate = flows.Sum(flow => flow.OutOfOrder);
            Assert.InRange(nowLate - late, 0, air.B.Node.Counters.PacketsRepaired - repaired);
            late = nowLate;
            repaired = air.B.Node.Counters.PacketsRepaired;
        };
        air.Run(8);
        Assert.All(flows, flow => Assert.Equal((0, 0), (flow.Corrupted, flow.Duplicated)));
        Assert.InRange(air.B.Node.Counters.PacketsMissed - flows.Sum(flow => flow.Lost), 0, air.A.Node.Counters.PacketsExpired);
        Assert.InRange(flows[0].Delivered, flows[0].Offered / 3, flows[0].Offered);
    }

    [Fact]
    public void Receivers_join_at_any_time_and_follow_a_sender_that_restarts()
    {
        FrameAir air = new(Sender, Receiver);
        PacketLedger flow = air.A.AddFlow(500e3, 1200);
        air.Run(1.234);
        Station late = air.Add(Receiver, air.A);
        late.Sink = _ => { };
        long before = flow.Delivered;
        air.Run(2);
        Assert.InRange(flow.Delivered - before - late.Node.Counters.PacketsDelivered, 0, 10);
        Assert.InRange(late.Node.Counters.PacketsMissed, 0, 10);

        air.A.Restart();
        Assert.InRange(air.RunUntil(() => late.Node.Counters.Sessions == 2, 5), 0, 1);
        air.A.IsOn = false;
        Assert.InRange(air.RunUntil(() => late.Node.State == LinkState.Searching, 20), 9.9, 10.2);
        Assert.Equal((0, 0, 0), (flow.Corrupted, flow.Duplicated, flow.OutOfOrder));
    }

    [Fact]
    public void A_recording_does_nothing_to_a_receiver_that_heard_it_and_plays_once_to_one_that_has_just_started()
    {
        FrameAir air = new(Sender, Receiver);
        List<Recorded> tape = air.Record();
        air.A.FlowsEnd = 2_000_000;
        PacketLedger flow = air.A.AddFlow(100e3, 500);
        air.Run(1);
        air.A.Restart();
        air.Run(2);
        air.A.IsOn = false;
        air.Run(1);
        Assert.DoesNotContain(tape, frame => air.Deliver(air.B, frame));

        air.B.Restart();
        for (int play = 0; play < 3; play++)
        {
            tape.ForEach(frame => air.Deliver(air.B, frame));
            air.Run(1);
        }

        Assert.InRange(air.B.Node.Counters.PacketsDelivered, flow.Offered - 5, flow.Offered);
    }

    [Fact]
    public void A_receiver_keeps_to_one_of_two_senders_and_says_so_and_a_two_way_node_says_why_it_has_no_link()
    {
        FrameAir air = new(Sender, Receiver);
        PacketLedger flow = air.A.AddFlow(50e3, 200);
        air.Run(1);
        air.Add(Sender, air.B).AddFlow(37e3, 200);
        air.Run(5);
        Assert.Equal((1, LinkFindings.SecondSender), (air.B.Node.Counters.Sessions, air.B.Status.Findings));
        Assert.Equal(0, flow.Corrupted);

        Station twoWay = air.Add(Settings, air.A);
        air.Run(3);
        Assert.Equal((LinkState.Searching, LinkFindings.OtherDirection), (twoWay.Node.State, twoWay.Status.Findings));
    }

    /// <summary>A sender that has the key may still be broken, so its nonsense is signed properly here.</summary>
    [Fact]
    public void No_frame_however_wrong_crashes_a_receiver_or_makes_its_memory_grow()
    {
        LinkEndpoint victim = LinkEndpoint.Create(Receiver, Airtime, _ => { }, seed: 1);
        Authenticator linkKey = new(Settings.Key.Derive(Settings.Name)), streamKey = linkKey.ForStream(7, encrypted: false);
        LinkFrame frame = new() { Mode = Fast, ControlBytes = 24, IntactBlocks = 1 };
        Random random = new(1);
        long allocated = 0;
        for (uint number = 100; number < 20_000; number++)
        {
            allocated = number == 5000 ? GC.GetAllocatedBytesForCurrentThread() : allocated;
            frame.BlockCount = random.Next(20) == 0 ? random.Next(3) : 1;
            frame.BlockBytes = random.Next(9, 80);
            random.NextBytes(frame.Blocks);
            if (frame is { BlockCount: 1, BlockBytes: > 40 })
            {
                long position = (10 * number) + random.Next(-50, 1 << random.Next(21));
                new StreamMark(random.Next(12) * number, random.Next()).Write(frame.Blocks);
                new FlowChunk(position, 5, position - random.Next(20), (byte)random.Next(9), 0, 5)
                    .Write(frame.Blocks[StreamMark.Bytes..]);
            }

            int place = random.Next(9) == 0 ? random.Next(256) : (int)(number % 8), sources = place < 4 ? 0 : 4;
            ControlFormat.Start(frame.Control, 2, ControlKind.OneWay, null);
            new OneWayHeader(place < 4 ? 0 : (OneWayFlags)(random.Next(4) | 1), place - sources, sources, 7, number)
                .Write(frame.Control);
            linkKey.SignControl(frame, number);
            streamKey.SealBlocks(frame, number);
            victim.Receive(frame);
            victim.Advance(random.Next(20_000));
        }

        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - allocated, 0, 50_000);
        Assert.InRange(victim.Counters.FramesReceived, 10_000, 20_000);
    }
}
