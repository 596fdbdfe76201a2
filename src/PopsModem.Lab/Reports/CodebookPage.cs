using PopsModem.Design.Codebooks;
using PopsModem.Waveforms;

namespace PopsModem.Lab.Reports;

/// <summary>Draws which entry of a codebook wins where.</summary>
internal sealed class CodebookPage(Codebook codebook, double sampleRate, double snrDb)
{
    private const int Cells = 64;

    public HtmlPage Page(CodebookListing listing) => new HtmlPage($"Codebook {codebook}")
        .Add(Map(), "The highest predicted goodput, for 1500-byte frames under Rayleigh fading. In the white, none delivers.")
        .Paragraph(listing.Summary)
        .Table(CodebookListing.Headings, listing.Rows);

    public Plot Map()
    {
        WinnerMap map = new(codebook, snrDb, Cells, Cells);
        double Microseconds(double column) => map.DelaySpreadAt(column) / sampleRate * 1e6;
        double Hertz(double row) => map.DopplerAt(row) * sampleRate;
        Plot plot = new($"The best entry at an SNR of {snrDb} dB", "rms delay spread (µs)", "Largest Doppler shift (Hz)")
        {
            LogX = true,
            LogY = true,
            XRange = (Microseconds(0), Microseconds(Cells)),
            YRange = (Hertz(0), Hertz(Cells)),
            Height = 600,
        };
        IEnumerable<(int Column, int Row)> cells = Enumerable.Range(0, Cells * Cells).Select(i => (i % Cells, i / Cells));
        foreach (IGrouping<int?, (int Column, int Row)> region in cells.GroupBy(cell => map[cell.Column, cell.Row])
            .OrderBy(region => region.Key))
        {
            if (region.Key is int index)
            {
                HashSet<(int Column, int Row)> own = [.. region];
                plot.Region($"{index}  {codebook.Entries[index].Name}", index, Runs(own).Select(
                    run => (Microseconds(run.From), Hertz(run.Row), Microseconds(run.To), Hertz(run.Row + 1))));
                (int column, int row) = own.MaxBy(cell => own.Sum(other => Closeness(cell, other)));
                plot.Label($"{index}", Microseconds(column + 0.5), Hertz(row + 0.5));
            }
        }

        return plot;
    }

    /// <summary>Summed over a region, it is highest well inside its largest piece.</summary>
    private static double Closeness((int Column, int Row) a, (int Column, int Row) b) =>
        1.0 / (1 + Math.Abs(a.Column - b.Column) + Math.Abs(a.Row - b.Row));

    private static IEnumerable<(int Row, int From, int To)> Runs(HashSet<(int Column, int Row)> cells) =>
        from cell in cells
        where !cells.Contains((cell.Column - 1, cell.Row))
        let end = Enumerable.Range(cell.Column, Cells + 1).First(column => !cells.Contains((column, cell.Row)))
        select (cell.Row, cell.Column, end);
}
