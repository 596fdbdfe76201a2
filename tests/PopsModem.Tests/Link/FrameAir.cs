using PopsModem.Adaptation;
using PopsModem.Coding;
using PopsModem.Link;
using PopsModem.Link.Node;
using PopsModem.Simulation;

namespace PopsModem.Tests.Link;

/// <summary>A copy of a frame, which a test may keep, change and deliver.</summary>
internal sealed record Recorded(
    ushort CodebookId, Mode Mode, byte[] Control, byte[] Blocks, int BlockCount, ulong IntactBlocks, int SampleCount)
{
    public ControlKind Kind => ControlFormat.KindOf(Control);

    public static Recorded Of(LinkFrame frame) => new(
        frame.CodebookId, frame.Mode, [.. frame.Control], [.. frame.Blocks], frame.BlockCount, ulong.MaxValue, frame.SampleCount);

    public LinkFrame CopyTo(LinkFrame frame)
    {
        (frame.CodebookId, frame.Mode, frame.ControlBytes) = (CodebookId, Mode, Control.Length);
        (frame.BlockCount, frame.BlockBytes) = (BlockCount, BlockCount == 0 ? 0 : Blocks.Length / BlockCount);
        (frame.IntactBlocks, frame.SampleCount) = (IntactBlocks, SampleCount);
        Control.CopyTo(frame.Control);
        Blocks.AsSpan(0, frame.Blocks.Length).CopyTo(frame.Blocks);
        return frame;
    }
}

/// <summary>
/// Two protocols joined without samples, at 1 MS/s: frames take time, arrive late, and are lost on a radio that is sending.
/// </summary>
internal sealed class FrameAir
{
    public const int Millisecond = 1000;

    public static readonly Mode Fast = new(0, Mcs.Parse("64qam-5/6"));

    private readonly LinkFrame _frame = new();
    private readonly List<(Station To, long Start, long End, Recorded Frame)> _onTheirWay = [];

    public FrameAir(LinkSettings a, LinkSettings? b = null, int seed = 1)
    {
        Random = new Random(seed);
        (A, B) = (new Station(this, a), new Station(this, b ?? a));
        (A.Peer, B.Peer) = (B, A);
        A.Restart();
        B.Restart();
    }

    public static LinkSettings Settings { get; } = LinkSettings.Simulated(1e6);

    public Station A { get; }

    public Station B { get; }

    public Random Random { get; }

    public long Now { get; private set; }

    /// <summary>The samples that a radio hands over at a time.</summary>
    public int Step { get; init; } = Millisecond;

    /// <summary>From one node's handing over a sample to the other's receiving it.</summary>
    public int Latency { get; set; } = 5 * Millisecond;

    /// <summary>How long a radio stays deaf after sending.</summary>
    public int DeafSamples { get; init; }

    /// <summary>Turns each frame sent into what arrives: nothing, itself, or more, each with a further delay.</summary>
    public Func<Station, Recorded, IEnumerable<(Recorded Frame, int Delay)>> Medium { get; set; } = (_, frame) => [(frame, 0)];

    /// <summary>Runs before every step: traffic, faults and checks go here.</summary>
    public Action? EachStep { get; set; }

    public bool IsUp => A.Node.State == LinkState.Up && B.Node.State == LinkState.Up;

    /// <summary>The shape of the real air time, without its details.</summary>
    public static long Airtime(Mode mode, int controlBytes, int blockBytes, int blockCount) =>
        1000 + (42 * controlBytes) + (long)(blockCount * (blockBytes + 4) * 8 / (0.56 * mode.Mcs.InformationBitsPerSymbol));

    public void Run(double seconds) => RunUntil(() => false, seconds);

    /// <summary>Returns the seconds that it took, or infinity.</summary>
    public double RunUntil(Func<bool> done, double seconds)
    {
        for (long start = Now; Now < start + (seconds * 1e6);)
        {
            if (done())
            {
                return (Now - start) / 1e6;
            }

            EachStep?.Invoke();
            Now += Step;
            Tick(A);
            Tick(B);
        }

        return double.PositiveInfinity;
    }

