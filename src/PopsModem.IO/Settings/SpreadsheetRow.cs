using System.Text.RegularExpressions;

namespace PopsModem.IO.Settings;

/// <summary>A row of a table saved as text, whose cells are parted by semicolons, tabs, bars, commas or spaces.</summary>
/// <param name="Line">Counted from 1.</param>
internal sealed partial record SpreadsheetRow(int Line, string[] Cells, char Separator)
{
    /// <summary>The rows that hold anything. A comment starts with <c>#</c>.</summary>
    public static IEnumerable<SpreadsheetRow> Split(string text) => text.Split('\n')
        .Select((line, index) => Read(index + 1, line))
        .Where(row => row.Cells.Any(cell => cell != ""));

    private static SpreadsheetRow Read(int number, string line)
    {
        // Between quotes, the odd parts, nothing is a separator or a comment.
        string masked = string.Join(
            '"', line.Split('"').Select((part, index) => index % 2 == 1 ? new string('_', part.Length) : part));
        masked = Comment().Replace(masked, "");
        char separator = ";\t|,".FirstOrDefault(masked.Trim().Contains, ' ');
        List<string> cells = [];
        if (separator == ' ')
        {
            cells.AddRange(SpacedCell().Matches(masked).Select(cell => line.Substring(cell.Index, cell.Length)));
        }
        else
        {
            foreach (Range cell in masked.AsSpan().Split(separator))
            {
                cells.Add(line[cell]);
            }
        }

        return new SpreadsheetRow(number, [.. cells.Select(cell => cell.Trim().Trim('"').Trim())], separator);
    }

    /// <summary>Also Excel's line that names the separator. An error such as #REF!, and a heading Tap #, are cells.</summary>
    [GeneratedRegex(@"(^sep=|#(?![\p{Lu}0/¡]{3,9}[!?]|N/A|NV\b|(?<=\p{L} ?#) *[,;\t|])).*", RegexOptions.CultureInvariant)]
    private static partial Regex Comment();

    /// <summary>A word, with the unit that may follow it after a space.</summary>
    [GeneratedRegex(@"\S+(\s+([(\[]\S+|([munpµμ]?s|db|[km]?hz)\b))?", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex SpacedCell();
}
