using PopsModem.Adaptation;
using PopsModem.Coding;
using PopsModem.Link;
using PopsModem.Link.Node;
using PopsModem.Simulation;

namespace PopsModem.Tests.Link;

/// <summary>
/// Nodes joined without samples, at 1 MS/s: frames take time, arrive late, and are lost on a radio that is sending, or
/// where two overlap. A and B are a pair; more may be added.
/// </summary>
internal sealed class FrameAir
{
    public const int Millisecond = 1000;

    public static readonly Mode Fast = new(0, Mcs.Parse("64qam-5/6"));

    private readonly LinkFrame _frame = new();
    private readonly List<Arrival> _onTheirWay = [];
    private readonly List<Recorded> _burst = [];
    private readonly List<Station> _stations = [];
    private readonly FrameHandler _record;

    public FrameAir(LinkSettings a, LinkSettings? b = null, int seed = 1)
    {
        Random = new Random(seed);
        _record = frame => _burst.Add(Recorded.Of(frame));
        (A, B) = AddPair(a, b ?? a);
    }

    public static LinkSettings Settings { get; } = LinkSettings.Simulated(1e6);

    /// <summary>Those of a node that is on the air as the first release was.</summary>
    public static LinkSettings FormatOne { get; } = Settings with { Abilities = LinkAbilities.None };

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
    public Func<Station, Recorded, IEnumerable<(Recorded Frame, int Delay)>> Medium { get; set; } = Intact;

    /// <summary>Runs before every step: traffic, faults and checks go here.</summary>
    public Action? EachStep { get; set; }

    /// <summary>Says whether a frame reaches a station, after <see cref="Medium"/> has had its say.</summary>
    public Func<Station, Recorded, bool> Reaches { get; set; } = (_, _) => true;

    public bool IsUp => A.Node.State == LinkState.Up && B.Node.State == LinkState.Up;

    /// <summary>The <see cref="Medium"/> that delivers each frame as it is.</summary>
    public static IEnumerable<(Recorded Frame, int Delay)> Intact(Station from, Recorded frame) => [(frame, 0)];

    /// <summary>The shape of the real air time, without its details.</summary>
    public static long Airtime(Mode mode, int controlBytes, int blockBytes, int blockCount) =>
        1000 + (42 * controlBytes) + (long)(blockCount * (blockBytes + 4) * 8 / (0.56 * mode.Mcs.InformationBitsPerSymbol));

    public (Station A, Station B) AddPair(LinkSettings a, LinkSettings b)
    {
        Station first = Add(a, peer: null);
        first.Peer = Add(b, first);
        return (first, first.Peer);
    }

