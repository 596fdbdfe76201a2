using System.Globalization;
using PopsModem.IO.Settings;

namespace PopsModem.Lab.Reports;

/// <summary>Writes CSV that a spreadsheet opens safely: text is never taken for a formula.</summary>
internal static class Csv
{
    /// <summary>
    /// One line, with its line end. Numbers keep all their digits; null and values that are not finite are empty.
    /// </summary>
    public static string Row(params IEnumerable<object?> cells) => string.Join(',', cells.Select(Cell)) + "\n";

    public static string Table(IEnumerable<string> headings, IEnumerable<IEnumerable<object?>> rows) =>
        Row(headings) + string.Concat(rows.Select(Row));

    private static string Cell(object? cell) => cell switch
    {
        null => "",
        double number when !double.IsFinite(number) => "",
        float number when !float.IsFinite(number) => "",
        bool flag => flag ? "true" : "false",
        IFormattable number => number.ToString(null, CultureInfo.InvariantCulture),
        _ => Text(SafeText.Of(cell.ToString() ?? "")),
    };

    private static string Text(string text)
    {
        text = text.TrimStart() is ['=' or '+' or '-' or '@', ..] ? $"'{text}" : text;
        return text.AsSpan().ContainsAny(",;\"") ? $"\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\"" : text;
    }
}
