using System.Runtime.InteropServices;
using System.Text.Json.Nodes;
using Json.Schema;
using PopsModem.IO.Recordings;
using PopsModem.Tests;
using static PopsModem.Host.Tests.IO.Recordings.RecordingFixture;

namespace PopsModem.Host.Tests.IO.Recordings;

public sealed class RecordingWriterTests : IDisposable
{
    private readonly ScratchFolder _folder = new();

    [Theory]
    [MemberData(nameof(SigMfFileTests.Datatypes), MemberType = typeof(SigMfFileTests))]
    public void Every_datatype_is_written_and_saturates(string datatype)
    {
        AssertValues(RecordingReader.Open(Write("a.sigmf-data", SampleFormat.Parse(datatype))));
        using MemoryStream pipe = new();
        using RecordingWriter writer = RecordingWriter.Create(pipe, "a pipe", SampleFormat.Parse(datatype));
        writer.Write([.. Enumerable.Repeat(new IqSample(3, -3), 99)]);
        float[] read = ReadAll(RecordingReader.Open(new MemoryStream(pipe.ToArray()), "a pipe", writer.Format));
        float limit = datatype[1] == 'f' ? 3 : 1;
        Assert.All(read.Index(), value => Assert.Equal(value.Index % 2 == 0 ? limit : -limit, value.Item, 0.01));
        Assert.Equal(limit == 1, writer.Warnings.Count == 1);
    }

    [Theory]
    [InlineData("a.sigmf")]
    [InlineData("a.wav")]
    [InlineData("a.cs16")]
    public void Each_container_reads_back_and_leaves_one_file(string name)
    {
        AssertValues(RecordingReader.Open(Write(name)));
        Assert.Equal([name], _folder.Names);
    }

    [Fact]
    public void Metadata_passes_the_official_schema()
    {
        JsonSchema schema = JsonSchema.FromFile(ForeignRecordings.PathOf("sigmf-schema.json"));
        JsonNode meta = JsonNode.Parse(File.ReadAllText(Write("a.sigmf-meta")))!;
        Assert.True(schema.Evaluate(meta).IsValid);
        meta["global"]!.AsObject().Remove("core:version");
        Assert.False(schema.Evaluate(meta).IsValid);
    }

    [Fact]
    public void Annotations_read_back()
    {
        using RecordingReader reader = RecordingReader.Open(Write("a.sigmf"));
        List<Annotation> annotations = [];
        reader.VisitAnnotations(annotations.Add);
        Assert.Equal(Enumerable.Range(0, 1000).Select(Frame), annotations);
    }

    [Theory]
    [InlineData("a.sigmf-meta")]
    [InlineData("a.sigmf")]
    [InlineData("a.wav")]
    [InlineData("a.cf32")]
    public void An_abandoned_recording_leaves_the_older_one_whole(string name)
    {
        string path = Write(name);
        string[] names = _folder.Names;
        using (RecordingWriter writer = RecordingWriter.Create(path, 1))
        {
            writer.Write(new IqSample[10]);
        }

        Assert.Equal(names, _folder.Names);
        AssertValues(RecordingReader.Open(path));
    }

    public void Dispose() => _folder.Dispose();

    private static Annotation Frame(int index) => new(3 * index, 3, $"\"frame\" {index} é");

    private string Write(string name, SampleFormat? format = null)
    {
        using RecordingWriter writer = RecordingWriter.Create(_folder[name], 1e6, 915e6, format);
        writer.Write(MemoryMarshal.Cast<float, IqSample>(Values));
        Enumerable.Range(0, 1000).Select(Frame).ToList().ForEach(writer.Annotate);
        writer.Commit();
        return _folder[name];
    }
}
