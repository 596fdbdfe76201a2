using PopsModem.AirFormat;
using PopsModem.Coding;
using PopsModem.Receive.Analysis;
using PopsModem.Receive.Estimation;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Receive.Demodulation;

/// <summary>Has a payload reader fail on the longest block, so that every stage takes all the storage it will need.</summary>
/// <remarks>Otherwise a receiver grows by some megabytes at its first long fade, which may be hours after it started.</remarks>
internal static class Rehearsal
{
    // The third is the first that runs every stage.
    private const int Passes = 3;

    public static void Run(
        PayloadReader reader, Codebook codebook, int frameSamples, int antennas, DelayProfile profile, ChannelObservation unused)
    {
        FrameFormat format = new(codebook, 0, Mcs.Default, FrameFormat.MaxBlockBytes);
        double share = (double)Math.Min(frameSamples, PayloadReader.LongestIteratedBlockSamples) / format.SampleCount;
        format = format with { BlockBytes = (int)(Math.Min(1, share) * format.BlockBytes) };
        SampleHistory[] streams = [.. Enumerable.Range(0, antennas).Select(antenna => Noise(format.SampleCount, antenna))];
        PayloadResult result = new();
        result.Clear(format.BlockCount, format.BlockBytes);
        reader.Start(format, new FrameAlignment(Start: 0, CarrierOffset: 0, Gain: 1), profile, doppler: null, Passes);
        while (!reader.IsDone)
        {
            reader.ReadSection(streams, result, unused);
            while (reader.HasPassLeft)
            {
                reader.RunPass(result);
            }
        }
    }

    private static SampleHistory Noise(int samples, int seed)
    {
        Random random = new(seed);
        SampleHistory history = new();
        SplitSpan noise = history.Append(samples);
        for (int n = 0; n < samples; n++)
        {
            noise[n] = SplitMath.Turn(random.NextDouble());
        }

        return history;
    }
}
