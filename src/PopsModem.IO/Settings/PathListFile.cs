using System.Text.RegularExpressions;
using PopsModem.Channels;
using PopsModem.Signals;

namespace PopsModem.IO.Settings;

/// <summary>Reads a list of paths, one a row: delay (s), power (dB) and, optionally, Doppler shift (Hz).</summary>
/// <remarks>
/// A cell may carry its unit. A header row may put the columns in another order and give their units,
/// as in <c>delay_ns</c> or <c>Excess tap delay [µs]</c>.
/// </remarks>
internal static partial class PathListFile
{
    // The three columns, in their usual order.
    private const int Delay = 0;
    private const int Power = 1;
    private const int Doppler = 2;

    private static readonly string[] ColumnNames = ["delay", "power", "doppler"];

    /// <summary>What a heading may call each of the three columns.</summary>
    private static readonly string[][] Subjects =
    [
        ["delay", "tau", "τ"],
        ["powerlevel", "powergain", "power", "gain", "level", "attenuation", "loss"],
        ["dopplershift", "dopplerfrequency", "doppler", "frequencyshift", "shift"],
    ];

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
            ? new([Delay, Power, Doppler], ["", "", ""], Math.Clamp(rows[0].Cells.Length, 2, 3))
            : Header(header.Cells)!;
        bool hasDecimalCommas = rows.Any(
            row => layout.Columns.Any(column => row.Cells.ElementAtOrDefault(column)?.Contains(',') == true));
        layout = layout with { HasDecimalCommas = hasDecimalCommas, MayGroupThousands = !ShowsDecimalCommas(rows, layout) };
        ChannelPath[] paths = [.. rows.Select(row =>
        {
            try
            {
                BadInputException.ThrowUnless(!(row.Line < header?.Line), "the header must come before the paths.");
                return ParsePath(row.Cells, layout, sampleRate, doppler);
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
        double delay = layout.Units[Delay] is "samples" or "sample"
            ? Value(Delay, Unit.None, -longest, longest)
            : Value(Delay, Unit.Seconds, -longest / sampleRate, longest / sampleRate) * sampleRate;
        double power = layout.Units[Power] is "linear" or "lin" or "ratio" or "w" or "mw"
            ? Value(Power, Unit.None, 0, 1e30)
            : Decibels.ToPower(Value(Power, Unit.Decibels, -300, 300));
        BadInputException.ThrowUnless(!layout.IsLoss || power > 0, "power: a loss of nothing at all is 1, or 0 dB.");
        power = layout.IsLoss ? 1 / Math.Max(power, 1e-30) : power;
        bool hasShift = cells.ElementAtOrDefault(layout.Columns[Doppler]) is not (null or "");
        double shift = hasShift ? Value(Doppler, Unit.Hertz, -widest, widest) : 0;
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
                BadInputException.ThrowUnless(
                    !layout.MayGroupThousands || !Thousands().IsMatch(cell),
                    $"the comma in {Spelling.Quote(cell)} may mark thousands or decimals. Leave it out, or write a point.");
                cell = cell.Replace(',', '.');
                bool isBare = cell is [.., >= '0' and <= '9' or '.'];
                cell = isBare && unit != Unit.None ? cell + layout.Units[column] : cell;

                // The powers are scaled to a sum of 1, so what a decibel refers to does not matter.
                return Quantity.Parse(DecibelReference().Replace(cell, ""), unit, min, max);
            }
            catch (BadInputException error)
            {
                throw new BadInputException($"{ColumnNames[column]}: {error.Message}", error);
            }
        }
    }

    /// <summary>Semicolons go with decimal commas, and so does a number such as 2,5, whose comma can mean nothing else.</summary>
    private static bool ShowsDecimalCommas(SpreadsheetRow[] rows, Layout layout) => rows.Any(row => row.Separator == ';'
        || layout.Columns.Any(column => row.Cells.ElementAtOrDefault(column) is { } cell && cell.Contains(',')
            && !Thousands().IsMatch(cell)));

    /// <summary>numpy writes a header as a comment.</summary>
    private static IEnumerable<SpreadsheetRow> LeadingComments(string text) => SpreadsheetRow.Split(
        string.Join(
            '\n', text.Split('\n').TakeWhile(line => line.StartsWith('#') || line == "").Select(line => line.TrimStart('#'))));

    /// <summary>The layout that a row declares, or null if it does not name a delay and a power.</summary>
    private static Layout? Header(string[] cells)
    {
        ColumnHeading?[] headings = [.. cells.Select(cell => ColumnHeading.Read(cell, Subjects.SelectMany(names => names)))];
        int[] columns = [.. Subjects.Select(names => Array.FindIndex(headings, heading => names.Contains(heading?.Subject)))];

        // A column that is passed over might be the Doppler shift under another name.
        bool hasStranger = cells.Where((_, column) => !columns.Contains(column)).Any(cell => !ColumnHeading.IsLabel(cell));
        if (columns[Delay] < 0 || columns[Power] < 0 || (columns[Doppler] < 0 && hasStranger))
        {
            return null;
        }

        string[] units = [.. columns.Select(column => column < 0 ? "" : headings[column]!.Unit)];
        return new Layout(columns, units, cells.Length, IsLoss: headings[columns[Power]]!.Subject is "attenuation" or "loss");
    }

    [GeneratedRegex(@"^[-+−.,]*[0-9]")]
    private static partial Regex Number();

    [GeneratedRegex(@"^[-+−]?[1-9][0-9]{0,2}(,[0-9]{3})+(?![0-9eE])")]
    private static partial Regex Thousands();

    [GeneratedRegex(@"(?<=db)[mwc]$", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex DecibelReference();

    /// <param name="Columns">Where the delay, the power and the Doppler shift stand; -1 for one that is absent.</param>
    /// <param name="Width">The cells in a row.</param>
    /// <param name="IsLoss">Whether the power's column holds its inverse.</param>
    private sealed record Layout(int[] Columns, string[] Units, int Width, bool IsLoss = false)
    {
        public bool HasDecimalCommas { get; init; }

        public bool MayGroupThousands { get; init; }
    }
}
