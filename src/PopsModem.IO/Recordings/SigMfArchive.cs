using System.IO.Compression;
using PopsModem.IO.Settings;

namespace PopsModem.IO.Recordings;

/// <summary>
/// Reads the recording in a SigMF archive (tar, gzipped tar or zip) in place. Nothing is ever unpacked to disk.
/// </summary>
internal static class SigMfArchive
{
    public const int MaxMembers = 10_000;

    private static readonly string[] Extensions =
        [".sigmf", ".sigmf.gz", ".sigmf.tar", ".sigmf.tar.gz", ".sigmf.zip", ".sigmf.xz"];

    public static bool IsNamedLikeOne(string path) => Extensions.Any(extension => FileName.HasExtension(path, extension));

    public static Dataset Open(string path)
    {
        try
        {
            return OpenRecording(path);
        }
        catch (Exception error) when (error is not BadInputException and (IOException or InvalidDataException or FormatException
            or ArgumentException or OverflowException or InvalidOperationException or NotSupportedException))
        {
            throw new BadInputException($"{path} is not a SigMF archive, or is damaged or truncated.", error);
        }
    }

    private static Dataset OpenRecording(string path)
    {
        string[] names = [.. Members(path).Select(member => member.Name).Take(MaxMembers + 1)];
        string[] metas = [.. names.Where(IsMetadata)];
        BadInputException.ThrowUnless(names.Length <= MaxMembers, $"{path} holds more than {MaxMembers} files.");
        BadInputException.ThrowUnless(
            metas.Length > 0, $"{path} holds no .sigmf-meta file: it is not a SigMF archive, or is truncated.");
        BadInputException.ThrowUnless(
            metas.Length == 1,
            $"{path} holds {metas.Length} recordings ({Spelling.Quote(string.Join(", ", metas))}). Unpack it, and name one.");

        SigMfMetadata metadata = ReadMetadata(null);
        SampleFormat format = SigMfFile.FormatOf(metadata, path);
        string dataName = names.FirstOrDefault(name => Path.GetFileName(name) == metadata.DatasetName)
            ?? SigMfFile.Sibling(metas[0], SigMfFile.DataExtension);
        BadInputException.ThrowUnless(names.Contains(dataName), $"{path} holds metadata but no samples: it may be truncated.");
        IEnumerator<Member> data = Find(path, dataName);
        ByteReader bytes = new(data.Current.Open(), path, data.Current.Length);
        return SigMfFile.Describe(metadata, format, bytes, ReadMetadata) with { Container = "SigMF archive", Owner = data };

        SigMfMetadata ReadMetadata(Action<Annotation>? onAnnotation)
        {
            using IEnumerator<Member> meta = Find(path, metas[0]);
            return SigMfMetadata.Read(
                new ByteReader(meta.Current.Open(), $"{path} ({Path.GetFileName(metas[0])})", meta.Current.Length), onAnnotation);
        }
    }

    /// <summary>macOS adds a twin of each file, whose name starts with <c>._</c>.</summary>
    private static bool IsMetadata(string name) =>
        FileName.HasExtension(name, SigMfFile.MetaExtension) && Path.GetFileName(name) is not ['.', '_', ..];

    /// <summary>A walk through the archive that has stopped at a member, and keeps the archive open.</summary>
    private static IEnumerator<Member> Find(string path, string name)
    {
        IEnumerator<Member> walk = Members(path).Where(member => member.Name == name).GetEnumerator();
        return walk.MoveNext() ? walk : throw new InvalidDataException();
    }

    private static IEnumerable<Member> Members(string path)
    {
        using FileStream file = FileErrors.OpenRead(path);
        BadInputException.ThrowUnless(
            file.CanSeek && file.Length > 0, $"{path} is empty, or is a pipe, which an archive cannot be.");
        byte[] magic = new byte[4];
        RandomAccess.Read(file.SafeFileHandle, magic, 0);
        bool isXz = magic is [0xFD, 0x37, 0x7A, 0x58];
        bool isZip = magic is [0x50, 0x4B, 3, 4];
        bool isGzip = magic is [0x1F, 0x8B, ..];
        BadInputException.ThrowUnless(!isXz, $"{path} is compressed with xz. Run unxz on it first.");
        foreach (Member member in isZip ? ZipMembers(file) : TarMembers(file, isGzip))
        {
            yield return member;
        }
    }

    private static IEnumerable<Member> ZipMembers(Stream file)
    {
        using ZipArchive zip = new(file);
        foreach (ZipArchiveEntry entry in zip.Entries)
        {
            yield return new Member(entry.FullName, entry.Length, entry.Open);
        }
    }

    private static IEnumerable<Member> TarMembers(Stream file, bool isGzipped)
    {
        using Stream tar = isGzipped ? new GZipStream(file, CompressionMode.Decompress) : file;
        foreach ((string name, long length) in TarListing.Files(tar))
        {
            yield return new Member(name, length, () => tar);
        }
    }

    private sealed record Member(string Name, long Length, Func<Stream> Open);
}