    public bool Deliver(Station to, Recorded frame) => to.Node.Receive(frame.CopyTo(_frame));

    /// <summary>Stops both nodes, and checks the promise: each packet once, whole and in order, or counted as dropped.</summary>
    public void AssertNothingAmiss()
    {
        foreach (Station station in new[] { A, B })
        {
            station.Node.Stop();
            PacketLedger sent = station.Sent;
            Assert.Equal((0, 0, 0, 0), (sent.Corrupted, sent.Duplicated, sent.OutOfOrder, sent.Lost));
            Assert.Equal(sent.Dropped, station.Totals(counters => counters.PacketsDropped));
            Assert.Equal(sent.Offered, station.Totals(counters => counters.PacketsAcknowledged + counters.PacketsDropped));
        }
    }

    private void Tick(Station station)
    {
        station.Node.Advance(Step);
        bool busy = false;
        for (int i = 0; i < _onTheirWay.Count; i++)
        {
            (Station to, long start, long end, Recorded frame) = _onTheirWay[i];
            bool audible = to == station && station.CouldHear(start, Math.Min(end, Now));
            busy |= audible && Now >= start + Millisecond && Now < end;
            if (to == station && Now >= end)
            {
                _onTheirWay.RemoveAt(i--);
                _ = audible && Deliver(station, frame);
            }
        }

        station.Node.Sense(busy);
        if (station.IsOn && station.Node.TryTakeFrame(_frame, station.Allowance()))
        {
            Send(station, Recorded.Of(_frame));
        }
    }

    private void Send(Station from, Recorded sent)
    {
        // Half of the latency lies on each side of the air, so a node's own bursts reach its receiver as late as its peer's.
        long start = Math.Max(Now + Latency, from.Bursts.Count > 0 ? from.Bursts[^1].End : 0);
        from.Bursts.Add((start, start + sent.SampleCount + from.Node.PaddingSamples, sent.Kind));
        foreach ((Recorded frame, int delay) in Medium(from, sent))
        {
            long arrival = start + from.Node.LeadInSamples + delay;
            _onTheirWay.Add((from.Peer, arrival, arrival + frame.SampleCount, frame));
        }
    }

    internal sealed class Station(FrameAir air, LinkSettings settings)
    {
        private readonly List<LinkCounters> _lives = [];
        private readonly byte[] _packet = new byte[LinkSettings.MaxPacketBytes];

        public LinkProtocol Node { get; private set; } = null!;

        public LinkStatus Status => Node.GetStatus();

        public Station Peer { get; set; } = null!;

        public PacketLedger Sent { get; } = new(air.Random.Next());

        public List<(long Start, long End, ControlKind Kind)> Bursts { get; } = [];

        public bool IsOn { get; set; } = true;

        public Func<long> Allowance { get; set; } = () => long.MaxValue;

        public Action? OnDelivery { get; set; }

        public long Totals(Func<LinkCounters, long> count) => _lives.Sum(count);

        public void Restart()
        {
            Node?.Stop();
            Node = new LinkProtocol(settings, Airtime, OnPacket, air.Random.Next()) { Advice = Fast };
            Node.PacketDropped += Sent.OnDropped;
            _lives.Add(Node.Counters);
        }

        public bool Offer(int bytes)
        {
            Sent.Make(_packet.AsSpan(0, bytes), air.Now);
            return Node.Enqueue(_packet.AsSpan(0, bytes));
        }

        public void Saturate(Func<int>? bytes = null)
        {
            while (Node.WaitingBytes < 60_000 && Offer(bytes?.Invoke() ?? 1500))
            {
            }
        }

        public bool CouldHear(long from, long to)
        {
            for (int i = Bursts.Count - 1; !settings.FullDuplex && i >= 0 && Bursts[i].End + air.DeafSamples > from; i--)
            {
                if (Bursts[i].Start < to)
                {
                    return false;
                }
            }

            return IsOn;
        }

        private void OnPacket(ReadOnlySpan<byte> packet)
        {
            Peer.Sent.OnDelivered(packet, air.Now);
            OnDelivery?.Invoke();
        }
    }
}
