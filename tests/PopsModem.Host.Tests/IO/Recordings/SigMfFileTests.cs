using System.Formats.Tar;
using System.IO.Compression;
using System.Text;
using PopsModem.IO.Recordings;
using PopsModem.Tests;
using static PopsModem.Host.Tests.IO.Recordings.RecordingFixture;

namespace PopsModem.Host.Tests.IO.Recordings;

public sealed class SigMfFileTests : IDisposable
{
    private readonly ScratchFolder _folder = new();

    public static TheoryData<string> Datatypes => new(
        "cf32 cf64 ci32 ci16 cu32 cu16".Split(' ').SelectMany(type => new[] { type + "_le", type + "_be" })
            .Concat(["ci8", "cu8"]));

    [Theory]
    [MemberData(nameof(Datatypes))]
    public void Every_complex_datatype_is_read_under_each_of_its_names(string datatype)
    {
        Write(Meta(datatype), Encode(datatype));
        Assert.All(["a.sigmf-meta", "a.sigmf-data", "a"], name => AssertValues(RecordingReader.Open(_folder[name])));
    }

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    [InlineData("utf-16BE")]
    [InlineData("utf-32")]
    public void Metadata_that_breaks_the_schema_harmlessly_is_read(string encoding)
    {
        const string Text = """
            {"captures": {"core:frequency": 9.15e8, "x:y": {"core:frequency": 1}},
             "annotations": [{"core:sample_start": "soon"}, 7],
             "Global": {"core:version": "0.0.2", "CORE:DATATYPE": "CI32_LE", "sdrangel:rx_bits": 24,
                        "core:sample_rate": "2400000", "core:num_channels": 1.0, "core:dataset": null,
                        "core:extensions": [{"core:datatype": "ru8"}], "core:hw": "Größe",}}
            """;
        _folder.Write("A.SIGMF-DATA", Encode("ci32_le"));
        RecordingReader reader = RecordingReader.Open(
            _folder.Write("A.SIGMF-META", Encoding.GetEncoding(encoding).GetBytes('\uFEFF' + Text)));
        Assert.Equal((2.4e6, 915e6), (reader.SampleRate, reader.Frequency));
        AssertValues(reader);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(5000)]
    public void Header_and_trailing_bytes_of_a_foreign_dataset_are_not_samples(int offset)
    {
        byte[] data = Encode("ci16_le");
        _folder.Write("capture.bin", [1, 2, 3, .. data[..2000], 4, 5, 6, 7, 8, .. data[2000..], 9, 9, 9, 9, 9, 9, 9]);
        string meta = Meta(
            "ci16_le",
            $"""  "core:dataset": "capture.bin", "core:trailing_bytes": 7, "core:offset": {offset},  """,
            $$"""
            {"core:sample_start": {{offset}}, "core:header_bytes": 3}, {"core:sample_start": {{offset + 100}}},
            {"core:sample_start": {{offset + 500}}, "core:header_bytes": 5}
            """);
        AssertValues(RecordingReader.Open(_folder.Write("a.sigmf-meta", meta)));
    }

    [Fact]
    public void One_of_several_channels_is_read()
    {
        string path = Write(
            Meta("ci8", "\"core:num_channels\": 3,"),
            Encode("ci8", Values.Chunk(2).SelectMany(iq => (float[])[.. iq, 0, 0, .. iq])));
        AssertValues(RecordingReader.Open(path), warning: "--track");
        AssertValues(RecordingReader.Open(path, track: 2));
        Assert.All(ReadAll(RecordingReader.Open(path, track: 1)), value => Assert.Equal(0, value));
        Assert.Throws<BadInputException>(() => RecordingReader.Open(path, track: 3));
    }

    [Theory]
    [InlineData("\"core:sha512\": \"00\",", "{}", "SHA-512")]
    [InlineData("", """{"core:sample_start": 4000}""", "truncated")]
    [InlineData("", """{"core:frequency": 1e6}, {"core:sample_start": 9, "core:frequency": 2e6}""", "retuned")]
    public void What_is_odd_is_read_with_a_warning(string global, string captures, string warning) =>
        AssertValues(RecordingReader.Open(Write(Meta("ci8", global, captures), Encode("ci8"))), warning);

    [Theory]
    [InlineData("rf32_le", "", "real-valued")]
    [InlineData("cf16_le", "", "unknown core:datatype")]
    [InlineData("ci8", "\"core:sample_rate\": -1,", "core:sample_rate must be")]
    [InlineData("ci8", "\"core:num_channels\": 0,", "core:num_channels")]
    [InlineData("ci8", "\"core:trailing_bytes\": 1e9,", "no samples")]
    [InlineData("ci8", "\"core:dataset\": \"../a.sigmf-data\",", "no folder")]
    [InlineData("ci8", "\n\n]", "line 3: not valid JSON")]
    public void Bad_metadata_is_refused(string datatype, string global, string cause) =>
        AssertRefused(Write(Meta(datatype, global), Encode("ci8")), cause);

    [Fact]
    public void Half_a_recording_is_refused()
    {
        AssertRefused(_folder.Write("a.sigmf-meta", Meta("ci8")), "a.sigmf-data: there is no such file");
        AssertRefused(_folder.Write("b.sigmf-meta", Meta("ci8", "\"core:metadata_only\": true,")), "metadata only");
        AssertRefused(_folder.Write("c.sigmf-data", Encode("ci8")), "c.sigmf-meta is missing");
        AssertValues(RecordingReader.Open(_folder["c.sigmf-data"], SampleFormat.Parse("cs8")));
    }

    [Theory]
    [InlineData("a.sigmf")]
    [InlineData("a.sigmf.gz")]
    [InlineData("a.sigmf.zip")]
    public void An_archive_is_read_in_place(string name)
    {
        using ScratchFolder members = new();
        members.Write("x.sigmf-data", Encode("ci16_be"));
        members.Write("x.sigmf-meta", Meta("ci16_be"));
        members.Write("._x.sigmf-meta", "a twin made by macOS");
        AssertValues(RecordingReader.Open(Pack(members, name)));
        AssertRefused(_folder.Write("cut" + name, File.ReadAllBytes(_folder[name])[..200]), "truncated");
        members.Write("y.sigmf-meta", Meta("ci8"));
        AssertRefused(Pack(members, "two" + name), "2 recordings");
    }

    public void Dispose() => _folder.Dispose();

    private string Pack(ScratchFolder members, string name)
    {
        using Stream file = File.Create(_folder[name]);
        using Stream packed = Path.GetExtension(name) == ".gz" ? new GZipStream(file, CompressionLevel.Fastest) : file;
        if (Path.GetExtension(name) == ".zip")
        {
            ZipFile.CreateFromDirectory(members.Root, file);
        }
        else
        {
            TarFile.CreateFromDirectory(members.Root, packed, includeBaseDirectory: true);
        }

        return _folder[name];
    }

    private string Write(string meta, byte[] data)
    {
        _folder.Write("a.sigmf-data", data);
        return _folder.Write("a.sigmf-meta", meta);
    }
}
