using PopsModem.IO.Recordings;
using PopsModem.Lab.Transfers;
using PopsModem.Receive;
using PopsModem.Sounding;

namespace PopsModem.Cli.Shell;

/// <summary>Reads a pipe, and decodes its latest samples once more whenever it goes silent.</summary>
/// <remarks>
/// A receiver holds a frame back until some samples have followed it, and the last frame in a pipe that stays open has none.
/// Flushing that receiver would cut the next frame in two if the writer were only slow, so a spare one looks instead.
/// </remarks>
/// <param name="onFrame">May get a frame again that the main receiver has reported, or will.</param>
internal sealed class PipeTail(ISampleSource pipe, FrameTally tally, Action<ReceivedFrame> onFrame)
{
    // Holds a frame of 1500 bytes at the slowest MCS.
    private const int KeptSamples = 1 << 19;

    // Longer than the gaps between the buffers of a program that reads a slow radio.
    private static readonly TimeSpan Silence = TimeSpan.FromSeconds(1);

    private readonly RecentSamples _recent = new(KeptSamples);

    public int Read(IqSample[] samples, IqSample[] second)
    {
        Task<int> reading = Task.Run(() => pipe.Read(samples, second));
        if (Task.WaitAny([reading], Silence) < 0)
        {
            FrameReceiver spare = new(tally.Codebooks, new ChannelMemory(), onFrame) { MaxPasses = tally.MaxPasses };
            spare.Process(_recent.Older);
            spare.Process(_recent.Newer);
            spare.Flush();
        }

        int count = reading.GetAwaiter().GetResult();
        _recent.Add(samples.AsSpan(0, count));
        return count;
    }
}