    /// <param name="peer">Whose packets it may deliver.</param>
    public Station Add(LinkSettings settings, Station? peer)
    {
        Station station = new(this, settings) { Peer = peer! };
        station.Restart();
        _stations.Add(station);
        return station;
    }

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
            _stations.ForEach(Tick);
        }

        return double.PositiveInfinity;
    }

    /// <summary>Tapes every frame from now on, and delivers each as it is, or none.</summary>
    public List<Recorded> Record(bool delivers = true)
    {
        List<Recorded> tape = [];
        Medium = (_, frame) =>
        {
            tape.Add(frame);
            return delivers ? [(frame, 0)] : [];
        };
        return tape;
    }

    public bool Deliver(Station to, Recorded frame) => to.Node.Receive(frame.CopyTo(_frame));

    /// <summary>Stops both nodes, and checks the promise: each packet once, whole and in order, or counted as dropped.</summary>
    public void AssertNothingAmiss()
    {
        foreach (Station station in new[] { A, B })
        {
            station.Node.Stop();
            PacketLedger[] ledgers = [station.Sent, .. station.Flows.Select(flow => flow.Ledger)];
            Assert.All(
                ledgers, sent => Assert.Equal((0, 0, 0, 0), (sent.Corrupted, sent.Duplicated, sent.OutOfOrder, sent.Lost)));
            Assert.Equal(ledgers.Sum(sent => sent.Dropped), station.Totals(counters => counters.PacketsDropped));
            Assert.Equal(
                ledgers.Sum(sent => sent.Offered),
                station.Totals(counters => counters.PacketsAcknowledged + counters.PacketsDropped));
        }
    }

    private void Tick(Station station)
    {
        station.OfferFlows();
        station.Node.Advance(Step);
        bool busy = false;
        for (int i = 0; i < _onTheirWay.Count; i++)
        {
            (_, Station to, long start, long end, Recorded frame) = _onTheirWay[i];
            bool audible = to == station && !_onTheirWay[i].HasCollided && station.CouldHear(start, Math.Min(end, Now));
            busy |= audible && Now >= start + Millisecond && Now < end;
            if (to == station && Now >= end)
            {
                _onTheirWay.RemoveAt(i--);
                if (audible)
                {
                    Deliver(station, frame);
                }
            }
        }

        station.Node.Sense(busy);
        _burst.Clear();
        if (station.IsOn && station.Node.TryTakeBurst(_record, station.Allowance()))
        {
            Send(station);
        }
    }

    private void Send(Station from)
    {
        // Half of the latency lies on each side of the air, so a node's own bursts reach its receiver as late as its peer's.
        long start = Math.Max(Now + Latency, from.Bursts.Count > 0 ? from.Bursts[^1].End : 0);
        long offset = 0;
        foreach (Recorded sent in _burst)
        {
            foreach ((Recorded frame, int delay) in Medium(from, sent))
            {
                Spread(from, start + from.Node.LeadInSamples + offset + delay, frame);
            }

            offset += sent.SampleCount + LinkFrame.GapSamples;
        }

        from.Bursts.Add((start, start + offset - LinkFrame.GapSamples + from.Node.PaddingSamples, _burst[^1].Kind));
    }

    private void Spread(Station from, long start, Recorded frame)
    {
        foreach (Station to in _stations.Where(to => to != from && Reaches(to, frame)))
        {
            Arrival arrival = new(from, to, start, start + frame.SampleCount, frame);
            foreach (Arrival other in _onTheirWay)
            {
                if (other.To == to && other.From != from && other.Start < arrival.End && arrival.Start < other.End)
                {
                    other.HasCollided = arrival.HasCollided = true;
                }
            }

            _onTheirWay.Add(arrival);
        }
    }

    internal sealed class Station(FrameAir air, LinkSettings settings)
    {
        private readonly List<LinkCounters> _lives = [];
        private readonly byte[] _packet = new byte[LinkSettings.MaxPacketBytes];

        public LinkEndpoint Node { get; private set; } = null!;

        public LinkStatus Status => Node.GetStatus();

        public Station Peer { get; set; } = null!;

        public PacketLedger Sent { get; } = new(air.Random.Next());

        public List<FlowSource> Flows { get; } = [];

        public List<(long Start, long End, ControlKind Kind)> Bursts { get; } = [];

        public bool IsOn { get; set; } = true;

        public Func<long> Allowance { get; set; } = () => long.MaxValue;

        public Action? OnDelivery { get; set; }

        /// <summary>Takes the packets that this station delivers, in place of its peer's ledgers.</summary>
        public PacketHandler? Sink { get; set; }

        /// <summary>Starts a UDP flow from this station, which runs from <see cref="FlowsStart"/>.</summary>
        public PacketLedger AddFlow(double bitsPerSecond, int packetBytes, int dscp = 0, double intervalSeconds = 0)
        {
            Flow flow = new("", NodeName.A, bitsPerSecond, packetBytes) { Dscp = dscp, IntervalSeconds = intervalSeconds };
            Flows.Add(new FlowSource(flow, (ushort)Flows.Count, 1e6, air.Random.NextDouble(), air.Random.Next()));
            return Flows[^1].Ledger;
        }

        /// <summary>How long the flows have run.</summary>
        public long FlowTime => air.Now - FlowsStart;

        public long FlowsStart { get; set; }

        public long FlowsEnd { get; set; } = long.MaxValue;

        public void OfferFlows()
        {
            foreach (FlowSource flow in air.Now < FlowsStart || air.Now >= FlowsEnd ? [] : Flows)
            {
                while (flow.Take(FlowTime, Node.CapacityBytesPerSample, isStarved: false) is { IsEmpty: false } packet)
                {
                    Node.Enqueue(packet);
                }
            }
        }

        public long Totals(Func<LinkCounters, long> count) => _lives.Sum(count);

        public void Restart()
        {
            Node?.Stop();
            Node = LinkEndpoint.Create(settings, Airtime, OnPacket, air.Random.Next());
            Node.Advice = Fast;
            Node.PacketDropped += OnDropped;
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
            if (Sink is not null)
            {
                Sink(packet);
            }
            else if (FlowSource.PortOf(packet) is { } port)
            {
                Peer.Flows[port].OnDelivered(packet, Peer.FlowTime);
            }
            else
            {
                Peer.Sent.OnDelivered(packet, air.Now);
            }

            OnDelivery?.Invoke();
        }

        private void OnDropped(ReadOnlySpan<byte> packet)
        {
            if (FlowSource.PortOf(packet) is { } port)
            {
                Flows[port].OnDropped(packet);
            }
            else
            {
                Sent.OnDropped(packet);
            }
        }
    }

    private sealed record Arrival(Station From, Station To, long Start, long End, Recorded Frame)
    {
        public bool HasCollided { get; set; }
    }
}
