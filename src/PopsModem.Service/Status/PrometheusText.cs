using System.Globalization;
using System.Text;
using PopsModem.IO.Settings;

namespace PopsModem.Service.Status;

/// <summary>Writes Prometheus's text exposition format, version 0.0.4.</summary>
internal static class PrometheusText
{
    public const string ContentType = "text/plain; version=0.0.4; charset=utf-8";

    /// <param name="labels">Facts that are text, which go on the metric <c>pops_link_info</c>.</param>
    public static string Of(IEnumerable<Reading> readings, IEnumerable<(string Name, string? Text)> labels)
    {
        StringBuilder text = new();
        string labelList = string.Join(',', labels.Select(label => $"{label.Name}=\"{Escape(label.Text ?? "")}\""));
        Append(text, new Reading("link_info", "The link's state, peer and modes, as labels.", 1), $"{{{labelList}}}");
        foreach (Reading reading in readings.Where(reading => reading.Value is double value && double.IsFinite(value)))
        {
            Append(text, reading, "");
        }

        return text.ToString();
    }

    private static void Append(StringBuilder text, Reading reading, string labels)
    {
        string name = $"pops_{WithUnitSpeltOut(reading.Key)}{(reading.IsCounter ? "_total" : "")}";
        text.Append(CultureInfo.InvariantCulture, $"# HELP {name} {reading.Help}\n")
            .Append(CultureInfo.InvariantCulture, $"# TYPE {name} {(reading.IsCounter ? "counter" : "gauge")}\n")
            .Append(CultureInfo.InvariantCulture, $"{name}{labels} {reading.Value}\n");
    }

    private static string WithUnitSpeltOut(string key) =>
        key.EndsWith("_s", StringComparison.Ordinal) ? key[..^1] + "seconds"
        : key.EndsWith("_hz", StringComparison.Ordinal) ? key[..^2] + "hertz"
        : key;

    private static string Escape(string text) => SafeText.Of(text).Replace("\\", "\\\\").Replace("\"", "\\\"");
}
