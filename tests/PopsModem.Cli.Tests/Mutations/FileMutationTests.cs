using System.IO.Compression;
using System.Text;
using PopsModem.Channels;
using PopsModem.IO.Recordings;
using PopsModem.IO.Scenarios;
using PopsModem.IO.Settings;
using PopsModem.IO.Transfer;
using PopsModem.Service.Configuration;
using PopsModem.Tests;

namespace PopsModem.Cli.Tests.Mutations;

/// <summary>No damage to a file may crash its parser, hang it, or make it ask for memory without bound.</summary>
public sealed class FileMutationTests : IDisposable
{
    private readonly ScratchFolder _folder = new();

    [Fact]
    public void Quantities() => CheckText(2000, ["915.5 MHz", "-3e-7ms", "64KiB", "50%"], text =>
    {
        Unit unit = Enum.GetValues<Unit>()[text.Length % Enum.GetValues<Unit>().Length];
        BadInputException? refusal = (BadInputException?)Record.Exception(
            () => Assert.True(double.IsFinite(Quantity.Parse(text, unit))));
        Assert.InRange(refusal?.Message.Length ?? 0, 0, 200);
    });

    [Fact]
    public void Recording_names() => CheckText(
        1000,
        ["gqrx_20240131_120000_433920000_2400000_fc.raw", "g_868.6M_2M4.cu8", "x-433_92MHz-2MSps.complex", "f5.9e9_s15e6.cs16"],
        text => Assert.InRange(RecordingName.Parse(text).SampleRate ?? 1, double.Epsilon, 1e12));

    [Fact]
    public void Path_lists() => CheckText(
        1000,
        [
            "0,0,100\n2.5e-6,-10,-50.5 # echo\n",
            "Title\n\"Delay (us)\";power_linear;doppler\n0;1;0\n2,5;0,1;-5\n",
            "0 0\n1 us -3 dB\n",
        ],
        text => Assert.Equal(1, PathListFile.Parse(text, "a.csv", 1e6, 1e-4).Paths.Sum(path => path.Power), 1e-9));

    [Fact]
    public void Toml() => CheckText(
        800,
        [
            "format = 1\n[[leg]]\ntaps = 31 # a comment\ndecay = 0.73\ndoppler = \"1.5k\"\n[[leg]]\nprofile = "
            + "'tdl-d'\ndelay_spread = 3e-7\n",
            "leg = [{ profile = \"\"\"exponential\"\"\", delay_spread = '2us' }, "
            + "{ \"taps\" = 0x1F }]\nwhen.at = 2024-01-31T12:00:00Z\n",
        ],
        text => TomlFile.Parse(text, "a.toml", root =>
            (root.Section("when").Text("at"), root.Sections("leg").Select(leg => ChannelDescription.Read(leg, 1e6)).ToList())));

    [Fact]
    public void Scenarios() => Mutator.Check(
        400,
        [.. Directory.GetFiles(Repository.PathOf("examples/scenarios"), "*.toml").Order().Select(File.ReadAllBytes)],
        bytes => Assert.NotEmpty(ScenarioFile.Load(_folder.Write("a.toml", bytes)).Legs));

    [Fact]
    public void Link_configurations()
    {
        File.Copy(Repository.PathOf("tests/fixtures/link-format-1.key"), _folder["link-format-1.key"]);
        Mutator.Check(
            400,
            [File.ReadAllBytes(Repository.PathOf("tests/fixtures/link-format-1.toml"))],
            bytes => LinkConfigurationFile.Read(_folder.Write("a.toml", bytes)));
    }

    [Fact]
    public void Other_programs_headers() => Mutator.Check(
        600,
        [
            File.ReadAllBytes(Repository.PathOf("tests/fixtures/gnuradio/shorts.dat"))[..700],
            [.. "ZIQ_"u8, 0, 16, .. BitConverter.GetBytes(1_000_000L), .. BitConverter.GetBytes(2L), .. new byte[40]],
            [.. new byte[20], 24, .. new byte[43]],
        ],
        bytes =>
        {
            using RecordingReader reader = RecordingReader.Open(_folder.Write(bytes is [0, ..] ? "a.sdriq" : "a.dat", bytes));
            IqSample[] block = new IqSample[100];
            while (reader.Read(block) > 0)
            {
            }
        });

