using PopsModem.Adaptation;
using PopsModem.AirFormat;
using PopsModem.Channels;
using PopsModem.Coding;
using PopsModem.Receive;
using PopsModem.Signals;
using PopsModem.Sounding;
using PopsModem.Transmit;
using PopsModem.Waveforms;
using static PopsModem.Transmit.FrameTransmitter;

namespace PopsModem.Tests.Receive;

/// <summary>Frames of random bytes, and what becomes of them.</summary>
internal sealed class Burst
{
    public Burst(FrameFormat format, int frames = 1, int gapSamples = 0, int seed = 1)
    {
        Format = format;
        Samples = new IqSample[(frames * (format.SampleCount + gapSamples)) - gapSamples];
        Random random = new(seed);
        FrameTransmitter transmitter = new();
        for (int frame = 0; frame < frames; frame++)
        {
            byte[] blocks = new byte[format.BlockCount * format.BlockBytes];
            random.NextBytes(blocks);
            transmitter.Write(
                format, new byte[format.ControlBytes], blocks, Samples.AsSpan(frame * (format.SampleCount + gapSamples)));
            Sent.Add(blocks[..format.BlockBytes]);
        }
    }

    public FrameFormat Format { get; }

    public IqSample[] Samples { get; }

    /// <summary>The first block of each frame.</summary>
    public List<byte[]> Sent { get; } = [];

    public static FrameFormat Usual(string mcs = "qpsk-1/2", int bytes = 300, int entry = 0) =>
        new(BuiltInCodebooks.Default, entry, Mcs.Parse(mcs), bytes);

    public static FrameFormat ChosenFor(ScatteringFunction paths, double snrDb)
    {
        ModeChooser chooser = new(BuiltInCodebooks.Default);
        Mode mode = chooser.Choose(ChannelStatistics.Of(paths, snrDb), FrameShape.Usual with { HasNoFeedback = true }).Mode;
        return new FrameFormat(BuiltInCodebooks.Default, mode.EntryIndex, mode.Mcs, FrameShape.Usual.BlockBytes);
    }

    public static FadingChannel Channel(
        double snrDb, ScatteringFunction? paths = null, double carrierOffset = 0, double clockPpm = 0, int seed = 1) =>
        new(paths ?? ScatteringFunction.Ideal, seed, Decibels.ToPower(-snrDb) * MeanPower, carrierOffset, clockPpm);

    public static List<HeardFrame> Receive(
        IqSample[] samples, int blockSamples = 4096, ChannelStatisticsEstimator? estimator = null)
    {
        List<HeardFrame> heard = [];
        FrameReceiver receiver = new(BuiltInCodebooks.Released, new ChannelMemory(), frame =>
        {
            byte[]? bytes = frame.IsBlockOk(0) ? frame.Block(0).ToArray() : null;
            heard.Add(new HeardFrame(frame.StartSample, frame.Header, bytes, frame.CarrierOffset, frame.ClockPpm));
            estimator?.Add(frame.Observation);
        });
        for (int start = 0; start < samples.Length; start += blockSamples)
        {
            receiver.Process(samples.AsSpan(start, Math.Min(blockSamples, samples.Length - start)));
        }

        receiver.Flush();
        return heard;
    }

    /// <summary>Every frame arrives, in order, and nothing else does.</summary>
    public List<HeardFrame> AssertArrives(IqSample[] samples)
    {
        List<HeardFrame> heard = Receive(samples);
        Assert.Equal(Sent, heard.Select(frame => frame.Bytes));
        return heard;
    }

    /// <summary>The share of frames lost when the burst is sent this many times, with new fading each time.</summary>
    public double LossOn(ScatteringFunction paths, double snrDb, int passes = 1)
    {
        IqSample[] samples = [.. Enumerable.Range(1, passes).SelectMany(seed => Channel(snrDb, paths, seed: seed).Pass(Samples))];
        int good = Receive(samples).Count(frame => Sent.Exists(sent => sent.AsSpan().SequenceEqual(frame.Bytes)));
        return 1 - ((double)good / (passes * Sent.Count));
    }

    /// <summary>In bits a sample.</summary>
    public double GoodputOn(ScatteringFunction paths, double snrDb, int passes) =>
        8 * Format.BlockBytes * (1 - LossOn(paths, snrDb, passes)) / Format.SampleCount;
}
