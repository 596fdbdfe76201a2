using PopsModem.Channels;

namespace PopsModem.IO.Recordings;

/// <summary>Streams a recording through simulated channels into another.</summary>
internal static class ChannelPass
{
    private const int BlockSamples = 16384;

    /// <summary>The output starts when a path of no delay does, and ends with the last echo.</summary>
    /// <param name="channels">One for each track of the output.</param>
    /// <param name="clockPpm">Theirs, by which the annotations move.</param>
    /// <param name="onBlock">Gets the share that is done, if known. It may throw to stop the work.</param>
    /// <returns>The samples written to each track.</returns>
    public static long Run(
        RecordingReader input, ImpairedChannel[] channels, double clockPpm, RecordingWriter output, Action<double?> onBlock)
    {
        // The antennas' channels differ only in their draw.
        ImpairedChannel channel = channels[0];
        IqSample[] sent = new IqSample[Math.Max(BlockSamples, channel.TailSamples)];
        IqSample[] heard = new IqSample[channel.MaxOutput(sent.Length)];
        IqSample[] interleaved = new IqSample[channels.Length * heard.Length];
        long samples = -channel.LatencySamples;
        for (int count; (count = input.Read(sent)) > 0;)
        {
            Pass(count);
            onBlock(input.Progress);
        }

        Array.Clear(sent);
        Pass(channel.TailSamples);
        input.VisitAnnotations(frame => output.Annotate(Stretch(frame, 1 / (1 + (clockPpm * 1e-6)))));
        return samples;

        void Pass(int sentCount)
        {
            int count = 0;
            for (int antenna = 0; antenna < channels.Length; antenna++)
            {
                count = channels[antenna].Process(sent.AsSpan(0, sentCount), heard);
                for (int n = 0; n < count; n++)
                {
                    interleaved[(n * channels.Length) + antenna] = heard[n];
                }
            }

            output.Write(interleaved.AsSpan((channels.Length * (int)Math.Clamp(-samples, 0, count))..(channels.Length * count)));
            samples += count;
        }
    }

    private static Annotation Stretch(Annotation annotation, double ratio) => annotation with
    {
        StartSample = (long)(annotation.StartSample * ratio),
        SampleCount = (long)(annotation.SampleCount * ratio),
    };
}
