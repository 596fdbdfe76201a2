using PopsModem.Channels;
using PopsModem.Design.Codebooks;
using PopsModem.Waveforms;

namespace PopsModem.Benchmarks.Iteration;

/// <summary>
/// What the pulses buy: codebook 2 against the best CP-OFDM for each channel, through the same receiver, at one pass and at four.
/// </summary>
internal static class OfdmMap
{
    private const double SnrDb = 25;
    private const double MostSpreadFactor = 0.035;

    // No entry was designed for any of these.
    private static readonly double[] DelaySpreadsSamples = [0.6, 1.6, 4.2, 10.5, 27];
    private static readonly double[] Dopplers = [6e-5, 5.5e-4, 1.3e-3, 2.7e-3, 5.3e-3];
    private static readonly int[] PassCounts = [1, 4];

    /// <param name="arguments">An SVG file to draw the map in, if any.</param>
    /// <returns>Whether codebook 2 delivered on every channel, all of which lie in its range.</returns>
    public static bool Run(string[] arguments)
    {
        OfdmShapes bare = new(isMasked: false);
        OfdmShapes masked = new(isMasked: true);
        List<MapCell> cells = [];
        double worstMaskDb = double.NegativeInfinity;
        Console.WriteLine("| Delay spread | Doppler | Passes | POPS | CP-OFDM, no mask | CP-OFDM, our mask |");
        Console.WriteLine("|---|---|---|---|---|---|");
        foreach ((double spread, double doppler, int passes) in
            from spread in DelaySpreadsSamples
            from doppler in Dopplers
            where 2 * spread * doppler <= MostSpreadFactor
            from passes in PassCounts
            select (spread, doppler, passes))
        {
            ScatteringFunction paths = ScatteringFunction.Exponential(spread, doppler);
            ChannelStatistics channel = ChannelStatistics.Of(paths, SnrDb);
            ModeSearch search = new(paths, SnrDb, passes);
            (FrameTrial Mode, double Goodput)[] best =
                [search.Best(BuiltInCodebooks.Second.Entries), search.Best(bare.For(channel)), search.Best(masked.For(channel))];
            cells.Add(new MapCell(spread, doppler, passes, best[0].Goodput, best[1].Goodput, best[2].Goodput));
            Codebook maskedWinner = new("masked", [best[2].Mode.Entry]);
            worstMaskDb = Math.Max(worstMaskDb, FrameSpectrum.LevelDb(maskedWinner, CodebookRequest.BuiltIn.MaskEdge));
            string results = string.Join(" | ", best.Select(one => $"{one.Goodput:F2} {one.Mode}"));
            Console.WriteLine($"| {spread} | {doppler} | {passes} | {results} |");
        }

        Console.WriteLine($"\nWhole frames of the masked CP-OFDM reach {worstMaskDb:F1} dB beyond the mask's edge.");
        Console.WriteLine("\n| POPS over CP-OFDM | Median | Range | Ahead by over 4% on | Behind by over 4% on |");
        Console.WriteLine("|---|---|---|---|---|");
        foreach (IGrouping<int, MapCell> map in cells.GroupBy(cell => cell.Passes))
        {
            string passes = map.Key == 1 ? "1 pass" : $"{map.Key} passes";
            Console.WriteLine($"| {passes}, no mask | {Summary(map, cell => cell.Pops / cell.Bare)} |");
            Console.WriteLine($"| {passes}, our mask | {Summary(map, cell => cell.Pops / cell.Masked)} |");
        }

        if (arguments is [string path])
        {
            File.WriteAllText(path, MapPicture.Svg(cells));
        }

        return cells.TrueForAll(cell => cell.Pops >= CodebookBuilder.LeastGoodput);
    }

    private static string Summary(IEnumerable<MapCell> cells, Func<MapCell, double> ratioOf)
    {
        double[] ratios = [.. cells.Select(ratioOf).Order()];
        return $"{ratios[ratios.Length / 2]:F2} | {ratios[0]:F2} to {ratios[^1]:F2} | "
            + $"{ratios.Count(ratio => ratio > 1 + MapCell.Level)} | {ratios.Count(ratio => ratio < 1 - MapCell.Level)}";
    }
}
