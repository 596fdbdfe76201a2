using PopsModem.Adaptation;
using PopsModem.Coding;
using PopsModem.Link;
using PopsModem.Simulation;
using PopsModem.Waveforms;
using static PopsModem.Tests.Link.FrameAir;

namespace PopsModem.Tests.Link;

public class DeliveryTests
{
    public static TheoryData<int> Seeds => [.. Enumerable.Range(0, 40)];

    [Fact]
    public void Packets_of_every_size_cross_whole_while_the_block_size_keeps_changing()
    {
        FrameAir air = new(Settings with { MaxQueueDelaySeconds = 600, ManagesQueue = false });
        air.Medium = (_, frame) => [(frame with { IntactBlocks = (ulong)(air.Random.NextInt64() | air.Random.NextInt64()) }, 0)];
        air.EachStep = () => air.B.Node.Advice = new Mode(0, Mcs.All[air.Random.Next(Mcs.All.Count)]);
        int[] sizes = [24, 25, 1500, 3185, 3186, 3187, 9000, 65_534, 65_535];
        Assert.All(sizes, size => Assert.True(air.A.Offer(size)));
        air.Run(5);
        Assert.Equal((sizes.Length, sizes.Sum()), (air.A.Sent.Delivered, air.A.Sent.DeliveredBytes));
        air.AssertNothingAmiss();
    }

    [Fact]
    public void Only_lost_blocks_are_repeated_even_when_acknowledgements_are_lost()
    {
        FrameAir air = new(Settings with { ManagesQueue = false });
        air.Run(1);
        int answers = 0;
        air.Medium = (from, frame) =>
            from == air.A ? [(frame with { IntactBlocks = ~0b1010ul }, 0)] : ++answers % 3 == 0 ? [] : [(frame, 0)];
        air.EachStep = () => air.A.Saturate();
        air.Run(5);
        air.EachStep = null;
        air.Medium = FrameAir.Intact;
        air.Run(1);
        Assert.InRange(air.A.Node.Counters.BlocksLost, 50, 500);
        Assert.Equal(air.B.Node.Counters.BlocksDamaged, air.A.Node.Counters.BlocksLost);
        Assert.Equal(air.A.Sent.Offered, air.A.Sent.Delivered);
    }

    [Fact]
    public void The_queue_is_bounded_in_bytes_and_in_delay_and_counts_its_drops()
    {
        FrameAir air = new(Settings with { QueueBytes = 10_000, MaxQueueDelaySeconds = 0.5 });
        air.B.IsOn = false;
        Assert.Equal(20, Enumerable.Range(0, 20).Count(_ => air.A.Offer(1000)));
        Assert.Equal(10, air.A.Node.Counters.PacketsDropped);
        air.Run(0.49);
        Assert.Equal((10, 10_000), (air.A.Status.QueuedPackets, air.A.Status.QueuedBytes));
        air.Run(0.02);
        Assert.Equal((0, 20), (air.A.Status.QueuedPackets, air.A.Node.Counters.PacketsDropped));
        Assert.Equal(10, air.A.Node.Counters.PacketsExpired);
        air.AssertNothingAmiss();
        Assert.False(air.A.Node.Enqueue([]));
    }

    [Theory]
    [InlineData(false, true, true)]
    [InlineData(false, false, true)]
    [InlineData(false, false, false)]
    [InlineData(true, true, true)]
    [InlineData(true, false, true)]
    [InlineData(true, false, false)]
    public void The_link_comes_back_after_a_restart(bool fullDuplex, bool senderRestarts, bool loaded)
    {
        for (int seed = 0; seed < 10; seed++)
        {
            FrameAir air = new(Settings with { FullDuplex = fullDuplex }, seed: seed);
            air.EachStep = loaded ? () => air.A.Saturate() : null;
            air.Run(1 + air.Random.NextDouble());
            Station restarted = senderRestarts ? air.A : air.B;
            restarted.Restart();
            restarted.Offer(100);
            long before = restarted.Sent.Delivered;

            // Half a second of this is the silence by which a restart is told from a third node.
            Assert.InRange(air.RunUntil(() => restarted.Node.Counters.PacketsAcknowledged > 0, 5), 0, 1.2);
            Assert.True(restarted.Sent.Delivered > before);
            air.AssertNothingAmiss();
        }
    }

    [Fact]
    public void A_peer_that_vanishes_is_given_up_and_found_again()
    {
        FrameAir air = new(Settings);
        air.EachStep = () => air.A.Saturate();
        air.Run(1);
        air.B.IsOn = false;
        Assert.InRange(air.RunUntil(() => air.A.Node.State == LinkState.Searching, 20), 9.9, 10.1);
        air.Run(30);
        air.B.IsOn = true;
        long before = air.A.Sent.Delivered;
        Assert.InRange(air.RunUntil(() => air.A.Sent.Delivered > before + 100, 10), 0, 1);
        air.AssertNothingAmiss();
    }

