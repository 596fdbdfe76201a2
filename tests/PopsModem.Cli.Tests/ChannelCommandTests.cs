using System.Runtime.InteropServices;
using PopsModem.IO.Recordings;
using PopsModem.Tests;

namespace PopsModem.Cli.Tests;

public sealed class ChannelCommandTests : IDisposable
{
    // A burst of power 1/8, then three times as much silence.
    private static readonly IqSample[] Burst =
        [.. Enumerable.Range(0, 80_000).Select(n => n < 20_000 ? new IqSample(0.25f, -0.25f) : default)];

    private readonly ScratchFolder _folder = new();

    [Theory]
    [InlineData("a.cf32")]
    [InlineData("a.cu8")]
    [InlineData("a.sigmf")]
    public void The_SNR_is_that_of_the_burst_and_not_of_the_silence(string name)
    {
        PopsResult result = Pops.Run("channel", Write(name), "-o", _folder["b.cf32"], "--snr", "10", "--json").AssertStatus(0);
        Assert.Equal(-9.03, result.Number("signal_power_dbfs"), 0.01);
        Assert.Equal(0.0125, Read("b.cf32")[20_000..].Average(sample => sample.Power), 0.0002);
    }

    [Fact]
    public void A_pipe_gives_what_a_file_does_and_a_seed_decides_it()
    {
        string[] options =
            ["--profile", "eva", "--doppler", "300", "--snr", "10", "--signal-power", "-9", "--ppm", "20", "--seed"];
        IqSample[] Piped(string seed) => MemoryMarshal.Cast<byte, IqSample>(
            new Pops { Input = new TricklingPipe(File.ReadAllBytes(Write("a.cf32"))) }
                .Execute(["channel", "-", "-o", "-", .. options, seed]).AssertStatus(0).OutputBytes).ToArray();
        Pops.Run(["channel", Write("a.cf32"), "-o", _folder["b.cf32"], .. options, "7"]).AssertStatus(0);
        Assert.Equal(Read("b.cf32"), Piped("7"));
        Assert.NotEqual(Read("b.cf32"), Piped("8"));
    }

    [Fact]
    public void Delays_and_offsets_are_in_seconds_and_hertz_at_the_rate_of_the_recording()
    {
        string paths = _folder.Write("paths.csv", "delay_us,power_db\n50.25,0");
        Pops.Run("channel", Write("a.sigmf-meta"), "-o", _folder["b.sigmf-meta"], "--paths", paths, "--cfo", "-500k")
            .AssertStatus(0);
        IqSample[] heard = Read("b.sigmf-data");
        Assert.Equal(101, Array.FindIndex(heard, sample => sample.Power > 0.125 / 4));
        Assert.Equal(-0.25, heard[1001].I, 1e-3);
        Assert.Equal(-0.25, heard[1001].Q, 1e-3);
        using RecordingReader output = RecordingReader.Open(_folder["b"]);
        List<Annotation> annotations = [];
        output.VisitAnnotations(annotations.Add);
        Assert.Equal(
            (2e6, 915e6, new Annotation(0, 20_000, "burst")), (output.SampleRate, output.Frequency, annotations.Single()));
    }

    [Theory]
    [InlineData("- -o b.cf32 --snr 10", "--signal-power")]
    [InlineData("- -o - --json", "--json")]
    [InlineData("a.cf32 -o b.cf32 --cfo 600k", "--cfo")]
    [InlineData("a.cf32 -o b.cf32 --ppm 1e6", "--ppm")]
    [InlineData("a.cf32 -o b.cf32 --signal-power -3", "needs --snr")]
    [InlineData("a.cf32 -o b.dat", "does not tell how to store")]
    [InlineData("a.cf32 -o b.wav --output-format cs8", "cannot hold")]
    [InlineData("-o b.cf32", "IN is missing")]
    public void Bad_usage_writes_nothing(string line, string cause)
    {
        new Pops { Input = new TricklingPipe(File.ReadAllBytes(Write("a.cf32"))) }
            .Execute(["channel", .. line.Split(' ').Select(word => word.Contains('.') ? _folder[word] : word)])
            .AssertRefused(cause);
        Assert.Equal(["a.cf32"], _folder.Names);
    }

    [Fact]
    public void An_interrupted_run_leaves_no_file()
    {
        new Pops { Interrupt = new CancellationToken(true) }.Execute("channel", Write("a.cf32"), "-o", _folder["b.sigmf-meta"])
            .AssertStatus(130);
        Assert.Equal(["a.cf32"], _folder.Names);
    }

    public void Dispose() => _folder.Dispose();

    private IqSample[] Read(string name) => MemoryMarshal.Cast<byte, IqSample>(File.ReadAllBytes(_folder[name])).ToArray();

    private string Write(string name)
    {
        using RecordingWriter writer = RecordingWriter.Create(_folder[name], 2e6, 915e6);
        writer.Write(Burst);
        writer.Annotate(new Annotation(0, 20_000, "burst"));
        writer.Commit();
        return _folder[name];
    }
}
