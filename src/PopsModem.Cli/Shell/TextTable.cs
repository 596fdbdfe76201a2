using PopsModem.IO.Settings;
using Spectre.Console;

namespace PopsModem.Cli.Shell;

/// <summary>Lays a table out in columns of plain text, whatever the terminal.</summary>
internal static class TextTable
{
    public static string Of(IEnumerable<string> headings, IEnumerable<IEnumerable<string>> rows)
    {
        Table table = new Table().Border(TableBorder.Simple);
        table.AddColumns([.. headings.Select(heading => new TableColumn(new Text(SafeText.Of(heading))))]);
        foreach (IEnumerable<string> row in rows)
        {
            table.AddRow(row.Select(cell => new Text(SafeText.Of(cell))));
        }

        using StringWriter text = new();
        IAnsiConsole console = AnsiConsole.Create(new() { Ansi = AnsiSupport.No, Out = new AnsiConsoleOutput(text) });
        console.Profile.Width = 240;
        console.Profile.Capabilities.Ansi = false;
        console.Profile.Capabilities.Unicode = true;
        console.Write(table);
        return string.Join('\n', text.ToString().Split('\n').Select(line => line.TrimEnd()).Where(line => line != ""));
    }
}
