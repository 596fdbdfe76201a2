using System.Buffers;
using System.Formats.Tar;
using System.Text.Json;
using PopsModem.IO.Settings;

namespace PopsModem.IO.Recordings;

/// <summary>Writes a SigMF recording, as two files or as an archive. Annotations go to disk as they come.</summary>
internal sealed class SigMfWriter : IRecordingContainer
{
    private const int FlushBytes = 1 << 15;

    private readonly string _path;
    private readonly AtomicFile _data;
    private readonly AtomicFile _meta;
    private readonly ArrayBufferWriter<byte> _pending = new();
    private readonly Utf8JsonWriter _json;
    private long _lastStart;

    public SigMfWriter(string path, SampleFormat format, double sampleRate, double? frequency, int tracks)
    {
        // An archive's two members wait as unfinished files of its own name, since tar states a member's size before it.
        _path = path;
        _data = new AtomicFile(IsArchive ? path : SigMfFile.Sibling(path, SigMfFile.DataExtension));
        try
        {
            BadInputException.ThrowUnless(
                !IsArchive || _data.IsRegular, $"{path} is not a regular file, which an archive must be.");
            _meta = new AtomicFile(IsArchive ? path : SigMfFile.Sibling(path, SigMfFile.MetaExtension));
        }
        catch
        {
            _data.Dispose();
            throw;
        }

        _json = new Utf8JsonWriter(_pending, new JsonWriterOptions { Indented = true, NewLine = "\n" });
        WriteHead(format, sampleRate, frequency, tracks);
    }

    public Stream Samples => _data.Stream;

    private bool IsArchive => FileName.HasExtension(_path, SigMfFile.ArchiveExtension);

    public void Annotate(Annotation annotation)
    {
        // The specification wants them in order, and another program's may not be.
        if (annotation.StartSample < _lastStart)
        {
            return;
        }

        _lastStart = annotation.StartSample;
        _json.WriteStartObject();
        _json.WriteNumber("core:sample_start", annotation.StartSample);
        if (annotation.SampleCount > 0)
        {
            _json.WriteNumber("core:sample_count", annotation.SampleCount);
        }

        if (annotation.Label is not null)
        {
            _json.WriteString("core:label", annotation.Label);
        }

        _json.WriteEndObject();
        if (_pending.WrittenCount + _json.BytesPending >= FlushBytes)
        {
            Flush();
        }
    }

    public void Commit()
    {
        _json.WriteEndArray();
        _json.WriteEndObject();
        Flush();
        _meta.Stream.Write("\n"u8);
        if (IsArchive)
        {
            Pack();
        }
        else
        {
            _data.Commit();
            _meta.Commit();
        }
    }

    public void Dispose()
    {
        _json.Dispose();
        _data.Dispose();
        _meta.Dispose();
    }

    private void WriteHead(SampleFormat format, double sampleRate, double? frequency, int tracks)
    {
        _json.WriteStartObject();
        _json.WriteStartObject("global");
        _json.WriteString("core:datatype", format.ToString());
        _json.WriteNumber("core:sample_rate", sampleRate);
        if (tracks > 1)
        {
            _json.WriteNumber("core:num_channels", tracks);
        }

        _json.WriteString("core:version", "1.2.5");
        _json.WriteString("core:recorder", "PopsModem");
        _json.WriteEndObject();
        _json.WriteStartArray("captures");
        _json.WriteStartObject();
        _json.WriteNumber("core:sample_start", 0);
        if (frequency is { } hertz)
        {
            _json.WriteNumber("core:frequency", hertz);
        }

        _json.WriteEndObject();
        _json.WriteEndArray();
        _json.WriteStartArray("annotations");
    }

    private void Flush()
    {
        _json.Flush();
        _meta.Stream.Write(_pending.WrittenSpan);
        _pending.ResetWrittenCount();
    }

    private void Pack()
    {
        string stem = Path.GetFileNameWithoutExtension(_path) is { Length: > 0 } name ? name : "recording";
        using AtomicFile archive = new(_path);
        using (TarWriter tar = new(archive.Stream, TarEntryFormat.Pax))
        {
            tar.WriteEntry(new PaxTarEntry(TarEntryType.Directory, $"{stem}/"));
            foreach ((AtomicFile member, string extension)
                in new[] { (_meta, SigMfFile.MetaExtension), (_data, SigMfFile.DataExtension) })
            {
                member.Contents.Position = 0;
                tar.WriteEntry(
                    new PaxTarEntry(TarEntryType.RegularFile, $"{stem}/{stem}{extension}") { DataStream = member.Contents });
            }
        }

        archive.Commit();
    }
}
