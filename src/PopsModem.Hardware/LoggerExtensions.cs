using Microsoft.Extensions.Logging;

namespace PopsModem.Hardware;

/// <summary>Logs finished sentences. The framework's own helpers would take the braces in a user's text for a template.</summary>
internal static class LoggerExtensions
{
    public static void Info(this ILogger log, string message) => Write(log, LogLevel.Information, message);

    public static void Warning(this ILogger log, string message) => Write(log, LogLevel.Warning, message);

    public static void Error(this ILogger log, string message) => Write(log, LogLevel.Error, message);

    private static void Write(ILogger log, LogLevel level, string message) =>
        log.Log(level, default, message, exception: null, static (text, _) => text);
}