    [Fact]
    public void SigMf_metadata()
    {
        const string Foreign = """
            {"global": {"core:datatype": "ci16_be", "core:num_channels": 2, "core:offset": 5,
             "core:trailing_bytes": 3, "core:sha512": "00"},
             "captures": [{"core:sample_start": 5, "core:header_bytes": 4}, {"core:sample_start": 20, "core:header_bytes": 4}]}
            """;
        byte[][] originals = [Recording("a.sigmf-meta"), Encoding.UTF8.GetBytes(Foreign), Encoding.Unicode.GetBytes(Foreign)];
        Mutator.Check(500, originals, bytes => Drain(RecordingReader.Open(_folder.Write("a.sigmf-meta", bytes))));
    }

    [Fact]
    public void SigMf_archives()
    {
        byte[] tar = Recording("a.sigmf");
        using MemoryStream gzip = new(), zip = new();
        using (GZipStream packer = new(gzip, CompressionLevel.Fastest))
        {
            packer.Write(tar);
        }

        File.Delete(_folder["a.sigmf"]);
        Recording("a.sigmf-meta");
        ZipFile.CreateFromDirectory(_folder.Root, zip);
        Mutator.Check(
            600, [tar, gzip.ToArray(), zip.ToArray()], bytes => Drain(RecordingReader.Open(_folder.Write("b.sigmf", bytes))));
    }

    [Fact]
    public void Wav_files()
    {
        byte[] wav =
            Recording("a.wav"),
            large = [.. "RF64"u8, .. wav[4..12], .. "ds64"u8, .. wav[16..76], 255, 255, 255, 255, .. wav[80..]];
        byte[][] originals = [wav, large, [.. wav, .. "auxi"u8, 41, .. new byte[45], .. wav[72..]]];
        Mutator.Check(1000, originals, bytes => Drain(RecordingReader.Open(new MemoryStream(bytes), "a.wav")));
        Mutator.Check(1000, originals, bytes => Drain(RecordingReader.Open(new TricklingPipe(bytes), "a pipe")));
    }

    [Fact]
    public void Pieces_of_a_file()
    {
        byte[] contents = Recording("a.wav");
        using OutgoingFile file = new(new MemoryStream(contents), "a.wav");
        byte[][] blocks = [.. file.Blocks(20).Select(block => block.ToArray())];
        using FileCollector collector = new(_folder["out"]);
        Mutator.Check(1000, blocks[1..], block => collector.Add(block));
        Assert.False(collector.IsComplete);
        blocks.Concat(blocks).ToList().ForEach(block => collector.Add(block));
        Assert.True(collector.Finish().IsComplete);
        Assert.Equal(contents, File.ReadAllBytes(_folder["out"]));
    }

    public void Dispose() => _folder.Dispose();

    private static void CheckText(int rounds, string[] originals, Action<string> parse) =>
        Mutator.Check(rounds, [.. originals.Select(Encoding.UTF8.GetBytes)], bytes => parse(TextFile.Decode(bytes, "a file")));

    private static void Drain(RecordingReader reader)
    {
        using (reader)
        {
            IqSample[] block = new IqSample[64];
            for (int count; (count = reader.Read(block)) > 0;)
            {
                Assert.True(float.IsFinite(block.Take(count).Sum(sample => sample.Power)));
            }

            reader.VisitAnnotations(annotation => Assert.InRange(annotation.StartSample, 0, long.MaxValue));
        }
    }

    private byte[] Recording(string name)
    {
        using RecordingWriter writer = RecordingWriter.Create(_folder[name], 1e6, 915e6);
        IqSample[] noise = new IqSample[100];
        new NoiseSource(1).Add(noise, 0.01);
        writer.Write(noise);
        writer.Annotate(new Annotation(10, 20, "frame"));
        writer.Commit();
        return File.ReadAllBytes(_folder[name]);
    }
}
