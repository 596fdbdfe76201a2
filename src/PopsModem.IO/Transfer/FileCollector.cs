using PopsModem.IO.Settings;
using PopsModem.Transfer;

namespace PopsModem.IO.Transfer;

/// <summary>Sorts received blocks into files, and delivers one: the first that came whole, or else the fullest.</summary>
/// <remarks>
/// Several are kept side by side, so that a stray or forged frame cannot shut out the real transfer by coming first.
/// </remarks>
internal sealed class FileCollector : IDisposable
{
    public const int MaxFiles = 8;

    private readonly List<IncomingFile> _files = [];
    private readonly string _storePath;
    private readonly AtomicFile? _output;
    private readonly Stream? _pipe;
    private int _filesSeen;
    private IncomingFile? _complete;

    /// <summary>Fails at once if the file cannot be written.</summary>
    public FileCollector(string path)
    {
        FileErrors.CheckName(path);
        FilesInUse.Reserve($"{path}.partial");
        _output = new AtomicFile(path);
        (_storePath, _pipe) = _output.IsRegular ? (path, null) : (TemporaryPath(), _output.Stream);
    }

    /// <summary>A pipe gets the file once it is whole and checked, or nothing.</summary>
    public FileCollector(Stream pipe)
    {
        _storePath = TemporaryPath();
        _pipe = pipe;
    }

    public bool IsComplete => _complete is not null;

    /// <summary>The size of a file that was passed over because the disk has no room for it.</summary>
    public long? RefusedSize { get; private set; }

    public void Add(ReadOnlySpan<byte> block)
    {
        if (FilePiece.Read(block, out ReadOnlySpan<byte> data) is { } piece
            && (Find(piece.File) ?? Start(piece.File)) is { } file)
        {
            file.Add(piece.Offset, data);
            DeliverIfFirstWhole(file);
        }
        else if (RepairPiece.Read(block, out data) is { } repair && (Find(repair.File) ?? Start(repair.File)) is { } damaged)
        {
            damaged.AddRepair(repair.Number, data);
            DeliverIfFirstWhole(damaged);
        }
    }

    /// <summary>If no file came whole, keeps what arrived of the fullest under its name plus <c>.partial</c>.</summary>
    public TransferResult Finish()
    {
        _files.ForEach(file => file.Check());
        _files.ForEach(DeliverIfFirstWhole);
        if ((_complete ?? _files.MaxBy(file => (file.IsComplete, file.BytesReceived))) is not { } best)
        {
            return RefusedSize is { } size
                ? throw new BadInputException($"Cannot write {_storePath}: the disk is full (no space left for {size} bytes).")
                : new TransferResult(false, null, 0, [], null, 0);
        }

        string? partialPath = best.IsComplete || _pipe is not null ? null : $"{_storePath}.partial";
        if (partialPath is not null)
        {
            best.Store.Contents.SetLength(best.Identity.Size);
            best.Store.CommitAs(partialPath);
        }

        return new TransferResult(
            best.IsComplete, best.Identity.Size, best.BytesReceived, [.. best.Missing], partialPath, _filesSeen - 1);
    }

    public void Dispose()
    {
        _files.ForEach(file => file.Dispose());
        _output?.Dispose();
    }

    private static string TemporaryPath() => Path.Combine(Path.GetTempPath(), $"pops-{Path.GetRandomFileName()}");

    /// <summary>At once, since the source may stay open for long after.</summary>
    private void DeliverIfFirstWhole(IncomingFile file)
    {
        if (_complete is not null || !file.IsComplete)
        {
            return;
        }

        _complete = file;
        if (_pipe is not null)
        {
            file.Store.Contents.Position = 0;
            file.Store.Contents.CopyTo(_pipe);
            return;
        }

        file.Store.Commit();
        if (new FileInfo($"{_storePath}.partial") is { Exists: true } earlierTry && earlierTry.Length == file.Identity.Size)
        {
            earlierTry.Delete();
        }
    }

    private IncomingFile? Find(FileIdentity identity)
    {
        foreach (IncomingFile file in _files)
        {
            if (file.Identity == identity)
            {
                return file;
            }
        }

        return null;
    }

    private IncomingFile? Start(FileIdentity identity)
    {
        // Gaps take no room on most file systems, but do on the FAT of a memory card.
        if (identity.Size > FreeBytes())
        {
            RefusedSize = identity.Size;
            return null;
        }

        if (_files.Count == MaxFiles)
        {
            IncomingFile emptiest = _files.Where(file => file != _complete).MinBy(file => file.BytesReceived)!;
            _files.Remove(emptiest);
            emptiest.Dispose();
        }

        _filesSeen++;
        _files.Add(new IncomingFile(identity, CreateStore));
        return _files[^1];
    }

    private AtomicFile CreateStore() => new(_storePath, _pipe is null ? null : UnixFileMode.UserRead | UnixFileMode.UserWrite);

    /// <summary>Some network file systems report no size at all.</summary>
    private long FreeBytes() => new DriveInfo(Path.GetDirectoryName(AtomicFile.Target(_storePath))!) is { TotalSize: > 0 } disk
        ? disk.AvailableFreeSpace
        : long.MaxValue;
}
