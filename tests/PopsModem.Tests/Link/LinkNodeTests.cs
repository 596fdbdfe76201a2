using PopsModem.Adaptation;
using PopsModem.AirFormat;
using PopsModem.Channels;
using PopsModem.Coding;
using PopsModem.Link;
using PopsModem.Link.Node;
using PopsModem.Simulation;
using PopsModem.Transmit;
using PopsModem.Waveforms;

namespace PopsModem.Tests.Link;

/// <summary>Whole nodes, through samples, on radios with the faults that users meet.</summary>
public class LinkNodeTests
{
    private static readonly LinkSettings Settings = FrameAir.Settings with { ManagesQueue = false };

    [Theory]
    [InlineData(1)]
    [InlineData(10)]
    [InlineData(100)]
    public void A_lead_in_cures_a_radio_that_cuts_the_start_of_every_burst(int cutMs)
    {
        long Delivered(double leadInSeconds, double seconds)
        {
            Bench bench = new(Settings with { LeadInSeconds = leadInSeconds })
            {
                Tamper = burst => Array.Clear(burst, 0, Math.Min(burst.Length, cutMs * 1000)),
            };
            bench.Offer(1);
            bench.Run(seconds, until: () => bench.Ledger.Delivered == 1);
            return bench.Ledger.Delivered;
        }

        Assert.Equal((0, 1), (Delivered(0, 0.3), Delivered(cutMs / 1000.0, 2)));
    }

    [Fact]
    public void Every_burst_ends_in_zeros_and_keeps_within_its_limit()
    {
        List<IqSample[]> bursts = [];
        Bench bench = new(Settings with { TailSeconds = 0.001, MaxBurstSeconds = 0.02 }) { Tamper = bursts.Add };
        bench.Offer(30);
        bench.Run(0.4);
        Assert.Equal(30, bench.Ledger.Delivered);
        Assert.InRange(bursts.Max(burst => burst.Length), 20_000, 21_000);
        Assert.All(bursts, burst => Assert.Equal(0, burst[^1016..].Sum(sample => sample.Power)));
    }

    [Fact]
    public void A_node_ignores_its_own_loud_echo()
    {
        Bench bench = new(Settings) { EchoGain = 4 };
        bench.Offer(100);
        bench.Run(0.7);
        LinkStatus status = bench.A.GetStatus();
        Assert.Equal((100, 0, 1), (bench.Ledger.Delivered, status.Counters.PacketsDelivered, status.Counters.Sessions));
        Assert.InRange(status.Counters.FramesRejected, status.Counters.FramesSent - 3, status.Counters.FramesSent + 2);

        // The echo is 12 dB above the peer, and must not count towards what is measured.
        Assert.InRange(status.Channel!.Value.SnrDb, 28, 32);
    }

    [Fact]
    public void A_node_loses_nothing_by_skipping_its_own_bursts_and_has_none_to_send_while_it_is_unhurried()
    {
        Bench listening = new(Settings) { EchoGain = 4 }, skipping = new(Settings) { EchoGain = 4, SkipsDeafSamples = true };
        foreach (Bench bench in (Bench[])[listening, skipping])
        {
            bench.Offer(160);
            bench.Run(1, until: () => bench.Ledger.Delivered == 160);
            Assert.Equal(160, bench.Ledger.Delivered);
        }

        Assert.InRange((double)skipping.A.Now / listening.A.Now, 0.9, 1.05);
        Assert.InRange((double)skipping.SkippedSamples / skipping.A.Now, 0.6, 1);
        Assert.Equal(0, skipping.BurstsWhileUnhurried);
    }

