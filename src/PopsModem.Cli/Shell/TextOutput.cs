using System.Text;
using PopsModem.IO.Settings;

namespace PopsModem.Cli.Shell;

/// <summary>
/// Where a command's one text goes: a file, whole or not at all, or standard output. Open it before the long work.
/// </summary>
internal sealed class TextOutput : IDisposable
{
    private readonly AtomicFile? _file;
    private readonly Stream _stream;

    public TextOutput(string path, Terminal terminal)
    {
        _file = Flags.IsStandardOutput(path) ? null : new AtomicFile(path);
        _stream = _file?.Stream ?? terminal.TakeOutput();
    }

    public void Commit(string text)
    {
        _stream.Write(Encoding.UTF8.GetBytes(text));
        _file?.Commit();
    }

    public void Dispose() => _file?.Dispose();
}
