using System.Text.RegularExpressions;
using PopsModem.Channels;
using PopsModem.Signals;

namespace PopsModem.Hardware.Settings;

/// <summary>Reads a list of paths, one a row: delay (s), power (dB) and, optionally, Doppler shift (Hz).</summary>
/// <remarks>
/// Cells are parted by commas, semicolons, tabs or spaces, and may carry units. A header row may put the columns in another
/// order and give their units, as in <c>delay_ns</c> or <c>Delay (µs)</c>.
/// </remarks>
internal static partial class PathListFile
{
    private static readonly string[] ColumnNames = ["delay", "power", "doppler"];

    /// <param name="doppler">In cycles a sample. Above 0, each path fades, with a Jakes spectrum this wide about its shift.</param>
    public static ScatteringFunction Read(string path, double sampleRate, double doppler) =>
        Parse(TextFile.Read(path), path, sampleRate, doppler);

    public static ScatteringFunction Parse(string text, string name, double sampleRate, double doppler)
    {
        List<ChannelPath> paths = [];
        string[] lines = text.Split('\n');
        Layout layout = new([0, 1, 2], ["", "", ""], Width: 0);
        int line = 0;
        try
        {
            int header = Array.FindIndex(lines, row => Header(row) is not null);
            for (line = 0; line < lines.Length; line++)
            {
                (string[] cells, bool commaIsDecimal) = Cells(lines[line]);
                if (line == header)
                {
                    BadInputException.ThrowUnless(paths.Count == 0, "the header must come before the paths.");
                    layout = Header(lines[line])!;
                }
                else if (cells.Length > 0 && (line > header || Number().IsMatch(cells[0])))
                {
                    BadInputException.ThrowUnless(
                        paths.Count < ScatteringFunction.MaxPaths, $"a channel has {ScatteringFunction.MaxPaths} paths at most.");
                    paths.Add(ParsePath(cells, commaIsDecimal, layout, sampleRate, doppler));
                }
            }

            BadInputException.ThrowUnless(paths.Count > 0, "there is no path. Each row is a delay, a power and a Doppler shift.");
            return new ScatteringFunction(paths);
        }
        catch (BadInputException error)
        {
            throw new BadInputException($"{name}{(line < lines.Length ? $", line {line + 1}" : "")}: {error.Message}", error);
        }
    }

    private static ChannelPath ParsePath(string[] cells, bool commaIsDecimal, Layout layout, double sampleRate, double doppler)
    {
        BadInputException.ThrowUnless(
            cells.Length > Math.Max(layout.Columns[0], layout.Columns[1]) && cells.Length <= (layout.Width > 0 ? layout.Width : 3),
            $"a row is a delay, a power and a Doppler shift, but this one has {cells.Length} cell(s). "
            + "With decimal commas, part the cells with semicolons.");
        double longest = ScatteringFunction.MaxDelaySamples;
        double widest = (0.5 - doppler) * sampleRate;
        double delay = layout.Units[0] is "samples" or "sample"
            ? Value(0, Unit.None, -longest, longest)
            : Value(0, Unit.Seconds, -longest / sampleRate, longest / sampleRate) * sampleRate;
        double power = layout.Units[1] is "linear" or "lin" or "ratio"
            ? Value(1, Unit.None, 0, 1e30)
            : Decibels.ToPower(Value(1, Unit.Decibels, -300, 300));
        double shift = cells.ElementAtOrDefault(layout.Columns[2]) is null or "" ? 0 : Value(2, Unit.Hertz, -widest, widest);
        return new ChannelPath(delay, power, shift / sampleRate, doppler, Fades: doppler > 0);

        double Value(int column, Unit unit, double min, double max)
        {
            string cell = cells[layout.Columns[column]];
            cell = commaIsDecimal ? cell.Replace(',', '.') : cell;
            try
            {
                bool isBare = cell.Length > 0 && !char.IsLetter(cell[^1]);
                return Quantity.Parse(isBare && unit != Unit.None ? cell + layout.Units[column] : cell, unit, min, max);
            }
            catch (BadInputException error)
            {
                throw new BadInputException($"{ColumnNames[column]}: {error.Message}", error);
            }
        }
    }

    /// <summary>The layout that a row declares, or null if it does not name a delay and a power.</summary>
    private static Layout? Header(string row)
    {
        Match[] titles = [.. Cells(row).Cells.Select(cell => Title().Match(cell.ToLowerInvariant()))];
        int[] columns = [.. ColumnNames.Select(column => Array.FindIndex(titles, title => title.Groups[column].Success))];
        if (columns[0] < 0 || columns[1] < 0)
        {
            return null;
        }

        // A column that is passed over might be the Doppler shift under another name.
        string[] units = [.. columns.Select(column => column < 0 ? "" : titles[column].Groups["unit"].Value)];
        return columns[2] >= 0 || titles.Length == 2 ? new Layout(columns, units, titles.Length) : null;
    }

    private static (string[] Cells, bool CommaIsDecimal) Cells(string line)
    {
        string row = line.Split('#')[0];
        if (row.StartsWith("sep=", StringComparison.OrdinalIgnoreCase))
        {
            return ([], false);
        }

        char separator = ";\t|,".FirstOrDefault(row.Trim().Contains, ' ');
        IEnumerable<string> cells = separator == ' '
            ? SpacedCell().Matches(row).Select(cell => cell.Value)
            : row.Split(separator).Select(cell => cell.Trim().Trim('"').Trim());
        return ([.. cells.Reverse().SkipWhile(cell => cell == "").Reverse()], separator != ',');
    }

    [GeneratedRegex(@"^[-+−.,]*[0-9]")]
    private static partial Regex Number();

    /// <summary>A word, with the unit that may follow it after a space.</summary>
    [GeneratedRegex(@"\S+(\s+([(\[]\S+|([munpµμ]?s|db|[km]?hz)\b))?", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex SpacedCell();

    [GeneratedRegex(
        @"^((?<delay>delay)|(?<power>power|gain)|(?<doppler>doppler([ _-]?shift)?|shift))[ _/(\[-]*(in )?(?<unit>\p{L}*)[)\]]?$")]
    private static partial Regex Title();

    /// <param name="Columns">Where the delay, the power and the Doppler shift stand; -1 for one that is absent.</param>
    /// <param name="Width">The header's cells; 0 with no header.</param>
    private sealed record Layout(int[] Columns, string[] Units, int Width);
}
