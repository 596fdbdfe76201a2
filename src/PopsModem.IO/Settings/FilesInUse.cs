namespace PopsModem.IO.Settings;

/// <summary>The files that one piece of work reads and writes, so that it never writes over one that it reads.</summary>
/// <remarks>
/// Most inputs are named by other inputs: a SigMF dataset by its metadata, a list of paths by a scenario. So the check is made
/// where files are opened, by <see cref="FileErrors.OpenRead"/> and <see cref="AtomicFile"/>, and follows the flow of execution.
/// The order of opening does not matter, since an output replaces nothing until it is whole.
/// </remarks>
internal sealed class FilesInUse : IDisposable
{
    /// <summary>As many as Linux follows before it reports a loop.</summary>
    private const int MostLinks = 40;

    private static readonly AsyncLocal<FilesInUse?> Current = new();

    private readonly Lock _lock = new();
    private readonly HashSet<string> _read = [];
    private readonly HashSet<string> _replaceable = [];
    private readonly Dictionary<string, string> _written = [];
    private readonly Action<string> _onFirstUse;

    /// <summary>Watches until it is disposed of.</summary>
    /// <param name="onFirstUse">Gets a sentence about each file.</param>
    public FilesInUse(Action<string> onFirstUse)
    {
        _onFirstUse = onFirstUse;
        Current.Value = this;
    }

    /// <summary>The file to which the shell has joined standard output. It is written in place, so nothing may read it.</summary>
    public string? StandardOutputPath
    {
        get;
        init => field = value is null ? null : RealPath(value);
    }

    public static void Reading(string path) => Current.Value?.Add(path, isWritten: false, "Reading");

    public static void Writing(string path) => Current.Value?.Add(path, isWritten: true, "Writing");

    /// <summary>For a file that may or may not be written later, so that a clash is refused before the work.</summary>
    public static void Reserve(string path) => Current.Value?.Add(path, isWritten: true, verb: null);

    /// <summary>For work whose output is of the same kind as the files read so far, and may take their place.</summary>
    public static void AllowReplacingInputs()
    {
        if (Current.Value is { } files)
        {
            lock (files._lock)
            {
                files._replaceable.UnionWith(files._read);
            }
        }
    }

    public void Dispose() => Current.Value = null;

    /// <summary>The path with every symbolic link in it resolved, those among its folders too.</summary>
    private static string RealPath(string path, int linksLeft = MostLinks)
    {
        string full = Path.TrimEndingDirectorySeparator(path);
        if (Path.GetDirectoryName(full) is not { } parent)
        {
            return full;
        }

        string folder = RealPath(parent, linksLeft);
        string real = Path.GetFullPath(Path.Join(folder, Path.GetFileName(full)));
        return linksLeft > 0 && new FileInfo(real).LinkTarget is { } target
            ? RealPath(Path.Combine(folder, target), linksLeft - 1)
            : real;
    }

    private void Add(string path, bool isWritten, string? verb)
    {
        string real = RealPath(Path.GetFullPath(path));
        if (!isWritten && real == StandardOutputPath)
        {
            throw new BadInputException($"{path} is an input, and standard output goes to it. Send that to another file.");
        }

        lock (_lock)
        {
            bool isNew = isWritten ? _written.TryAdd(real, path) : _read.Add(real);
            if (isNew && verb is not null)
            {
                _onFirstUse($"{verb} {path}");
            }

            if (_read.Contains(real) && !_replaceable.Contains(real) && _written.TryGetValue(real, out string? output))
            {
                throw new BadInputException(
                    $"{output} is an input, and would be overwritten. Name an output that does not replace it.");
            }
        }
    }
}
