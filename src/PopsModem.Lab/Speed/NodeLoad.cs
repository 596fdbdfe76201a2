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
internal sealed class NodeLoad
{
    private const double TrialRate = 1e6;
    private const double SnrDb = 30;
    private const int BlockSamples = 2048;
    private const int NoiseBlocks = 61;

    // The link comes up and settles on a mode in the first of these, and takes some twenty turns in the second.
    private const int SettlingBlocks = 300;
    private const int MeasuredBlocks = 500;

    // A full-sized TCP segment, and the acknowledgement that answers every second one.
    private const int SegmentBytes = 1500;
    private const int AcknowledgementBytes = 52;

    // Enough in flight to fill every burst.
    private const int WindowSegments = 64;

    private readonly CpuMeter _meter;
    private readonly int _antennas;
    private readonly double _modemSecondsPerSample;
    private readonly double _sendingShare;

    public NodeLoad(CpuMeter meter, int antennas = 1)
    {
        _meter = meter;
        _antennas = antennas;
        IqSample[] noise = new IqSample[(NoiseBlocks + 1) * BlockSamples];
        new NoiseSource(1).Add(noise, FrameTransmitter.MeanPower / Decibels.ToPower(SnrDb));
        End sender = new(1, antennas), receiver = new(2, antennas);
        byte[] segment = new byte[SegmentBytes];
        double start = 0;
        long sent = 0, acknowledged = 0;
        for (int block = -SettlingBlocks; block < MeasuredBlocks; block++)
        {
            start = block == 0 ? CpuMeter.Seconds : start;
            while (sender.Node.HasRoomFor(2 * SegmentBytes) && sender.Queued - receiver.Delivered < WindowSegments)
            {
                sender.Enqueue(segment);
            }

            for (; acknowledged + 2 <= receiver.Delivered; acknowledged += 2)
            {
                receiver.Enqueue(segment.AsSpan(0, AcknowledgementBytes));
            }

            ReadOnlySpan<IqSample> hiss = noise.AsSpan((block + SettlingBlocks) % NoiseBlocks * BlockSamples);
            int carried = sender.SendTo(receiver, hiss) + receiver.SendTo(sender, hiss);
            sent += block >= 0 ? carried : 0;
        }

        const double Samples = 2.0 * MeasuredBlocks * BlockSamples;
        _modemSecondsPerSample = (CpuMeter.Seconds - start) / Samples;
        _sendingShare = sent / Samples;
    }

    public double Modem(double sampleRate) => sampleRate * _modemSecondsPerSample;

    /// <summary>The AGC, and the shifting and resampling to and from the radio's rate.</summary>
    public double Conversion(double sampleRate, double radioRate)
    {
        // The receiver is tuned to one side wherever the rate has room.
        RadioTuning sending = new(radioRate, radioRate, CentreHz: 0, SearchHz: 0);
        RadioTuning receiving = sending with { CentreHz = radioRate >= 2 * sampleRate ? -sampleRate / 2 : 0 };
        double Load(Func<long> step) => radioRate * 1e-6 / _meter.MillionsPerSecond(step);
        return (_antennas * Load(Receiving(receiving, sampleRate))) + (_sendingShare * Load(Sending(sending, sampleRate)));
    }

    private static Func<long> Receiving(RadioTuning tuning, double sampleRate)
    {
        const int Reads = 64;
        Downconverter converter = new(tuning, sampleRate);
        Agc agc = new(tuning.Rate, 0, 0, 0);
        IqSample[] block = new IqSample[BlockSamples];
        return () =>
        {
            for (int read = 0; read < Reads; read++)
            {
                agc.Observe(new(block));
                converter.Narrow(new(block));
            }

            return Reads * BlockSamples;
        };
    }

    private static Func<long> Sending(RadioTuning tuning, double sampleRate)
    {
        BurstShaper shaper = new(new RadioSettings { SampleRate = sampleRate }, tuning, BlockSamples);
        IqSample[] burst = new IqSample[(int)Math.Ceiling(64 * BlockSamples * sampleRate / tuning.Rate)];
        return () =>
        {
            long length = shaper.Start(burst.Length);
            while (!shaper.IsDone)
            {
                shaper.Next(burst);
            }

            return length;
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
            AntennaSamples heard = AntennaSamples.Of(other._heard, BlockSamples);
            other.Node.Receive(heard.First, heard.Second);
            return count;
        }
    }
}