    [Fact]
    public void A_peer_with_another_codebook_is_reported_and_sent_no_data()
    {
        FrameAir air = new(Settings, Settings with { Codebook = BuiltInCodebooks.OfdmBaseline });
        air.A.Offer(100);
        air.Run(3);
        Assert.Equal(BuiltInCodebooks.OfdmBaseline.Id, air.A.Status.ForeignCodebookId);
        Assert.Equal((0, 1), (air.A.Node.Counters.BlocksSent, air.A.Node.Counters.PacketsDropped));
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Whatever_the_air_does_no_packet_goes_astray_and_the_link_recovers(int seed)
    {
        Random random = new(seed);
        int[] latenciesMs = [0, 1, 5, 40, 300], steps = [357, 2048, 16_384];
        LinkSettings settings =
            Settings with { FullDuplex = seed % 2 == 0, TimeoutSeconds = 5, MaxQueueDelaySeconds = 20, Encrypts = seed % 7 > 4 };
        FrameAir air = new(settings, seed % 7 < 2 ? settings with { Abilities = LinkAbilities.None } : settings, seed)
        {
            Latency = latenciesMs[seed % 5] * Millisecond,
            Step = steps[seed % 3],
        };
        Torment(air, 0.6 * random.NextDouble(), restartsPerSecond: 0.1, () => 24 + (int)Math.Pow(5000, random.NextDouble()));
        air.Run(6);

        air.EachStep = null;
        air.Medium = (_, frame) => [(frame, 0)];
        air.A.Node.Advice = Fast;
        air.B.Node.Advice = Fast;
        Assert.InRange(air.RunUntil(() => air.IsUp && air.A.Status.QueuedPackets + air.B.Status.QueuedPackets == 0, 40), 0, 20);
        air.Run(8);
        long delivered = air.A.Sent.Delivered + air.B.Sent.Delivered;
        air.A.Offer(3000);
        air.B.Offer(3000);
        Assert.InRange(air.RunUntil(() => air.A.Sent.Delivered + air.B.Sent.Delivered == delivered + 2, 20), 0, 8);
        air.AssertNothingAmiss();
    }

    [Fact]
    public void A_million_packets_under_fades_lost_feedback_and_restarts()
    {
        FrameAir air = new(Settings with { TimeoutSeconds = 2, MaxQueueDelaySeconds = 0.8, ManagesQueue = false })
        {
            Step = 2048,
        };
        PacketLedger[] ledgers = [air.A.Sent, air.B.Sent, air.A.AddFlow(40e3, 52), air.B.AddFlow(200e3, 52, dscp: 34)];
        Torment(air, faultRate: 0.1, restartsPerSecond: 0.02, () => air.Random.Next(24, 80));
        Assert.InRange(air.RunUntil(() => ledgers.Sum(sent => sent.Delivered) >= 1_000_000, 3000), 0, 3000);
        Assert.True(air.A.Totals(counters => counters.Sessions) > 10);
        Assert.True(air.A.Totals(counters => counters.BlocksLost) > 1000);
        air.AssertNothingAmiss();
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Whatever_the_air_does_each_flow_keeps_its_order_and_no_packet_outlives_its_limit(int seed)
    {
        double life = 0.05 * Math.Pow(20, new Random(seed).NextDouble());
        FrameAir air = new(Settings with { FullDuplex = seed % 2 == 0, MaxQueueDelaySeconds = life }, seed: seed);
        AddFlows(air);
        air.Medium = (_, frame) => air.Random.NextDouble() < 0.15 || air.Now % 3_000_000 > 2_000_000
            ? []
            : [(frame with { IntactBlocks = (ulong)(air.Random.NextInt64() | air.Random.NextInt64()) }, 0)];
        air.Run(7);
        PacketLedger[] ledgers = [.. air.A.Flows.Concat(air.B.Flows).Select(flow => flow.Ledger)];
        Assert.All(ledgers, sent => Assert.InRange(sent.TakeWorstDelay() / 1e6, 0, life + 0.05 + 0.008));
        air.AssertNothingAmiss();
    }

    [Fact]
    public void After_an_outage_nothing_arrives_stale_and_what_expired_is_counted()
    {
        FrameAir air = new(Settings with { MaxQueueDelaySeconds = 0.1 });
        air.A.FlowsStart = 500 * Millisecond;
        air.A.FlowsEnd = 11_500 * Millisecond;
        PacketLedger commands = air.A.AddFlow(50 * 8 * 60, 60);
        air.Medium = (_, frame) => air.Now is > 2_000_000 and < 10_000_000 ? [] : [(frame, 0)];
        air.Run(12);
        Assert.InRange(commands.TakeWorstDelay(), 0, 120 * Millisecond);
        Assert.InRange(commands.Delivered, 140, 160);
        Assert.InRange(commands.Delivered + air.A.Node.Counters.PacketsExpired - commands.Offered, 0, 2);
        Assert.Equal(1, air.A.Node.Counters.Sessions);
        air.AssertNothingAmiss();
    }

    [Fact]
    public void A_flow_whose_blocks_are_lost_holds_up_no_other()
    {
        FrameAir air = new(Settings);
        air.A.FlowsStart = 500 * Millisecond;
        PacketLedger video = air.A.AddFlow(1e6, 1500), telemetry = air.A.AddFlow(50 * 8 * 100, 100);
        air.Run(1.5);
        long before = video.Delivered;
        telemetry.TakeWorstDelay();
        air.Medium = (_, frame) => [(frame with { IntactBlocks = frame.Mode == Fast ? 0 : ulong.MaxValue }, 0)];
        air.Run(1);
        Assert.InRange(video.Delivered - before, 0, 5);
        Assert.InRange(telemetry.TakeWorstDelay(), 0, 60 * Millisecond);
        Assert.InRange(telemetry.Offered - telemetry.Delivered, 0, 3);
    }

    [Theory]
    [InlineData(LinkAbilities.Flows, 50_000)]
    [InlineData(LinkAbilities.None, 50_000)]
    [InlineData(LinkAbilities.Flows, 500_000)]
    internal void Small_frames_against_long_ones_in_full_duplex_are_all_acknowledged(LinkAbilities abilities, int longSamples)
    {
        LinkSettings settings = Settings with { FullDuplex = true };
        FrameAir air = new(settings, settings with { Abilities = abilities, MaxBurstSeconds = longSamples / 1e6 }) { Step = 500 };
        air.A.AddFlow(600e3, 100);
        air.B.AddFlow(Scenario.Saturating, 1500);
        air.Run(5);
        Assert.InRange(air.A.Node.Counters.BlocksLost, 0, 0.03 * air.A.Node.Counters.BlocksSent);
        air.AssertNothingAmiss();
    }

    /// <summary>Sparse and busy flows, of small packets and of large, from both nodes.</summary>
    private static void AddFlows(FrameAir air) => Array.ForEach([air.A, air.B], station =>
    {
        station.AddFlow(40e3, 60, dscp: 46);
        station.AddFlow(30e3, 120);
        station.AddFlow(200e3, 5000, dscp: 34, intervalSeconds: 0.1);
        station.AddFlow(300e3, 200, dscp: 8);
    });

    /// <summary>Loads both nodes and restarts them; fades each direction; loses, delays, repeats and mangles frames.</summary>
    private static void Torment(FrameAir air, double faultRate, double restartsPerSecond, Func<int> packetBytes)
    {
        Random random = air.Random;
        Dictionary<Station, long> fadedUntil = new() { [air.A] = 0, [air.B] = 0 };
        bool Happens(double perSecond) => random.NextDouble() < perSecond * air.Step / 1e6;
        air.EachStep = () => Array.ForEach([air.A, air.B], station =>
        {
            station.Saturate(packetBytes);
            fadedUntil[station] =
                Happens(0.1) ? air.Now + (long)Math.Pow(5e6, 0.6 + (0.4 * random.NextDouble())) : fadedUntil[station];
            station.Node.Advice = Happens(2) ? new Mode(0, Mcs.All[random.Next(Mcs.All.Count)]) : station.Node.Advice;
            if (Happens(restartsPerSecond))
            {
                station.Restart();
            }
        });
        air.Medium = (from, frame) =>
            air.Now < fadedUntil[from] ? [] : random.NextDouble() >= faultRate ? [(frame, 0)] : Spoil(frame);

        IEnumerable<(Recorded, int)> Spoil(Recorded frame) => random.Next(6) switch
        {
            0 => [],
            1 => [(frame, random.Next(500 * Millisecond))],
            2 => [(frame, 0), (frame, random.Next(3000 * Millisecond))],
            3 => [(frame with { Control = Mangle(frame.Control, random) }, 0)],
            4 => [(frame with { Blocks = Mangle(frame.Blocks, random) }, 0)],
            _ => [(frame with { IntactBlocks = (ulong)random.NextInt64() }, 0)],
        };
    }

    private static byte[] Mangle(byte[] bytes, Random random)
    {
        byte[] mangled = [.. bytes];
        if (mangled.Length > 0)
        {
            mangled[random.Next(mangled.Length)] ^= (byte)random.Next(1, 256);
        }

        return mangled;
    }
}