    [Fact]
    public void A_steady_echo_does_not_spoil_the_reception_of_a_peer_that_fades_fast()
    {
        long Delivered(float echoGain)
        {
            Bench bench = new(Settings) { EchoGain = echoGain, Fading = new(ReferenceChannels.Named("paper"), seed: 1, 0) };
            bench.Offer(160);
            bench.Run(1);
            return bench.Ledger.Delivered;
        }

        Assert.InRange((double)Delivered(echoGain: 4) / Delivered(echoGain: 0), 0.8, 1.25);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Gaps_in_the_received_stream_cost_only_time(bool reported)
    {
        Random random = new(1);
        Bench bench = new(Settings) { IsGap = () => random.Next(60) == 0, ReportsGaps = reported };
        bench.Offer(100);
        bench.Run(3, until: () => bench.Ledger.Delivered == 100);
        PacketLedger ledger = bench.Ledger;
        Assert.Equal((100, 0, 0, 0), (ledger.Delivered, ledger.Corrupted, ledger.Duplicated, ledger.OutOfOrder));
        Assert.True(bench.A.GetStatus().Counters.BlocksLost > 0);
    }

    [Fact]
    public void A_burst_replayed_through_a_bad_channel_teaches_the_selector_nothing()
    {
        List<IqSample[]> bursts = [];
        Bench bench = new(Settings) { Tamper = bursts.Add };
        bench.Offer(30);
        bench.Run(0.4);
        LinkStatus before = bench.B.GetStatus();
        FadingChannel bad = new(ReferenceChannels.Named("paper"), seed: 1, FrameTransmitter.MeanPower / 20);
        bursts.ForEach(burst => bench.B.Receive(bad.Pass(burst)));

        LinkStatus after = bench.B.GetStatus();
        Assert.True(after.Counters.FramesRejected >= before.Counters.FramesRejected + 8);
        Assert.Equal((before.Channel, before.RxMode, 30), (after.Channel, after.RxMode, after.Counters.PacketsDelivered));
        Assert.NotEqual(Mode.Robust, after.RxMode);
    }

    [Theory]
    [InlineData(30, 0)]
    [InlineData(6, 0)]
    [InlineData(25, 50e-6)]
    public void A_node_waits_for_the_whole_of_a_frame_of_another_codebook_and_no_longer(double snrDb, double doppler)
    {
        FrameFormat format = new(BuiltInCodebooks.OfdmBaseline, 0, Mcs.Default, 3000, 4);
        IqSample[] air = new IqSample[format.SampleCount + 100_000];
        new FrameTransmitter().Write(format, [], new byte[12_000], air);
        ScatteringFunction paths = doppler == 0 ? ScatteringFunction.Ideal : ScatteringFunction.FromTaps(1, 1, doppler);
        air = new FadingChannel(paths, seed: 1, FrameTransmitter.MeanPower / Math.Pow(10, snrDb / 10)).Pass(air);
        LinkNode node = new(Settings with { RoundTripSeconds = 0.01 }, _ => { }, seed: 1);
        do
        {
            node.Receive(air.AsSpan((int)node.Now, 1000));
        }
        while (node.Now < 4000 || node.TakeBurst().IsEmpty);
        Assert.InRange(node.Now - format.SampleCount, 0, 80_000);
    }

    [Fact]
    public void A_node_that_has_lost_its_peer_shows_no_channel()
    {
        bool isCut = false;
        Bench bench = new(Settings with { TimeoutSeconds = 0.2 }) { IsGap = () => isCut, ReportsGaps = true };
        bench.Run(0.2);
        Assert.NotNull(bench.A.GetStatus().Channel);
        isCut = true;
        bench.Run(0.3);
        Assert.Equal((LinkState.Searching, null), (bench.A.State, bench.A.GetStatus().Channel));
    }

    [Fact]
    public void A_running_node_allocates_nothing()
    {
        Bench bench = new(Settings);
        bench.Offer(160);
        bench.Run(1);
        bench.Offer(60);
        bench.AllocatedInNodes = 0;
        bench.Run(0.35);

        Assert.Equal(0, bench.AllocatedInNodes);
        Assert.Equal(220, bench.Ledger.Delivered);
    }

    /// <summary>Two nodes on a cable at 30 dB, with 2 ms of latency and radios that stay open while they send.</summary>
    private sealed class Bench
    {
        private const int Step = 1000;

        private readonly NoiseSource _noise = new(1);
        private readonly Queue<IqSample>[] _sending = [new(new IqSample[2 * Step]), new(new IqSample[2 * Step])];

        public Bench(LinkSettings settings)
        {
            A = new LinkNode(settings, _ => { }, seed: 1);
            B = new LinkNode(settings, packet => Ledger.OnDelivered(packet, 0), seed: 2);
        }

        public LinkNode A { get; }

        public LinkNode B { get; }

        public PacketLedger Ledger { get; } = new(1);

        /// <summary>Sees every burst, and may change it.</summary>
        public Action<IqSample[]>? Tamper { get; init; }

        public float EchoGain { get; init; }

        /// <summary>What A's signal crosses on its way to B.</summary>
        public FadingChannel? Fading { get; init; }

        public Func<bool> IsGap { get; init; } = () => false;

        public bool ReportsGaps { get; init; }

        public bool SkipsDeafSamples { get; init; }

        public long SkippedSamples { get; private set; }

        public int BurstsWhileUnhurried { get; private set; }

        public long AllocatedInNodes { get; set; }

        public void Offer(int packets)
        {
            byte[] packet = new byte[1500];
            for (int i = 0; i < packets; i++)
            {
                Ledger.Make(packet, 0);
                Assert.True(A.Enqueue(packet));
            }
        }

        public void Run(double seconds, Func<bool>? until = null)
        {
            IqSample[][] sent = [new IqSample[Step], new IqSample[Step]];
            IqSample[] heard = new IqSample[Step];
            for (int step = 0; step < seconds * 1e6 / Step && until?.Invoke() != true; step++)
            {
                for (int i = 0; i < 2 * Step; i++)
                {
                    _sending[i / Step].TryDequeue(out sent[i / Step][i % Step]);
                }

                Serve(A, _sending[0], Mix(sent[1], sent[0], heard));
                Fading?.Process(sent[0], sent[0]);
                Serve(B, _sending[1], Mix(sent[0], sent[1], heard));
            }
        }

        private IqSample[] Mix(IqSample[] peer, IqSample[] own, IqSample[] heard)
        {
            for (int i = 0; i < Step; i++)
            {
                heard[i] = new IqSample(peer[i].I + (EchoGain * own[i].I), peer[i].Q + (EchoGain * own[i].Q));
            }

            _noise.Add(heard, FrameTransmitter.MeanPower / 1000);
            return heard;
        }

        private void Serve(LinkNode node, Queue<IqSample> sending, IqSample[] heard)
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            if (!IsGap())
            {
                int skipped = SkipsDeafSamples ? node.SkipDeaf(Step) : 0;
                SkippedSamples += skipped;
                node.Receive(heard.AsSpan(skipped));
            }
            else if (ReportsGaps)
            {
                node.Skip(Step);
            }

            bool isUnhurried = node.UnhurriedSamples > 0 || (node.State == LinkState.Up && !node.MaySend);
            ReadOnlySpan<IqSample> burst = node.TakeBurst();
            BurstsWhileUnhurried += isUnhurried && !burst.IsEmpty ? 1 : 0;
            AllocatedInNodes += GC.GetAllocatedBytesForCurrentThread() - before;
            if (!burst.IsEmpty)
            {
                IqSample[] copy = burst.ToArray();
                Tamper?.Invoke(copy);
                Array.ForEach([.. new IqSample[Math.Max(0, (2 * Step) - sending.Count)], .. copy], sending.Enqueue);
            }
        }
    }
}
