using System.Collections.Concurrent;
using System.Globalization;
using PopsModem.IO.Settings;

namespace PopsModem.Hardware;

/// <summary>
/// A service's log: one line an event. A thread of its own does the writing, so a stalled terminal or journal costs lines,
/// which are counted, and never samples.
/// </summary>
internal sealed class Log : IDisposable
{
    public const int MostWaitingLines = 256;

    private static readonly TimeSpan LongestFlush = TimeSpan.FromSeconds(2);

    private readonly BlockingCollection<string> _waiting = new(MostWaitingLines);
    private readonly Lock _gate = new();
    private readonly Thread? _writer;
    private readonly bool _journald;
    private int _linesLost;

    /// <param name="journald">
    /// Whether lines start with a syslog priority, as the journal reads them, and not with the time.
    /// </param>
    public Log(TextWriter output, bool journald)
    {
        _journald = journald;
        _writer = new Thread(() => WriteLines(output)) { Name = "log", IsBackground = true };
        _writer.Start();
    }

    private Log() => _waiting.CompleteAdding();

    private enum Priority
    {
        Error = 3,
        Warning = 4,
        Info = 6,
    }

    /// <summary>Keeps nothing.</summary>
    public static Log None { get; } = new();

    /// <summary>Whether systemd has joined standard error to the journal.</summary>
    public static bool IsJournal => Console.IsErrorRedirected && Environment.GetEnvironmentVariable("JOURNAL_STREAM") is not null;

    public void Info(string message) => Add(Priority.Info, message);

    public void Warning(string message) => Add(Priority.Warning, message);

    public void Error(string message) => Add(Priority.Error, message);

    /// <summary>Writes the lines that are waiting. Later ones are dropped.</summary>
    public void Dispose()
    {
        lock (_gate)
        {
            _waiting.CompleteAdding();
        }

        _writer?.Join(LongestFlush);
    }

    private void Add(Priority priority, string message)
    {
        lock (_gate)
        {
            if (!_waiting.IsAddingCompleted && !_waiting.TryAdd(Format(priority, message)))
            {
                Interlocked.Increment(ref _linesLost);
            }
        }
    }

    private string Format(Priority priority, string message)
    {
        string text = SafeText.Of(message);
        return _journald
            ? $"<{(int)priority}>{text}"
            : string.Create(CultureInfo.InvariantCulture,
                $"{DateTime.UtcNow:yyyy-MM-ddTHH:mm:ss.fffZ} {priority.ToString().ToLowerInvariant()}: {text}");
    }

    private void WriteLines(TextWriter output)
    {
        foreach (string line in _waiting.GetConsumingEnumerable())
        {
            try
            {
                output.WriteLine(line);
                if (_waiting.Count == 0 && Interlocked.Exchange(ref _linesLost, 0) is > 0 and int lost)
                {
                    output.WriteLine(Format(Priority.Warning, $"{lost} lines of this log were lost."));
                }

                output.Flush();
            }
            catch (IOException)
            {
                // A full disk is no reason to take the link down.
                Interlocked.Increment(ref _linesLost);
            }
        }
    }
}
