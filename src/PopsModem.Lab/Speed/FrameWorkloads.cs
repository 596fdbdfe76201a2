using PopsModem.AirFormat;
using PopsModem.Channels;
using PopsModem.Coding;
using PopsModem.Signals;
using PopsModem.Transmit;
using PopsModem.Waveforms;

namespace PopsModem.Lab.Speed;

/// <summary>The whole transmitter and receiver, on frames of 1500 bytes at 16-QAM 1/2 with a carrier offset.</summary>
internal static class FrameWorkloads
{
    /// <summary>The samples given to the receiver at a time, as a radio would.</summary>
    public const int BlockSamples = 4096;

    public const int FramesInStream = 20;

    private const int FrameBytes = 1500;
    private const int GapSamples = 640;
    private const double CarrierOffset = 0.0123;

    private static readonly Mcs Scheme = new(Modulation.Qam16, CodeRate.Half);

    /// <summary>Counts the samples of frames on the all-round entry.</summary>
    public static Func<long> Transmit()
    {
        (FrameTransmitter transmitter, FrameFormat format, byte[] payload) = (new(), Format(0), Payload(1));
        IqSample[] samples = new IqSample[format.SampleCount];
        return () =>
        {
            long written = 0;
            for (int frame = 0; frame < FramesInStream; frame++)
            {
                written += transmitter.Write(format, [], payload, samples);
            }

            return written;
        };
    }

    /// <summary>Frames on the all-round entry in white noise at 20 dB.</summary>
    public static Reception Clear() => new(Heard(0, FramesInStream, ScatteringFunction.Ideal, 20), FramesInStream);

    /// <summary>The same through the paper's channel, so weak that the decoder works about as hard as it ever does.</summary>
    public static Reception Marginal() => new(Heard(0, FramesInStream, KernelWorkloads.PaperChannel, 13), FramesInStream);

    public static Reception Idle()
    {
        IqSample[] noise = new IqSample[64 * BlockSamples];
        new NoiseSource(1).Add(noise, FrameTransmitter.MeanPower / 100);
        return new(noise, 0);
    }

    /// <summary>Every entry in turn, each on the channel that it was designed for: the most that a link can change.</summary>
    public static Reception Changing()
    {
        const int FramesEach = 3;
        IReadOnlyList<CodebookEntry> entries = BuiltInCodebooks.Default.Entries;
        IEnumerable<IqSample> stream = entries
            .Select(entry => ScatteringFunction.Exponential(entry.DesignedFor.DelaySpreadSamples, entry.DesignedFor.Doppler))
            .SelectMany((channel, entry) => Heard(entry, FramesEach, channel, 25));
        return new([.. stream], FramesEach * entries.Count);
    }

    private static FrameFormat Format(int entry) => new(BuiltInCodebooks.Default, entry, Scheme, FrameBytes);

    private static byte[] Payload(int seed)
    {
        byte[] payload = new byte[FrameBytes];
        new Random(seed).NextBytes(payload);
        return payload;
    }

    private static IqSample[] Heard(int entry, int frames, ScatteringFunction channel, double snrDb)
    {
        (FrameTransmitter transmitter, FrameFormat format) = (new(), Format(entry));
        int period = format.SampleCount + GapSamples;
        IqSample[] sent = new IqSample[frames * period];
        for (int frame = 0; frame < frames; frame++)
        {
            transmitter.Write(format, [], Payload(frame), sent.AsSpan((frame * period) + (GapSamples / 2)));
        }

        double noisePower = FrameTransmitter.MeanPower / Decibels.ToPower(snrDb);
        return new FadingChannel(channel, seed: entry, noisePower, CarrierOffset).Pass(sent);
    }
}
