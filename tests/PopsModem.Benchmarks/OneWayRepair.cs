using PopsModem.Channels;
using PopsModem.Link;
using PopsModem.Link.Node;
using PopsModem.Receive;
using PopsModem.Simulation;
using PopsModem.Sounding;
using PopsModem.Transmit;

namespace PopsModem.Benchmarks;

/// <summary>
/// A one-way stream of video and telemetry to two receivers, through the same fading. For one of them a share of the frames is
/// silenced at random, so the other shows when each packet would have come.
/// </summary>
internal sealed class OneWayRepair
{
    private const double Rate = 1e6;
    private const int StepSamples = SimulatedStation.StepSamples;
    private const long LatencySamples = 5000;

    /// <summary>A receiver counts nothing from before it joined, and the last group needs time to end.</summary>
    private const long IdleSamples = 500_000;

    private static readonly LinkSettings Settings = LinkSettings.Simulated(Rate);

    private readonly FlowSource[] _flows;
    private readonly LinkNode _sender;
    private readonly Listener _clear;
    private readonly Listener _lossy;
    private readonly FrameReceiver _frameFinder;
    private readonly List<(long Start, int Samples)> _frames = [];
    private readonly Random _random;
    private readonly double _frameLoss;

    private OneWayRepair(double fec, double frameLoss, int seed)
    {
        // Together 80% of what the default mode has room for, as the manual advises.
        Flow[] flows = [new("video", NodeName.A, 150e3, 1228), new("telemetry", NodeName.A, 50 * 8 * 128, 128)];
        _flows = [.. flows.Select((flow, port) => new FlowSource(flow, (ushort)port, Rate, phase: 0, seed))];
        _sender = new LinkNode(Settings with { Direction = LinkDirection.Send, Fec = fec }, _ => { }, seed);
        _clear = new Listener(seed);
        _lossy = new Listener(seed);
        _frameFinder = new FrameReceiver(
            [Settings.Codebook], new ChannelMemory(), frame => _frames.Add((frame.StartSample, frame.SampleCount)));
        _random = new Random(seed);
        _frameLoss = frameLoss;
    }

    /// <summary>The packets offered and delivered, and the most that one came later than without the losses.</summary>
    public static (long Offered, long Delivered, double MostAddedSeconds) Run(
        double fec, double frameLoss, double seconds, int seed)
    {
        OneWayRepair run = new(fec, frameLoss, seed);
        for (long now = 0; now < (seconds * Rate) + (2 * IdleSamples); now += StepSamples)
        {
            run.Step(now, isOffering: now - IdleSamples < seconds * Rate);
        }

        Dictionary<string, long> arrivals = run._lossy.Arrivals;
        long added = arrivals.Max(pair => pair.Value - run._clear.Arrivals.GetValueOrDefault(pair.Key, pair.Value));
        return (run._flows.Sum(flow => flow.Ledger.Offered), arrivals.Count, added / Rate);
    }

    private void Step(long now, bool isOffering)
    {
        foreach (FlowSource flow in isOffering ? _flows : [])
        {
            while (flow.Take(now - IdleSamples, 0, isStarved: false) is { IsEmpty: false } packet)
            {
                _sender.Enqueue(packet);
            }
        }

        if (_sender.TakeBurst() is { IsEmpty: false } burst)
        {
            _clear.Radio.Send(now, burst);
            _lossy.Radio.Send(now, WithLosses(burst));
        }

        _sender.Skip(StepSamples);
        _clear.Listen(now);
        _lossy.Listen(now);
    }

    private IqSample[] WithLosses(ReadOnlySpan<IqSample> burst)
    {
        long start = _frameFinder.SamplesSeen;
        _frames.Clear();
        _frameFinder.Process(burst);
        _frameFinder.Flush();
        IqSample[] left = burst.ToArray();
        foreach ((long frameStart, int samples) in _frames.Where(_ => _random.NextDouble() < _frameLoss))
        {
            left.AsSpan((int)Math.Max(0, frameStart - start), samples).Clear();
        }

        return left;
    }

    private sealed class Listener
    {
        private readonly IqSample[] _onAir = new IqSample[StepSamples];
        private readonly IqSample[] _heard;
        private readonly ChangingChannel _channel;
        private readonly LinkNode _node;

        public Listener(int seed)
        {
            ChannelLeg leg = new("EVA", long.MaxValue, StandardProfiles.Lte("eva", Rate, 50 / Rate), ReferenceChannels.SnrDb);
            _channel = new ChangingChannel([leg], FrameTransmitter.MeanPower, seed);
            _heard = new IqSample[_channel.MaxOutput(StepSamples)];
            _node = new LinkNode(Settings with { Direction = LinkDirection.Receive }, OnPacket, seed);
        }

        public SimulatedRadio Radio { get; } = new(LatencySamples);

        /// <summary>When each packet came. One that came twice would throw.</summary>
        public Dictionary<string, long> Arrivals { get; } = [];

        public void Listen(long now)
        {
            for (long end = now + StepSamples; now < end;)
            {
                Span<IqSample> onAir = _onAir.AsSpan(0, (int)Math.Min(end - now, Radio.StateAt(now).Samples));
                Radio.Read(now, onAir);
                _node.Receive(_heard.AsSpan(0, _channel.Process(onAir, _heard)));
                now += onAir.Length;
            }
        }

        private void OnPacket(ReadOnlySpan<byte> packet) =>
            Arrivals.Add(Convert.ToHexString(packet[^sizeof(ulong)..]), _node.Now);
    }
}
