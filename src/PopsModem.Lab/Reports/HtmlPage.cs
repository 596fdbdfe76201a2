using System.Net;
using System.Text;
using PopsModem.IO.Settings;

namespace PopsModem.Lab.Reports;

/// <summary>
/// A self-contained page of text, tables and plots. It runs no script, loads nothing, and escapes all that it is given.
/// </summary>
internal sealed class HtmlPage(string title)
{
    private const string Style = """
        body { font: 16px/1.5 system-ui, sans-serif; color: #1c2127; background: #fff; }
        body { max-width: 62rem; margin: 2rem auto; padding: 0 1rem; }
        h2 { margin-top: 2.2rem; border-bottom: 1px solid #d5dae0; }
        p, li, td { overflow-wrap: break-word; }
        table { border-collapse: collapse; margin: 1rem 0; font-size: 0.92rem; font-variant-numeric: tabular-nums; }
        th, td { text-align: left; vertical-align: top; padding: 0.3rem 0.7rem; border-bottom: 1px solid #e3e7eb; }
        th { border-bottom: 2px solid #aab2bb; }
        tr.flagged { background: #fdf0e6; }
        figure { margin: 1.5rem 0; }
        figcaption { color: #525b66; font-size: 0.92rem; }
        svg { max-width: 100%; height: auto; }
        """;

    private readonly StringBuilder _body = new();
    private int _plots;

    public HtmlPage Heading(string text) => Append($"<h2>{Escape(text)}</h2>");

    public HtmlPage Paragraph(string text) => Append($"<p>{Escape(text)}</p>");

    public HtmlPage List(params IEnumerable<string> items) => Append($"<ul>{Wrap("li", items)}</ul>");

    /// <summary>A link to a file in the page's own folder.</summary>
    public HtmlPage Link(string fileName, string? text = null) =>
        Append($"<p><a href=\"{Uri.EscapeDataString(fileName)}\">{Escape(text ?? fileName)}</a></p>");

    /// <summary>Labels and their values.</summary>
    public HtmlPage Fields(params IEnumerable<(string Label, string Value)> fields) =>
        Append($"<table>{string.Concat(fields.Select(field => $"<tr>{Wrap("td", [field.Label, field.Value])}</tr>"))}</table>");

    /// <param name="isFlagged">Picks the rows to tint, such as failures, by their index.</param>
    public HtmlPage Table(IEnumerable<string> headings, IEnumerable<IEnumerable<string>> rows, Func<int, bool>? isFlagged = null)
    {
        IEnumerable<string> lines =
            rows.Select((row, i) => $"<tr{(isFlagged?.Invoke(i) == true ? " class=\"flagged\"" : "")}>{Wrap("td", row)}</tr>\n");
        return Append($"<table>\n<tr>{Wrap("th", headings)}</tr>\n{string.Concat(lines)}</table>");
    }

    public HtmlPage Add(Plot plot, string? caption = null) =>
        Append($"<figure>{plot.ToSvg($"plot{++_plots}")}{(caption is null ? "" : Wrap("figcaption", [caption]))}</figure>");

    public void Save(string path) => AtomicFile.WriteAllText(path, ToString());

    public override string ToString() => $"""
        <!DOCTYPE html>
        <html lang="en">
        <head>
        <meta charset="utf-8">
        <meta name="viewport" content="width=device-width, initial-scale=1">
        <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
        <title>{Escape(title)}</title>
        <style>
        {Style}
        </style>
        </head>
        <body>
        <h1>{Escape(title)}</h1>
        {_body}</body>
        </html>

        """;

    private static string Escape(string text) => WebUtility.HtmlEncode(SafeText.Of(text));

    private static string Wrap(string tag, IEnumerable<string> texts) =>
        string.Concat(texts.Select(text => $"<{tag}>{Escape(text)}</{tag}>"));

    private HtmlPage Append(string html)
    {
        _body.Append(html).Append('\n');
        return this;
    }
}
