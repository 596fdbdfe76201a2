using System.CommandLine;
using System.Diagnostics;
using System.Text;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Logging;
using PopsModem.Hardware;
using PopsModem.IO.Settings;

namespace PopsModem.Cli.Shell;

/// <summary>
/// All that a command prints. Call both <see cref="Line"/> and <see cref="Json"/>: <c>--json</c> picks which shows.
/// </summary>
/// <remarks>Any thread may call it. Control characters in the text are shown as escapes, never obeyed.</remarks>
internal sealed class Terminal(StandardStreams streams, bool wantsJson, CancellationToken cancellation) : IDisposable
{
    private const string ClearLine = "\r\e[K";
    private static readonly TimeSpan ProgressInterval = TimeSpan.FromMilliseconds(100);

    private readonly Lock _lock = new();
    private readonly OutputStream _output = new(streams.Output, "standard output");
    private QueuedLogger? _log;
    private bool _outputCarriesData;
    private bool _progressShown;
    private long _lastProgress;

    public bool WantsJson => wantsJson;

    public Verbosity Verbosity { get; init; } = Verbosity.Usual;

    /// <summary>The least level of a log that is shown.</summary>
    public LogLevel LeastLogLevel => Verbosity == Verbosity.Quiet ? LogLevel.Warning : LogLevel.Information;

    /// <summary>Set by Ctrl-C or SIGTERM. Throw from it for status 130, or finish early and return a status.</summary>
    public CancellationToken Cancellation => cancellation;

    public StandardStreams Streams => streams;

    /// <summary>Warnings from threads that must not wait for the terminal, such as a radio's.</summary>
    public ILogger Log => _log ??= new QueuedLogger(line => Warn(line.Message), LeastLogLevel);

    /// <summary>Standard input, for data. The shell may have joined it to a file, which no output may then replace.</summary>
    public Stream TakeInput()
    {
        if (streams.InputPath is { } path)
        {
            FilesInUse.Reading(path);
        }

        return streams.Input;
    }

    /// <summary>Claims standard output for data. Text for people then goes to standard error.</summary>
    public Stream TakeOutput()
    {
        BadInputException.ThrowUnless(!wantsJson, "--json and '-o -' cannot both use standard output. Write to a file.");
        _outputCarriesData = true;
        return _output;
    }

    /// <summary>One line for people; nothing under <c>--json</c>.</summary>
    public void Line(string text = "") => Print(SafeText.Of(text));

    /// <summary>Several lines for people.</summary>
    public void Text(string lines) => Print(string.Join('\n', lines.ReplaceLineEndings("\n").Split('\n').Select(SafeText.Of)));

    /// <summary>Labels and their values, aligned.</summary>
    public void Fields(params IEnumerable<(string Label, string Value)> fields)
    {
        List<(string Label, string Value)> rows = [.. fields];
        int width = rows.Max(row => row.Label.Length) + 2;
        rows.ForEach(row => Line(row.Label.PadRight(width) + row.Value));
    }

    public void Table(IEnumerable<string> headings, IEnumerable<IEnumerable<string>> rows) =>
        Print(TextTable.Of(headings, rows));

    /// <summary>The command's one JSON object; nothing without <c>--json</c>. A number that is not finite becomes null.</summary>
    public void Json(JsonObject result)
    {
        if (wantsJson)
        {
            ToOutput(JsonText.Of(result));
        }
    }

    /// <summary>A text that is the command's whole product, as it is; under <c>--json</c>, as the value of a key.</summary>
    public void Document(string key, string text)
    {
        Json(new() { [key] = text });
        if (!wantsJson)
        {
            ToOutput(text);
        }
    }

    /// <summary>A step of the work, on standard error, under <c>--verbose</c>.</summary>
    public void Detail(string message)
    {
        if (Verbosity == Verbosity.Verbose)
        {
            ToError(SafeText.Of(message));
        }
    }

    /// <summary>Warns of an option that was given, and has no effect.</summary>
    /// <param name="reason">Completes "has no effect", as in "without -o".</param>
    public void Ignored(ParseResult given, Option option, string reason)
    {
        if (given.GetResult(option) is { Implicit: false })
        {
            Warn($"{option.Name} has no effect {reason}.");
        }
    }

    /// <summary>A warning or an error, on standard error, with or without <c>--json</c>.</summary>
    public void Warn(string message) => ToError($"pops: {SafeText.Of(message)}");

    public void Warn(IEnumerable<string> messages) => messages.ToList().ForEach(Warn);

    /// <summary>Redraws one line on standard error, if that is a terminal. Cheap enough to call for every block.</summary>
    /// <param name="fraction">From 0 to 1, or null when the end is not known.</param>
    public void Progress(string label, double? fraction = null)
    {
        if (!IsProgressDue)
        {
            return;
        }

        const int Cells = 20;
        int done = (int)(Math.Clamp(fraction ?? 0, 0, 1) * Cells);
        string bar = fraction is null ? "" : $"[{new string('#', done),-Cells}] {fraction * 100,3:F0}% ";
        lock (_lock)
        {
            // Wrapping is switched off meanwhile, since only the last row of a wrapped line could be redrawn.
            streams.Error.Write($"{ClearLine}\e[?7l{bar}{SafeText.Of(label)}\e[?7h");
            _progressShown = true;
            _lastProgress = Stopwatch.GetTimestamp();
        }
    }

    /// <summary>Shows <see cref="Progress"/>, from work that is to end by an exception on Ctrl-C.</summary>
    public void ProgressOrStop(string label, double? fraction = null)
    {
        cancellation.ThrowIfCancellationRequested();
        Progress(label, fraction);
    }

    /// <summary>Writes data with the line of progress out of its way, since both may go to one terminal.</summary>
    public void BesideProgress(Action write)
    {
        lock (_lock)
        {
            ClearProgress();
            write();
        }
    }

    /// <summary>Whether <see cref="Progress"/> would draw now: ask before building a costly label.</summary>
    public bool IsProgressDue =>
        streams.ErrorIsTerminal && Verbosity != Verbosity.Quiet && Stopwatch.GetElapsedTime(_lastProgress) >= ProgressInterval;

    public void Dispose()
    {
        _log?.Dispose();
        ClearProgress();
        _output.Dispose();
    }

    private void Print(string text)
    {
        if (Verbosity == Verbosity.Quiet)
        {
            return;
        }

        if (_outputCarriesData)
        {
            ToError(text);
        }
        else if (!wantsJson)
        {
            ToOutput(text);
        }
    }

    private void ToOutput(string line)
    {
        lock (_lock)
        {
            ClearProgress();
            _output.Write(Encoding.UTF8.GetBytes(line + "\n"));
        }
    }

    private void ToError(string line)
    {
        lock (_lock)
        {
            try
            {
                ClearProgress();
                streams.Error.Write(line + "\n");
            }
            catch (IOException)
            {
                // There is nowhere left to report to; the exit status still tells.
            }
        }
    }

    private void ClearProgress()
    {
        if (_progressShown)
        {
            streams.Error.Write(ClearLine);
            _progressShown = false;
        }
    }
}
