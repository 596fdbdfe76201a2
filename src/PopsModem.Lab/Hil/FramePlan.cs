using PopsModem.AirFormat;
using PopsModem.Channels;
using PopsModem.Coding;
using PopsModem.IO.Settings;
using PopsModem.Waveforms;

namespace PopsModem.Lab.Hil;

/// <summary>The frames that a one-way test sends, each in a burst of its own.</summary>
/// <param name="TimeoutSeconds">How long to listen on after the last one, if some are missing.</param>
/// <param name="CpuShare">Under 1, the receiver is held to that share of the speed that it needs.</param>
internal sealed record FramePlan(
    FrameFormat Format, int Count, IReadOnlyList<ChannelLeg>? Fading, double TimeoutSeconds, double CpuShare)
{
    public static FramePlan Read(TomlSection test, double sampleRate)
    {
        Codebook codebook = BuiltInCodebooks.Second;
        string[] names = [.. codebook.Entries.Select(entry => entry.Name)];
        FrameFormat format = new(
            codebook,
            test.Parsed("waveform", name => codebook.IndexOf(Spelling.Choose(name, names))) ?? 0,
            test.Parsed("mcs", Mcs.Parse) ?? Mcs.Default,
            test.Integer("payload", sizeof(int), FrameFormat.MaxBlockBytes, Unit.Bytes) ?? 1500);
        return new FramePlan(
            format,
            test.Integer("frames", 1, 100_000) ?? 20,
            SoftwareFading.Read(test, sampleRate),
            test.Quantity("timeout", Unit.Seconds, 0.01, 600) ?? 0.5,
            test.Quantity("cpu_share", Unit.None, 0.01, 1) ?? 1);
    }

    /// <summary>A frame's number, then bytes that follow from it.</summary>
    public byte[] Payload(int number)
    {
        byte[] payload = new byte[Format.BlockBytes];
        new Random(number).NextBytes(payload);
        BitConverter.TryWriteBytes(payload, number);
        return payload;
    }
}
