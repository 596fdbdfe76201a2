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
/// What a node's own code costs under TCP on a clear channel, found by running two whole nodes against each other: searching,
/// decoding, sounding, the choice of mode, ARQ and authentication. Loads are shares of one core, as the mean of the two ends.
/// </summary>
/// <remarks>The work is paced as a radio would pace it, since a node at a low rate sleeps most of the time.</remarks>
internal sealed class NodeLoad
{
    private const double TrialRate = 1e6;
    private const double SnrDb = 30;
    private const int BlockSamples = 2048;
    private const int NoiseBlocks = 61;

    // The link comes up and settles on a mode in the first of these, and takes some twenty turns in the second.
    private const int SettlingBlocks = 300;
    private const int MeasuredBlocks = 400;
    private const int ConvertedBlocks = 60;

    // A full-sized TCP segment, and the acknowledgement that answers every second one.
    private const int SegmentBytes = 1500;
    private const int AcknowledgementBytes = 52;

    // Enough in flight to fill every burst.
    private const int WindowSegments = 64;

    private readonly CpuMeter _meter;
    private readonly int _antennas;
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
        _antennas = antennas;
        new NoiseSource(1).Add(_noise, FrameTransmitter.MeanPower / Decibels.ToPower(SnrDb));
        _sender = new End(seed: 1, antennas);
        _receiver = new End(seed: 2, antennas);
        SecondsPerSample(SettlingBlocks, waitSeconds: 0);
    }

    private ReadOnlySpan<IqSample> NextNoise => _noise.AsSpan((int)(_blocks++ % NoiseBlocks) * BlockSamples);

    public double Modem(double sampleRate) => sampleRate * SecondsPerSample(MeasuredBlocks, BlockSamples / sampleRate);

    /// <summary>The link's rate at which the modem would fill a core, and so never wait.</summary>
    public double FastestRate() => 1 / SecondsPerSample(MeasuredBlocks, waitSeconds: 0);

    /// <summary>The AGC, and the shifting and resampling to and from the radio's rate.</summary>
    public double Conversion(double sampleRate, double radioRate)
    {
        // The receiver is tuned to one side wherever the rate has room.
        RadioTuning sending = new(radioRate, radioRate, CentreHz: 0, SearchHz: 0);
        RadioTuning receiving = sending with { CentreHz = radioRate >= 2 * sampleRate ? -sampleRate / 2 : 0 };
        double sendingShare = _sentSamples / (2.0 * _sender.Node.Now), blockSeconds = BlockSamples / sampleRate;
        double Load(Action step)
        {
            // The steps are all alike, so the median leaves out only the first, and those that something else disturbed.
            IEnumerable<double> seconds =
                Enumerable.Range(0, ConvertedBlocks).Select(_ => _meter.SecondsAfterWaiting(blockSeconds, step));
            return seconds.Order().ElementAt(ConvertedBlocks / 2) / blockSeconds;
        }

        return (_antennas * Load(Receiving(receiving, sampleRate))) + (sendingShare * Load(Sending(sending, sampleRate)));
    }

    private double SecondsPerSample(int blocks, double waitSeconds) =>
        Enumerable.Range(0, blocks).Average(_ => _meter.SecondsAfterWaiting(waitSeconds, Exchange)) / (2 * BlockSamples);

    private void Exchange()
    {
        while (_sender.Node.HasRoomFor(2 * SegmentBytes) && _sender.Queued - _receiver.Delivered < WindowSegments)
        {
            _sender.Enqueue(_segment);
        }

        for (; _acknowledged + 2 <= _receiver.Delivered; _acknowledged += 2)
        {
            _receiver.Enqueue(_segment.AsSpan(0, AcknowledgementBytes));
        }

        _sentSamples += _sender.SendTo(_receiver, NextNoise) + _receiver.SendTo(_sender, NextNoise);
    }

    /// <summary>Each step takes in as many of the radio's samples as make a block of the link's.</summary>
    private Action Receiving(RadioTuning tuning, double sampleRate)
    {
        Downconverter converter = new(tuning, sampleRate);
        Agc agc = new(tuning.Rate, 0, 0, 0);
        return () =>
        {
            for (int left = (int)(BlockSamples * tuning.Rate / sampleRate); left > 0; left -= BlockSamples)
            {
                AntennaSamples block = new(NextNoise[..Math.Min(left, BlockSamples)]);
                agc.Observe(block);
                converter.Narrow(block);
            }
        };
    }

    private Action Sending(RadioTuning tuning, double sampleRate)
    {
        BurstShaper shaper = new(new RadioSettings { SampleRate = sampleRate }, tuning, BlockSamples);
        return () =>
        {
            ReadOnlySpan<IqSample> burst = NextNoise[..BlockSamples];
            shaper.Start(burst.Length);
            while (!shaper.IsDone)
            {
                shaper.Next(burst);
            }
        };
    }

    private sealed class End
    {
        private readonly IqSample[][] _heard;
        private IqSample[] _burst = [];
        private int _burstLength;
        private int _burstSent;

        public End(int seed, int antennas)
        {
            Node = new LinkNode(LinkSettings.Simulated(TrialRate) with { Antennas = antennas }, _ => Delivered++, seed);
            _heard = AntennaSamples.NewBuffers(antennas, BlockSamples);
        }

        public LinkNode Node { get; }

        public long Queued { get; private set; }

        public long Delivered { get; private set; }

        public void Enqueue(ReadOnlySpan<byte> packet)
        {
            Node.Enqueue(packet);
            Queued++;
        }

        /// <summary>Lets the other end hear one block, and returns how many of its samples were a burst's.</summary>
        public int SendTo(End other, ReadOnlySpan<IqSample> noise)
        {
            if (_burstSent == _burstLength)
            {
                ReadOnlySpan<IqSample> burst = Node.TakeBurst();
                burst.CopyTo(SampleArray.Take(ref _burst, burst.Length));
                _burstLength = burst.Length;
                _burstSent = 0;
            }

            int count = Math.Min(BlockSamples, _burstLength - _burstSent);
            for (int antenna = 0; antenna < other._heard.Length; antenna++)
            {
                noise.Slice(antenna * BlockSamples, BlockSamples).CopyTo(other._heard[antenna]);
                Span<float> parts = MemoryMarshal.Cast<IqSample, float>(other._heard[antenna].AsSpan(0, count));
                TensorPrimitives.Add(parts, MemoryMarshal.Cast<IqSample, float>(_burst.AsSpan(_burstSent, count)), parts);
            }

            _burstSent += count;
            int deaf = (int)Math.Min(BlockSamples, other.Node.DeafSamples);
            if (deaf > 0)
            {
                other.Node.Skip(deaf);
            }

            AntennaSamples heard = AntennaSamples.Of(other._heard, BlockSamples).Slice(deaf, BlockSamples - deaf);
            other.Node.Receive(heard.First, heard.Second);
            return count;
        }
    }
}
