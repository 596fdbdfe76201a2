using PopsModem.Receive;
using PopsModem.Sounding;
using PopsModem.Waveforms;

namespace PopsModem.Lab.Speed;

/// <summary>A receiver, and a stream that is played to it over and over.</summary>
internal sealed class Reception
{
    private readonly IqSample[] _stream;
    private readonly FrameReceiver _receiver;
    private long _framesPlayed;
    private long _framesDecoded;

    public Reception(IqSample[] stream, int framesInStream, int maxPasses = FrameReceiver.MostPasses)
    {
        _stream = stream;
        FramesInStream = framesInStream;
        _receiver = new(BuiltInCodebooks.Released, new ChannelMemory(), frame => _framesDecoded += frame.BlocksOk)
        {
            MaxPasses = maxPasses,
        };
    }

    public int FramesInStream { get; }

    /// <summary>Plays the stream once, and counts its samples.</summary>
    public long Play()
    {
        for (int start = 0; start < _stream.Length; start += FrameWorkloads.BlockSamples)
        {
            _receiver.Process(BlockAt(start));
        }

        _framesPlayed += FramesInStream;
        return _stream.Length;
    }

    /// <summary>Plays the stream once, and gives the most CPU time that one block took.</summary>
    public double LongestBlockSeconds()
    {
        double longest = 0;
        for (int start = 0; start < _stream.Length; start += FrameWorkloads.BlockSamples)
        {
            double before = CpuMeter.Seconds;
            _receiver.Process(BlockAt(start));
            longest = Math.Max(longest, CpuMeter.Seconds - before);
        }

        _framesPlayed += FramesInStream;
        return longest;
    }

    /// <summary>Ends the stream, and gives the share of the frames played that decoded.</summary>
    public double Finish()
    {
        _receiver.Flush();
        return (double)_framesDecoded / _framesPlayed;
    }

    private ReadOnlySpan<IqSample> BlockAt(int start) =>
        _stream.AsSpan(start, Math.Min(FrameWorkloads.BlockSamples, _stream.Length - start));
}
