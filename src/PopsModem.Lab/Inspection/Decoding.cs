using PopsModem.Lab.Transfers;
using PopsModem.Receive;
using PopsModem.Sounding;
using PopsModem.Waveforms;

namespace PopsModem.Lab.Inspection;

/// <summary>What the receiver made of some samples, in one trial of a way to read them.</summary>
/// <param name="EvmSumDb">Over all the frames whose header decoded.</param>
/// <param name="LongestFrame">In the link's samples.</param>
/// <param name="FirstFrameEnd">In the samples that were given.</param>
/// <param name="CarrierOffset">The last frame's, in cycles of the link's samples.</param>
internal readonly record struct Decoding(
    int Good, int Headers, double EvmSumDb, int LongestFrame, long FirstFrameEnd, double CarrierOffset)
{
    // Chance moves the mean EVM of the same frames by far less.
    private const double ClearlyBetterDb = 3;

    // Misaligned I and Q leave more error than this, unless the recording is so wide that they do no harm.
    private const double CleanEvmDb = -15;

    /// <summary>NaN if no header decoded.</summary>
    public double MeanEvmDb => EvmSumDb / Headers;

    /// <summary>Every frame that was found decodes, with little error.</summary>
    public bool IsClean => Good > 0 && Good == Headers && MeanEvmDb < CleanEvmDb;

    public static Decoding Of(ReadOnlySpan<IqSample> samples, Tuning tuning, IReadOnlyList<Codebook> codebooks)
    {
        Decoding result = default;
        EvmMeter evm = new();
        Receive(samples, tuning, codebooks, frame => result = result.With(frame, evm.MeasureDb(frame), tuning));
        return result;
    }

    /// <summary>Runs a new receiver over the samples, and returns it. Most trials are hopeless, so it makes one pass.</summary>
    public static FrameReceiver Receive(
        ReadOnlySpan<IqSample> samples, Tuning tuning, IReadOnlyList<Codebook> codebooks, Action<ReceivedFrame> onFrame)
    {
        const int BlockSamples = 16384;
        Retuner retuner = new(tuning);
        FrameReceiver receiver = new(codebooks, new ChannelMemory(), onFrame) { MaxPasses = 1 };
        for (int start = 0; start < samples.Length; start += BlockSamples)
        {
            receiver.Process(retuner.Process(samples.Slice(start, Math.Min(BlockSamples, samples.Length - start))));
        }

        receiver.Flush();
        return receiver;
    }

    /// <summary>More frames decode, or as many with a clearly lower error.</summary>
    public bool Beats(Decoding other) => Good != other.Good
        ? Good > other.Good
        : Headers > 0 && (other.Headers == 0 || MeanEvmDb < other.MeanEvmDb - ClearlyBetterDb);

    private Decoding With(ReceivedFrame frame, double evmDb, Tuning tuning) => new(
        Good + (FrameTally.IsGood(frame) ? 1 : 0),
        Headers + 1,
        EvmSumDb + evmDb,
        Math.Max(LongestFrame, frame.SampleCount),
        Headers == 0 ? (long)((frame.StartSample + frame.SampleCount) / tuning.Ratio) : FirstFrameEnd,
        frame.CarrierOffset);
}
