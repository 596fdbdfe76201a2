using PopsModem.IO.Settings;

namespace PopsModem.IO.Recordings;

/// <summary>Tells which kind of recording a file is, by its name and its first bytes, and finds its samples.</summary>
internal static class RecordingKinds
{
    /// <param name="format">What the user says that the samples are.</param>
    /// <param name="namedFormat">What the file's name says.</param>
    public static Dataset Open(string path, SampleFormat? format, SampleFormat? namedFormat, CancellationToken? endsPipe)
    {
        BadInputException.ThrowUnless(
            !FileName.HasExtension(path, ".sigmf-collection"),
            $"{path} is a collection of recordings. Name the .sigmf-meta file of one of them.");
        return MetadataOf(path, format) is { } meta ? SigMfFile.Open(meta)
            : SigMfArchive.IsNamedLikeOne(path) ? SigMfArchive.Open(path)
            : OpenPlain(
                new ByteReader(InterruptiblePipe.Around(FileErrors.OpenRead(path), endsPipe), path),
                format ?? namedFormat ?? DefaultFor(path),
                headersBeside: format is null ? path : null);
    }

    /// <summary>Pipes that the shell names, such as <c>/dev/fd/63</c>, carry what standard input and output do.</summary>
    public static SampleFormat? DefaultFor(string path) =>
        path is "/dev/stdin" or "/dev/stdout" or "/dev/null" || path.StartsWith("/dev/fd/", StringComparison.Ordinal)
            ? SampleFormat.Cf32
            : null;

    /// <summary>A header is known by its contents. A name that promises one gets its reader's account of the fault.</summary>
    /// <param name="headersBeside">The file's path, if detached headers are to be looked for.</param>
    public static Dataset OpenPlain(ByteReader bytes, SampleFormat? format, string? headersBeside = null)
    {
        try
        {
            BadInputException.ThrowUnless(!bytes.Peek(1).IsEmpty, $"{bytes.Name} is empty.");
            bool IsNamed(string extension) => format is null && FileName.HasExtension(bytes.Name, extension);
            return WavFile.StartsLikeOne(bytes) || IsNamed(WavFile.Extension) ? WavFile.Open(bytes)
                : ZiqFile.StartsLikeOne(bytes) || IsNamed(ZiqFile.Extension) ? ZiqFile.Open(bytes)
                : SdrAngelFile.StartsLikeOne(bytes) || IsNamed(SdrAngelFile.Extension) ? SdrAngelFile.Open(bytes)
                : GnuRadioMetaFile.StartsLikeOne(bytes) ? GnuRadioMetaFile.Open(bytes)
                : headersBeside is not null && GnuRadioMetaFile.OpenDetached(bytes, headersBeside) is { } detached ? detached
                : RawFile.Open(bytes, format);
        }
        catch
        {
            bytes.Dispose();
            throw;
        }
    }

    private static string? MetadataOf(string path, SampleFormat? format)
    {
        if (FileName.HasExtension(path, SigMfFile.DataExtension))
        {
            string meta = SigMfFile.Sibling(path, SigMfFile.MetaExtension);
            BadInputException.ThrowUnless(
                File.Exists(meta) || !File.Exists(path) || format is not null,
                $"{meta} is missing. Give --format to read {path} without it.");
            return File.Exists(meta) ? meta : null;
        }

        return FileName.HasExtension(path, SigMfFile.MetaExtension) ? path
            : !Path.Exists(path) && File.Exists(path + SigMfFile.MetaExtension) ? path + SigMfFile.MetaExtension
            : null;
    }
}
