using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;

namespace PopsModem.Hardware;

/// <summary>Hands each message to a thread of its own, so a stalled terminal or journal costs lines, and never samples.</summary>
/// <remarks>
/// The framework's console logger has such a queue, but writes only to the process's console. Ours also feed a command's
/// warnings and a test's report.
/// </remarks>
internal sealed class QueuedLogger : ILogger, IDisposable
{
    public const int MostWaitingLines = 256;

    private static readonly TimeSpan LongestFlush = TimeSpan.FromSeconds(2);

    private readonly BlockingCollection<LogLine> _waiting = new(MostWaitingLines);
    private readonly Lock _gate = new();
    private readonly Thread _writer;
    private readonly LogLevel _leastLevel;
    private int _linesLost;

    /// <param name="write">Runs on the logger's thread.</param>
    public QueuedLogger(Action<LogLine> write, LogLevel leastLevel = LogLevel.Information)
    {
        _leastLevel = leastLevel;
        _writer = new Thread(() => WriteLines(write)) { Name = "log", IsBackground = true };
        _writer.Start();
    }

    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => null;

    public bool IsEnabled(LogLevel logLevel) => logLevel >= _leastLevel && logLevel < LogLevel.None;

    public void Log<TState>(
        LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter)
    {
        lock (_gate)
        {
            bool isWanted = IsEnabled(logLevel) && !_waiting.IsAddingCompleted;
            if (isWanted && !_waiting.TryAdd(new LogLine(logLevel, formatter(state, exception))))
            {
                Interlocked.Increment(ref _linesLost);
            }
        }
    }

    /// <summary>Writes the lines that are waiting. Later ones are dropped.</summary>
    public void Dispose()
    {
        lock (_gate)
        {
            _waiting.CompleteAdding();
        }

        _writer.Join(LongestFlush);
    }

    private void WriteLines(Action<LogLine> write)
    {
        foreach (LogLine line in _waiting.GetConsumingEnumerable())
        {
            try
            {
                write(line);
                if (_waiting.Count == 0 && Interlocked.Exchange(ref _linesLost, 0) is > 0 and int lost)
                {
                    write(new LogLine(LogLevel.Warning, $"{lost} lines of this log were lost."));
                }
            }
            catch (IOException)
            {
                // A full disk is no reason to take the link down.
                Interlocked.Increment(ref _linesLost);
            }
        }
    }
}

internal sealed record LogLine(LogLevel Level, string Message)
{
    public DateTime TimeUtc { get; } = DateTime.UtcNow;
}
