using System.Text.RegularExpressions;
using PopsModem.Channels;
using PopsModem.Signals;

namespace PopsModem.IO.Settings;

/// <summary>Reads a list of paths, one a row: delay (s), power (dB) and, optionally, Doppler shift (Hz).</summary>
/// <remarks>
/// A cell may carry its unit. A header row may put the columns in another order and give their units,
/// as in <c>delay_ns</c> or <c>Delay (µs)</c>.
/// </remarks>
internal static partial class PathListFile
{
    private static readonly string[] ColumnNames = ["delay", "power", "doppler"];

    /// <param name="doppler">
    /// In cycles a sample. Above 0, each path fades, with a Jakes spectrum this wide about its shift.
    /// </param>
    public static ScatteringFunction Read(string path, double sampleRate, double doppler) =>
        Parse(TextFile.Read(path), path, sampleRate, doppler);

    public static ScatteringFunction Parse(string text, string name, double sampleRate, double doppler)
    {
        SpreadsheetRow[] rows = [.. SpreadsheetRow.Split(text)];
        SpreadsheetRow? header = rows.Concat(LeadingComments(text)).FirstOrDefault(row => Header(row.Cells) is not null);

        // A title may stand above the header; a row of numbers there is never dropped in silence.
        rows =
            [.. rows.Where(row => header is null || row.Line > header.Line || (row != header && Number().IsMatch(row.Cells[0])))];
        BadInputException.ThrowUnless(
            rows.Length > 0, $"{name}: there is no path. Each row is a delay, a power and a Doppler shift.");
        BadInputException.ThrowUnless(
            rows.Length <= ScatteringFunction.MaxPaths, $"{name}: a channel has {ScatteringFunction.MaxPaths} paths at most.");
        Layout layout = header is null
            ? new([0, 1, 2], ["", "", ""], Math.Clamp(rows[0].Cells.Length, 2, 3))
            : Header(header.Cells)!;
        bool hasDecimalCommas = rows.Any(
            row => layout.Columns.Any(column => row.Cells.ElementAtOrDefault(column)?.Contains(',') == true));
        ChannelPath[] paths = [.. rows.Select(row =>
        {
            try
            {
                BadInputException.ThrowUnless(!(row.Line < header?.Line), "the header must come before the paths.");
                return ParsePath(row.Cells, layout with { HasDecimalCommas = hasDecimalCommas }, sampleRate, doppler);
            }
            catch (BadInputException error)
            {
                string advice = header is null && row == rows[0]
                    ? " A header names its columns like delay_ns, power_db, doppler_hz."
                    : "";
                throw new BadInputException($"{name}, line {row.Line}: {error.Message}{advice}", error);
            }
        })];
        BadInputException.ThrowUnless(paths.Any(path => path.Power > 0), $"{name}: no path has any power.");
        return new ScatteringFunction(paths);
    }

    private static ChannelPath ParsePath(string[] cells, Layout layout, double sampleRate, double doppler)
    {
        BadInputException.ThrowUnless(
            cells.Length > layout.Columns.Where(column => column < layout.Width).Max()
                && !cells.Skip(layout.Width).Any(cell => cell != ""),
            $"a row is a delay, a power and, in all rows or none, a Doppler shift, but this one has {cells.Length} cell(s). "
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
            try
            {
                BadInputException.ThrowUnless(
                    !layout.HasDecimalCommas || !cell.Contains('.'),
                    $"{Spelling.Quote(cell)} has a point, but the file has commas in its numbers. Use one decimal mark, "
                    + "and none for thousands.");
                cell = cell.Replace(',', '.');
                bool isBare = cell is [.., >= '0' and <= '9' or '.'];
                return Quantity.Parse(isBare && unit != Unit.None ? cell + layout.Units[column] : cell, unit, min, max);
            }
            catch (BadInputException error)
            {
                throw new BadInputException($"{ColumnNames[column]}: {error.Message}", error);
            }
        }
    }

    /// <summary>numpy writes a header as a comment.</summary>
    private static IEnumerable<SpreadsheetRow> LeadingComments(string text) => SpreadsheetRow.Split(
        string.Join(
            '\n', text.Split('\n').TakeWhile(line => line.StartsWith('#') || line == "").Select(line => line.TrimStart('#'))));

    /// <summary>The layout that a row declares, or null if it does not name a delay and a power.</summary>
    private static Layout? Header(string[] cells)
    {
        Match[] titles = [.. cells.Select(cell => Title().Match(cell.ToLowerInvariant()))];
        int[] columns = [.. ColumnNames.Select(column => Array.FindIndex(titles, title => title.Groups[column].Success))];
        if (columns[0] < 0 || columns[1] < 0)
        {
            return null;
        }

        // A column that is passed over might be the Doppler shift under another name.
        string[] units = [.. columns.Select(column => column < 0 ? "" : titles[column].Groups["unit"].Value)];
        return columns[2] >= 0 || cells.Count(cell => cell != "") == 2 ? new Layout(columns, units, titles.Length) : null;
    }

    [GeneratedRegex(@"^[-+−.,]*[0-9]")]
    private static partial Regex Number();

    [GeneratedRegex(
        @"^((?<delay>delay)|(?<power>power|gain)|(?<doppler>doppler([ _-]?shift)?|shift))[ _/(\[-]*(in )?(?<unit>\p{L}*)[)\]]?$")]
    private static partial Regex Title();

    /// <param name="Columns">Where the delay, the power and the Doppler shift stand; -1 for one that is absent.</param>
    /// <param name="Width">The cells in a row.</param>
    private sealed record Layout(int[] Columns, string[] Units, int Width, bool HasDecimalCommas = false);
}
