using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using PopsModem.Channels;
using PopsModem.Hardware.Radios;
using PopsModem.Link;
using PopsModem.Link.Node;
using PopsModem.Signals;
using PopsModem.Transmit;

namespace PopsModem.Lab.Speed;

/// <summary>
/// What a node's modem costs under TCP on a clear channel, found by running two whole nodes against each other: searching,
/// decoding, sounding, the choice of mode, ARQ and authentication. Loads are shares of one core, as the mean of the two ends.
/// </summary>
/// <remarks>
/// The nodes wait for the air, and for their radios' latency, and are woken only when they have something to do, as live ones
/// are. A turn's fixed costs, and the cold caches after each sleep, are half of a slow link's load.
/// </remarks>
internal sealed class NodeLoad
{
    private const double TrialRate = 1e6;
    private const double SnrDb = 30;
    private const int BlockSamples = 2048;
    private const int NoiseBlocks = 61;

    // The link comes up and settles on a mode in the first of these, and takes some twenty turns in the second.
    private const int SettlingBlocks = 1000;
    private const int MeasuredBlocks = 600;

    // A full-sized TCP segment, and the acknowledgement that answers every second one.
    private const int SegmentBytes = 1500;
    private const int AcknowledgementBytes = 52;

    // Enough in flight to fill every burst.
    private const int WindowSegments = 64;

    private static readonly int LatencySamples = (int)(new RadioSettings().Latency.Seconds * TrialRate);

    private readonly CpuMeter _meter;
    private readonly IqSample[] _noise = new IqSample[(NoiseBlocks + 1) * BlockSamples];
    private readonly byte[] _segment = new byte[SegmentBytes];
    private readonly End _sender;
    private readonly End _receiver;
    private long _blocks;
    private long _sentSamples;
    private long _acknowledged;

    public NodeLoad(CpuMeter meter, int antennas = 1)
    {
        _meter = meter;
        new NoiseSource(1).Add(_noise, FrameTransmitter.MeanPower / Decibels.ToPower(SnrDb));
        _sender = new End(seed: 1, antennas);
        _receiver = new End(seed: 2, antennas);
        SecondsPerSample(SettlingBlocks, waitSeconds: 0);
    }

    /// <summary>The share of the time that a node sends.</summary>
    public double SendingShare => _sentSamples / (2.0 * _sender.Node.Now);

    private ReadOnlySpan<IqSample> NextNoise => _noise.AsSpan((int)(_blocks++ % NoiseBlocks) * BlockSamples);

    public double Modem(double sampleRate) => sampleRate * SecondsPerSample(MeasuredBlocks, BlockSamples / sampleRate);

    /// <summary>The link's rate at which the modem would fill a core, and so never wait.</summary>
    public double FastestRate() => 1 / SecondsPerSample(MeasuredBlocks, waitSeconds: 0);

    private double SecondsPerSample(int blocks, double waitSeconds)
    {
        double seconds = 0;
        for (int block = 0; block < blocks; block++)
        {
            _sentSamples += _sender.SendTo(_receiver, NextNoise) + _receiver.SendTo(_sender, NextNoise);
            _meter.Wait(waitSeconds);
            seconds += _sender.IsDue ? CpuMeter.SecondsOf(StepSender) : 0;
            seconds += _receiver.IsDue ? CpuMeter.SecondsOf(StepReceiver) : 0;
        }

        return seconds / (2.0 * blocks * BlockSamples);
    }

    private void StepSender()
    {
        while (_sender.Node.HasRoomFor(2 * SegmentBytes) && _sender.Queued - _receiver.Delivered < WindowSegments)
        {
            _sender.Enqueue(_segment);
        }

        _sender.Step();
    }

    private void StepReceiver()
    {
        for (; _acknowledged + 2 <= _receiver.Delivered; _acknowledged += 2)
        {
            _receiver.Enqueue(_segment.AsSpan(0, AcknowledgementBytes));
        }

        _receiver.Step();
    }

    /// <summary>A node, what waits in its radio to be heard, and the burst that its radio is sending.</summary>
    private sealed class End
    {
        private readonly IqSample[][] _heard;
        private readonly IqSample[] _burst;
        private int _heardCount;
        private int _burstLength;

        // Negative while the burst is on its way to the antenna.
        private int _burstSent;

        public End(int seed, int antennas)
        {
            Node = new LinkNode(LinkSettings.Simulated(TrialRate) with { Antennas = antennas }, _ => Delivered++, seed);
            _heard = AntennaSamples.NewBuffers(antennas, 0);
            _burst = new IqSample[Node.LongestBurstSamples];
        }

        public LinkNode Node { get; }

        public long Queued { get; private set; }

        public long Delivered { get; private set; }

        public bool IsDue => _heardCount >= Node.UnhurriedSamples;

        public void Enqueue(ReadOnlySpan<byte> packet)
        {
            Node.Enqueue(packet);
            Queued++;
        }

        public void Step()
        {
            int skipped = Node.SkipDeaf(_heardCount);
            AntennaSamples heard = AntennaSamples.Of(_heard, _heardCount).Slice(skipped, _heardCount - skipped);
            Node.Receive(heard.First, heard.Second);
            _heardCount = 0;
            if (_burstSent == _burstLength && Node.TakeBurst(storage: _burst) is { IsEmpty: false } burst)
            {
                _burstLength = burst.Length;
                _burstSent = -LatencySamples;
            }
        }

        /// <summary>Gives the other end's radio one block, and returns how many of its samples were a burst's.</summary>
        public int SendTo(End other, ReadOnlySpan<IqSample> noise)
        {
            int first = Math.Max(0, _burstSent), delay = Math.Min(BlockSamples, first - _burstSent);
            _burstSent = Math.Min(_burstLength, _burstSent + BlockSamples);
            ReadOnlySpan<IqSample> sent = _burst.AsSpan(first..Math.Max(0, _burstSent));
            for (int antenna = 0; antenna < other._heard.Length; antenna++)
            {
                Span<IqSample> block =
                    SampleArray.Take(ref other._heard[antenna], other._heardCount + BlockSamples)[^BlockSamples..];
                noise.Slice(antenna * BlockSamples, BlockSamples).CopyTo(block);
                Span<float> parts = MemoryMarshal.Cast<IqSample, float>(block.Slice(delay, sent.Length));
                TensorPrimitives.Add(parts, MemoryMarshal.Cast<IqSample, float>(sent), parts);
            }

            other._heardCount += BlockSamples;
            return sent.Length;
        }
    }
}
