using System.Runtime.InteropServices;
using PopsModem.IO.Recordings;
using PopsModem.Signals;
using PopsModem.Tests;

namespace PopsModem.Cli.Tests;

/// <summary>A folder with a file to send, and short ways to send it, to change its samples and to receive them.</summary>
internal sealed class TransferBench : IDisposable
{
    public TransferBench(int bytes = 6000)
    {
        Contents = Seeded.Bytes(bytes, seed: bytes);
        Folder.Write("sent.bin", Contents);
    }

    public ScratchFolder Folder { get; } = new();

    public byte[] Contents { get; }

    /// <summary>Runs a command line, in which a word that starts with @ names a file in the folder.</summary>
    public PopsResult Run(string line, Pops? pops = null) => (pops ?? new Pops()).Execute(
        [.. line.Split(' ', StringSplitOptions.RemoveEmptyEntries)
            .Select(word => word.StartsWith('@') ? Folder[word[1..]] : word)]);

    public IqSample[] Send(string options = "") => ToSamples(Run($"tx @sent.bin -o - {options}").AssertStatus(0).OutputBytes);

    public IqSample[] Pass(IqSample[] samples, string channel) =>
        ToSamples(Run($"channel {Save(samples, "clean.cf32")} -o - {channel}").AssertStatus(0).OutputBytes);

    /// <summary>Returns the word that names the recording.</summary>
    public string Save(IqSample[] samples, string name = "air.cf32", double sampleRate = 1e6)
    {
        using RecordingWriter writer = RecordingWriter.Create(Folder[name], sampleRate);
        writer.Write(samples);
        writer.Commit();
        return $"@{name}";
    }

    /// <summary>Receives, and checks that the file came whole.</summary>
    public PopsResult AssertArrives(string input)
    {
        PopsResult result = Run($"rx {input} -o @got.bin --json").AssertStatus(0);
        Assert.True((bool)result.Json["complete"]!);
        Assert.Equal(Contents, File.ReadAllBytes(Folder["got.bin"]));
        File.Delete(Folder["got.bin"]);
        return result;
    }

    /// <summary>Inspects, and checks the verdict's code.</summary>
    public PopsResult Inspect(string input, string verdict)
    {
        PopsResult result = Run($"inspect {input} --json");
        Assert.True(verdict == (string?)result.Json["verdict_code"], $"Not {verdict}: {result.Json["verdict"]}");
        return result;
    }

    /// <summary>What a radio at another rate, tuned beside the link, would record.</summary>
    /// <param name="offset">In cycles a sample of the new rate.</param>
    public static IqSample[] Rerecord(IqSample[] samples, double ratio, double offset)
    {
        Resampler resampler = new(ratio);
        IqSample[] output = new IqSample[resampler.MaxOutput(samples.Length)];
        resampler.Flush(output.AsSpan(resampler.Process(samples, output)));
        new FrequencyShifter(offset).Apply(output, output);
        return output;
    }

    public void Dispose() => Folder.Dispose();

    private static IqSample[] ToSamples(byte[] bytes) => MemoryMarshal.Cast<byte, IqSample>(bytes).ToArray();
}
