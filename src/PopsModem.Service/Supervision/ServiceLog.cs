using System.Globalization;
using Microsoft.Extensions.Logging;
using PopsModem.Hardware;
using PopsModem.IO.Settings;

namespace PopsModem.Service.Supervision;

/// <summary>The daemon's log: one line an event.</summary>
internal static class ServiceLog
{
    /// <summary>Whether systemd has joined standard error to the journal.</summary>
    public static bool IsJournal => Console.IsErrorRedirected && Environment.GetEnvironmentVariable("JOURNAL_STREAM") is not null;

    /// <param name="journald">
    /// Whether lines start with a syslog priority, as the journal reads them, and not with the time.
    /// </param>
    public static QueuedLogger Open(TextWriter output, bool journald, LogLevel leastLevel = LogLevel.Information) => new(
        line =>
        {
            output.WriteLine(Prefix(line, journald) + SafeText.Of(line.Message));
            output.Flush();
        },
        leastLevel);

    private static string Prefix(LogLine line, bool journald)
    {
        (int priority, string name) = line.Level switch
        {
            >= LogLevel.Error => (3, "error"),
            LogLevel.Warning => (4, "warning"),
            _ => (6, "info"),
        };
        return journald
            ? $"<{priority}>"
            : string.Create(CultureInfo.InvariantCulture, $"{line.TimeUtc:yyyy-MM-ddTHH:mm:ss.fffZ} {name}: ");
    }
}
