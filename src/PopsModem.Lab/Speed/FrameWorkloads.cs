using PopsModem.AirFormat;
using PopsModem.Channels;
using PopsModem.Coding;
using PopsModem.Receive;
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
    private static readonly Mcs Dense = new(Modulation.Qam256, CodeRate.TwoThirds);

    /// <summary>Counts the samples of frames on the all-round entry.</summary>
    public static Func<long> Transmit()
    {
        FrameTransmitter transmitter = new();
        FrameFormat format = Format(0);
        byte[] payload = Payload(1);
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
    public static Reception Clear() => new(Heard(Format(0), FramesInStream, ScatteringFunction.Ideal, 20), FramesInStream);

    /// <summary>The same through the paper's channel, so weak that the decoder works about as hard as it ever does.</summary>
    public static Reception Marginal() =>
        new(Heard(Format(0), FramesInStream, KernelWorkloads.PaperChannel, 13), FramesInStream);

    /// <summary>256-QAM 2/3 through the paper's channel at 25 dB, where no frame decodes without further passes.</summary>
    public static Reception Iterated()
    {
        // The passes vary with the fading, so it takes more frames to show their mean.
        const int Frames = 5 * FramesInStream;
        IqSample[] heard = Heard(Format(0) with { Mcs = Dense }, Frames, KernelWorkloads.PaperChannel, 25);
        return new(heard, Frames, FrameReceiver.UsualPasses);
    }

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
            .SelectMany((channel, entry) => Heard(Format(entry), FramesEach, channel, 25));
        return new([.. stream], FramesEach * entries.Count);
    }

    private static FrameFormat Format(int entry) => new(BuiltInCodebooks.Default, entry, Scheme, FrameBytes);

    private static byte[] Payload(int seed)
    {
        byte[] payload = new byte[FrameBytes];
        new Random(seed).NextBytes(payload);
        return payload;
    }

    private static IqSample[] Heard(FrameFormat format, int frames, ScatteringFunction channel, double snrDb)
    {
        FrameTransmitter transmitter = new();
        int period = format.SampleCount + GapSamples;
        IqSample[] sent = new IqSample[frames * period];
        for (int frame = 0; frame < frames; frame++)
        {
            transmitter.Write(format, [], Payload(frame), sent.AsSpan((frame * period) + (GapSamples / 2)));
        }

        double noisePower = FrameTransmitter.MeanPower / Decibels.ToPower(snrDb);
        return new FadingChannel(channel, seed: format.EntryIndex, noisePower, CarrierOffset).Pass(sent);
    }
}
