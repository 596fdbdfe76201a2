using PopsModem.Channels;
using PopsModem.Link;
using PopsModem.Link.Node;
using PopsModem.Receive;
using PopsModem.Transmit;

namespace PopsModem.Simulation;

/// <summary>One end of a simulated link: a node, its traffic, its radio, and the channel through which it hears.</summary>
internal sealed class SimulatedStation
{
    /// <summary>The most samples that a radio hands over at a time.</summary>
    public const int StepSamples = 500;

    /// <summary>More than any mode carries, so that a saturating source never leaves a burst short.</summary>
    private const double BytesPerSampleToQueue = 0.65;

    private readonly LinkSettings _settings;
    private readonly SplitMix _seeds;
    private readonly ChangingChannel _channel;
    private readonly ChangingChannel? _secondChannel;
    private readonly IqSample[] _onAir = new IqSample[StepSamples];
    private readonly IqSample[] _heard;
    private readonly IqSample[] _heardOnSecond;
    private readonly SimulatedRadio _radio;
    private long _now;

    public SimulatedStation(Scenario scenario, NodeName name)
    {
        _settings = scenario.SettingsOf(name);
        _seeds = new SplitMix(scenario.Seed, RandomStream.Node + (int)name);
        IReadOnlyList<ChannelLeg> legs = name == NodeName.B ? scenario.Legs : scenario.BackLegs ?? scenario.Legs;
        int sign = name == NodeName.B ? 1 : -1;
        double carrierOffset = sign * scenario.CarrierOffsetHz / scenario.SampleRate;
        int seed = NextSeed();
        ChangingChannel ChannelTo(int antenna) =>
            new(legs, FrameTransmitter.MeanPower, seed, carrierOffset, sign * scenario.ClockPpm, antenna);
        _channel = ChannelTo(0);
        _secondChannel = _settings.Antennas > 1 ? ChannelTo(1) : null;
        _heard = new IqSample[_channel.MaxOutput(StepSamples)];
        _heardOnSecond = new IqSample[_heard.Length];
        _radio = new SimulatedRadio(scenario.Link.ToSamples(scenario.LatencySeconds));
        Flow plain = name == NodeName.A
            ? new("forward", name, scenario.ForwardBitsPerSecond, scenario.PacketBytes)
            : new("back", name, scenario.BackBitsPerSecond, scenario.PacketBytes);

        // B's packets fall between A's: two sources in step would collide every time, as no real ones do.
        double phase = name == NodeName.A ? 0 : 0.5;
        Sources =
        [
            .. scenario.Flows.Where(flow => flow.From == name).Prepend(plain).Select((flow, index) =>
                new FlowSource(flow, index == 0 ? null : (ushort)index, scenario.SampleRate, phase, NextSeed())),
        ];
        Node = Start();
    }

    /// <summary>Raised for the peer's frames.</summary>
    public event Action<ReceivedFrame>? FrameHeard;

    public SimulatedStation Peer { get; set; } = null!;

    public LinkNode Node { get; private set; }

    /// <summary>The first is the forward or back traffic. Each of the others has its place here for its port.</summary>
    public IReadOnlyList<FlowSource> Sources { get; }

    public long DeliveredBytes => Sources.Sum(source => source.Ledger.DeliveredBytes);

    /// <summary>The counters of each life that the node has finished.</summary>
    public List<LinkCounters> Lives { get; } = [];

    /// <summary>Offers the traffic that is due, and hands the radio the node's next burst.</summary>
    public void Transmit()
    {
        for (int i = 0; i < Sources.Count; i++)
        {
            bool IsStarved() => Node.WaitingBytes < BytesPerSampleToQueue * _settings.MaxFrameSamples
                && Node.HasRoomFor(Sources[i].Flow.PacketBytes);
            while (Sources[i].Take(_now, Node.CapacityBytesPerSample, IsStarved()) is { IsEmpty: false } packet)
            {
                Node.Enqueue(packet);
            }
        }

        if (Node.TakeBurst() is { IsEmpty: false } burst)
        {
            _radio.Send(_now, burst);
        }
    }

    /// <summary>The samples, from now, in which this radio neither starts nor stops sending.</summary>
    public long SteadySamples() => _radio.StateAt(_now).Samples;

    /// <summary>Lets a stretch pass in which both radios are steady. A half-duplex radio hears nothing while it sends.</summary>
    public void Listen(long from, int samples)
    {
        _now = from + samples;
        if (!_settings.FullDuplex && _radio.StateAt(from).IsSending)
        {
            _channel.Skip(samples);
            _secondChannel?.Skip(samples);
            Node.Skip(samples);
        }
        else
        {
            Span<IqSample> onAir = _onAir.AsSpan(0, samples);
            Peer._radio.Read(from, onAir);
            Node.Receive(
                _heard.AsSpan(0, _channel.Process(onAir, _heard)),
                _heardOnSecond.AsSpan(0, _secondChannel?.Process(onAir, _heardOnSecond) ?? 0));
        }
    }

    public void Restart()
    {
        Stop();
        Node = Start();
    }

    public void Stop()
    {
        Node.Stop();
        Lives.Add(Node.GetStatus().Counters);
    }

    /// <summary>A packet whose headers are damaged goes to the first source, whose ledger finds it corrupt.</summary>
    private FlowSource SourceOf(ReadOnlySpan<byte> packet) =>
        Sources[FlowSource.PortOf(packet) is { } port && port < Sources.Count ? port : 0];

    private int NextSeed() => (int)(_seeds.Next() >> 33);

    private LinkNode Start()
    {
        LinkNode node = new(_settings, packet => Peer.SourceOf(packet).OnDelivered(packet, _now), NextSeed());
        node.PacketDropped += packet => SourceOf(packet).OnDropped(packet);
        node.FrameReceived += (frame, isAuthentic) =>
        {
            if (isAuthentic)
            {
                FrameHeard?.Invoke(frame);
            }
        };
        return node;
    }
}
