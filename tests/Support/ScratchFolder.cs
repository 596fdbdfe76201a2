using System.Text;

namespace PopsModem.Tests;

/// <summary>An empty folder for one test's files, removed with them.</summary>
internal sealed class ScratchFolder : IDisposable
{
    public string Root { get; } = Directory.CreateTempSubdirectory("pops-test-").FullName;

    /// <summary>The names of the files in it, hidden ones included, in order.</summary>
    public string[] Names => [.. Directory.GetFileSystemEntries(Root).Select(path => Path.GetFileName(path)).Order()];

    /// <summary>The path that a file of this name has, or would have.</summary>
    public string this[string name] => Path.Combine(Root, name);

    public string Write(string name, string text) => Write(name, Encoding.UTF8.GetBytes(text));

    public string Write(string name, byte[] bytes)
    {
        File.WriteAllBytes(this[name], bytes);
        return this[name];
    }

    public void Dispose() => Directory.Delete(Root, recursive: true);
}
