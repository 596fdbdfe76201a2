using System.Collections.Concurrent;
using System.Text;

namespace PopsModem.IO.Settings;

/// <summary>
/// A file that takes its name only once it is whole. Until <see cref="Commit()"/>, an older one stays as it was.
/// </summary>
/// <remarks>A device or a named pipe cannot be replaced, so it is written directly.</remarks>
internal sealed class AtomicFile : IDisposable
{
    private static readonly ConcurrentDictionary<string, bool> Unfinished = new();

    private readonly string _path;
    private readonly FileStream _file;
    private readonly string? _temporary;

    /// <summary>Fails at once, before any work is spent, if the file cannot be written.</summary>
    /// <param name="mode">Its permissions; by default those of the file that it replaces.</param>
    /// <param name="showsPartial">Whether it grows under its name plus <c>.partial</c>, where it stays if unfinished.</param>
    public AtomicFile(string path, UnixFileMode? mode = null, bool showsPartial = false)
    {
        FileErrors.CheckName(path);
        _path = path;
        try
        {
            if (OpenIfSpecial(path) is { } special)
            {
                _file = special;
            }
            else
            {
                FilesInUse.Writing(path);
                string target = Target(path);
                _temporary = showsPartial
                    ? ClearPartial(target)
                    : Path.Combine(Path.GetDirectoryName(target)!, $".pops-{Path.GetRandomFileName()}");
                _file = CreateBeside(target, _temporary, mode);
                if (!showsPartial)
                {
                    Unfinished[_temporary] = true;
                }
            }
        }
        catch (Exception error) when (FileErrors.IsFileError(error))
        {
            throw FileErrors.CannotWrite(path, error);
        }

        Stream = new OutputStream(_file, path);
    }

    /// <summary>Where to write. It has no buffer, and disposing of it does nothing.</summary>
    public Stream Stream { get; }

    /// <summary>False for a device or a named pipe.</summary>
    public bool IsRegular => _temporary is not null;

    /// <summary>What has been written so far, to read back. Only for a regular file.</summary>
    public FileStream Contents => _file;

    /// <summary>Writes UTF-8 with no byte-order mark.</summary>
    public static void WriteAllText(string path, string text, UnixFileMode? mode = null) =>
        WriteAllBytes(path, Encoding.UTF8.GetBytes(text), mode);

    public static void WriteAllBytes(string path, ReadOnlySpan<byte> bytes, UnixFileMode? mode = null)
    {
        using AtomicFile file = new(path, mode);
        file.Stream.Write(bytes);
        file.Commit();
    }

    /// <summary>For a process that must end without unwinding.</summary>
    public static void DiscardUnfinished()
    {
        foreach (string temporary in Unfinished.Keys)
        {
            File.Delete(temporary);
        }
    }

    public void Commit() => CommitAs(_path);

    /// <summary>Gives the file another name in the same folder, and leaves the name that it was opened for untouched.</summary>
    public void CommitAs(string path)
    {
        if (_temporary is null)
        {
            return;
        }

        try
        {
            FilesInUse.Writing(path);
            string target = Target(path);
            // A power cut just after the rename must not cost the older file as well as this one.
            _file.Flush(flushToDisk: File.Exists(target));
            _file.Dispose();
            File.Move(_temporary, target, overwrite: true);
        }
        catch (Exception error) when (FileErrors.IsFileError(error))
        {
            throw FileErrors.CannotWrite(path, error);
        }
    }

    public void Dispose()
    {
        _file.Dispose();
        if (_temporary is not null && Unfinished.TryRemove(_temporary, out _) && File.Exists(_temporary))
        {
            File.Delete(_temporary);
        }
    }

    /// <summary>A symbolic link stays, and the file that it points to is replaced.</summary>
    public static string Target(string path)
    {
        FileInfo file = new(path);
        return (file.LinkTarget is null ? file : file.ResolveLinkTarget(returnFinalTarget: true)!).FullName;
    }

    private static string ClearPartial(string target)
    {
        string partial = $"{target}.partial";
        FilesInUse.Writing(partial);
        File.Delete(partial);
        return partial;
    }

    private static FileStream CreateBeside(string target, string temporary, UnixFileMode? mode)
    {
        FileStreamOptions options = new() { Mode = FileMode.CreateNew, Access = FileAccess.ReadWrite, BufferSize = 0 };
        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = mode ?? (File.Exists(target) ? File.GetUnixFileMode(target) : null);
        }

        return new FileStream(temporary, options);
    }

    private static FileStream? OpenIfSpecial(string path)
    {
        if (!Path.Exists(path) || (new FileInfo(path).LinkTarget is not null && IsDangling(path)))
        {
            return null;
        }

        FileStream file = new(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite, bufferSize: 0);
        if (!file.CanSeek || (file.Length == 0 && !CanTruncate(file)))
        {
            return file;
        }

        file.Dispose();
        return null;
    }

    /// <summary>
    /// The links under /dev/fd end in names such as <c>pipe:[7]</c>, which can be opened though they do not exist.
    /// </summary>
    private static bool IsDangling(string link) => Target(link) is var target && !Path.Exists(target) && !target.EndsWith(']');

    /// <summary>The framework does not tell a file's type, but only a regular file can be truncated.</summary>
    private static bool CanTruncate(FileStream empty)
    {
        try
        {
            empty.SetLength(0);
            return true;
        }
        catch (IOException)
        {
            return false;
        }
    }
}
