using PopsModem.Adaptation;
using PopsModem.AirFormat;
using PopsModem.Channels;
using PopsModem.Coding;
using PopsModem.Receive;
using PopsModem.Signals;
using PopsModem.Sounding;
using PopsModem.Transmit;
using PopsModem.Waveforms;

namespace PopsModem.Benchmarks.Iteration;

/// <summary>Frames of 1500 bytes in one mode, through the real transmitter, a fading channel and the real receiver.</summary>
internal sealed class FrameTrial(CodebookEntry entry, Mcs mcs)
{
    /// <summary>After so many frames the channel skips far ahead, so that a few frames meet many fades, even slow ones.</summary>
    private const int FramesADraw = 4;
    private const int SkippedSamples = 1_000_000;

    private static readonly FrameTransmitter Transmitter = new();

    private readonly FrameFormat _format = new(new Codebook("trial", [entry]), 0, mcs, FrameShape.Usual.BlockBytes);

    public CodebookEntry Entry => entry;

    public Mcs Mcs => mcs;

    /// <summary>In bits a sample, if no frame is lost.</summary>
    public double FullRate => 8.0 * _format.BlockBytes / _format.SampleCount;

    public double Goodput(ScatteringFunction paths, double snrDb, int passes, int frames, int seed) =>
        FullRate * PassesNeeded(paths, snrDb, passes, frames, seed).Count(needed => needed <= passes) / frames;

    /// <summary>The passes of each frame whose header decoded; <see cref="int.MaxValue"/> if it was lost.</summary>
    public List<int> PassesNeeded(ScatteringFunction paths, double snrDb, int mostPasses, int frames, int seed)
    {
        List<int> needed = [];
        FrameReceiver receiver = new(
            [_format.Codebook],
            new ChannelMemory(),
            frame => needed.Add(frame.BlocksOk > 0 ? frame.Payload.Passes : int.MaxValue))
        {
            MaxPasses = mostPasses,
        };
        Array.ForEach(Send(paths, snrDb, frames, seed), draw => receiver.Process(draw));
        receiver.Flush();
        return needed;
    }

    public override string ToString() => $"{entry.Name} {mcs}";

    private IqSample[][] Send(ScatteringFunction paths, double snrDb, int frames, int seed)
    {
        FadingChannel channel = new(paths, seed, Decibels.ToPower(-snrDb) * FrameTransmitter.MeanPower);
        Random random = new(seed);
        byte[] payload = new byte[_format.BlockBytes];
        return [.. Enumerable.Range(0, frames).Chunk(FramesADraw).Select(draw =>
        {
            IqSample[] sent = new IqSample[draw.Length * _format.SampleCount];
            for (int frame = 0; frame < draw.Length; frame++)
            {
                random.NextBytes(payload);
                Transmitter.Write(_format, [], payload, sent.AsSpan(frame * _format.SampleCount));
            }

            channel.Skip(SkippedSamples);
            return channel.Pass(sent);
        })];
    }
}
