using PopsModem.IO.Settings;

namespace PopsModem.IO.Recordings;

/// <summary>Opens a SigMF recording: a metadata file and its dataset, conforming or not.</summary>
internal static class SigMfFile
{
    public const string MetaExtension = ".sigmf-meta";
    public const string DataExtension = ".sigmf-data";
    public const string ArchiveExtension = ".sigmf";
    public const int MaxTracks = 64;

    /// <summary>The name of a recording's other file, in the letter case of the one given.</summary>
    public static string Sibling(string path, string extension) =>
        Path.ChangeExtension(path, Path.GetExtension(path).Any(char.IsLower) ? extension : extension.ToUpperInvariant());

    public static Dataset Open(string metaPath)
    {
        SigMfMetadata metadata = ReadMetadata(null);
        string dataPath = Sibling(metaPath, DataExtension);
        if (metadata.DatasetName is { } named)
        {
            BadInputException.ThrowUnless(
                !named.AsSpan().ContainsAny("/\\\0"),
                $"{metaPath}: core:dataset must be the name of a file beside it, with no folder.");
            string beside = Path.Combine(Path.GetDirectoryName(metaPath) ?? "", named);
            // People rename both files, and forget the name inside.
            dataPath = File.Exists(beside) || !File.Exists(dataPath) ? beside : dataPath;
        }

        BadInputException.ThrowUnless(
            !metadata.IsMetadataOnly || File.Exists(dataPath), $"{metaPath} is metadata only: it comes with no samples.");
        SampleFormat format = FormatOf(metadata, metaPath);
        return Describe(metadata, format, new ByteReader(FileErrors.OpenRead(dataPath), dataPath), ReadMetadata);

        SigMfMetadata ReadMetadata(Action<Annotation>? onAnnotation)
        {
            using ByteReader meta = new(FileErrors.OpenRead(metaPath), metaPath);
            return SigMfMetadata.Read(meta, onAnnotation);
        }
    }

    /// <summary>The format of the samples, if they are IQ that can be read.</summary>
    public static SampleFormat FormatOf(SigMfMetadata metadata, string name)
    {
        string datatype = metadata.Datatype
            ?? throw new BadInputException($"{name} is not SigMF metadata: it has no core:datatype.");
        BadInputException.ThrowUnless(
            datatype is not ['r' or 'R', .. string rest] || SampleFormat.TryParse($"c{rest}") is null,
            $"{name} holds real-valued samples ({datatype}), not IQ. Only complex datatypes can be read.");
        BadInputException.ThrowUnless(
            metadata.Channels is >= 1 and <= MaxTracks, $"{name}: core:num_channels must be from 1 to {MaxTracks}.");
        return SampleFormat.TryParse(datatype)
            ?? throw new BadInputException($"{name}: unknown core:datatype {Spelling.Quote(datatype)}.");
    }

    /// <param name="reread">Reads the metadata again, passing on its annotations.</param>
    public static Dataset Describe(
        SigMfMetadata metadata, SampleFormat format, ByteReader bytes, Func<Action<Annotation>?, SigMfMetadata> reread)
    {
        // Indices are meant to count from core:offset, but many writers count from the start of the file.
        long first = metadata.Captures.All(capture => capture.StartSample >= metadata.Offset) ? metadata.Offset : 0;
        SigMfCapture[] captures = [.. metadata.Captures
            .Select(capture => capture with { StartSample = capture.StartSample - first })
            .OrderBy(capture => capture.StartSample)];
        double[] frequencies = [.. captures.Select(capture => capture.Frequency).OfType<double>().Distinct()];
        bool isConforming = metadata.TrailingBytes == 0 && captures.All(capture => capture.HeaderBytes == 0);
        return new Dataset("SigMF", bytes, format)
        {
            Runs = Runs(bytes, captures, metadata.Channels * format.SampleBytes, metadata.TrailingBytes),
            SampleRate = metadata.SampleRate,
            Frequency = frequencies.Length > 0 ? frequencies[0] : null,
            Tracks = (int)metadata.Channels,
            ImpliedSamples = Math.Max(captures.LastOrDefault().StartSample, metadata.AnnotatedSamples - metadata.Offset),
            Sha512 = isConforming ? metadata.Sha512 : null,
            VisitAnnotations = visit =>
                reread(annotation => visit(annotation with { StartSample = Math.Max(0, annotation.StartSample - first) })),
            Warnings = frequencies.Length > 1
                ? [$"{bytes.Name} was retuned: its captures at {frequencies.Length} frequencies are read as one stream."]
                : [],
        };
    }

    private static IEnumerable<long> Runs(ByteReader bytes, SigMfCapture[] captures, long bytesPerSample, long trailingBytes)
    {
        long end = trailingBytes > 0 ? bytes.Length - trailingBytes ?? Dataset.ToEnd : Dataset.ToEnd;
        long sample = 0;
        foreach (SigMfCapture capture in captures.Where(capture => capture.HeaderBytes > 0))
        {
            yield return Math.Min((capture.StartSample - sample) * bytesPerSample, Math.Max(0, end - bytes.Position));
            bytes.Skip(capture.HeaderBytes);
            sample = capture.StartSample;
        }

        yield return Math.Max(0, end - bytes.Position);
    }
}
