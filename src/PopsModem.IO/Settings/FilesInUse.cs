namespace PopsModem.IO.Settings;

/// <summary>The files that one piece of work reads and writes, so that it never writes over one that it reads.</summary>
/// <remarks>
/// Most inputs are named by other inputs: a SigMF dataset by its metadata, a list of paths by a scenario. So the check is made
/// where files are opened, by <see cref="FileErrors.OpenRead"/> and <see cref="AtomicFile"/>, and follows the flow of execution.
/// The order of opening does not matter, since an output replaces nothing until it is whole.
/// </remarks>
internal sealed class FilesInUse : IDisposable
{
    private static readonly AsyncLocal<FilesInUse?> Current = new();

    private readonly Lock _lock = new();
    private readonly Dictionary<string, Use> _read = [];
    private readonly Dictionary<string, Use> _written = [];
    private readonly Action<string> _onFirstUse;
    private readonly StoredFile? _standardOutput;

    /// <summary>Watches until it is disposed of.</summary>
    /// <param name="onFirstUse">Gets a sentence about each file.</param>
    /// <param name="standardOutputPath">
    /// The file to which the shell has joined standard output. It is written in place, so nothing may read it.
    /// </param>
    public FilesInUse(Action<string> onFirstUse, string? standardOutputPath)
    {
        _onFirstUse = onFirstUse;
        _standardOutput = standardOutputPath is null ? null : StoredFile.At(standardOutputPath);
        Current.Value = this;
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
                foreach (Use use in files._read.Values)
                {
                    use.IsReplaceable = true;
                }
            }
        }
    }

    public void Dispose() => Current.Value = null;

    private void Add(string path, bool isWritten, string? verb)
    {
        StoredFile file = StoredFile.At(path);
        if (!isWritten && file.IsSameAs(_standardOutput))
        {
            throw new BadInputException($"{path} is an input, and standard output goes to it. Send that to another file.");
        }

        lock (_lock)
        {
            Dictionary<string, Use> uses = isWritten ? _written : _read;
            if (uses.TryAdd(file.RealPath, new Use(path, file)) && verb is not null)
            {
                _onFirstUse($"{verb} {path}");
            }

            bool isInput = _read.Values.Any(use => !use.IsReplaceable && use.File.IsSameAs(file));
            if (isInput && _written.Values.FirstOrDefault(use => use.File.IsSameAs(file)) is { } output)
            {
                throw new BadInputException(
                    $"{output.Path} is an input, and would be overwritten. Name an output that does not replace it.");
            }
        }
    }

    /// <param name="Path">As the user wrote it.</param>
    private sealed record Use(string Path, StoredFile File)
    {
        public bool IsReplaceable { get; set; }
    }
}
