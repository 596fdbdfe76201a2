using System.Xml.Linq;

namespace PopsModem.Benchmarks.Iteration;

/// <summary>Draws <see cref="OfdmMap"/> as four panels: blue where POPS is ahead, and orange where behind.</summary>
internal static class MapPicture
{
    // In pixels.
    private const int CellWidth = 80;
    private const int CellHeight = 44;
    private const int LeftMargin = 84;
    private const int TopMargin = 36;
    private const int BottomMargin = 56;

    /// <summary>The ratio, or its inverse, that gets the full colour.</summary>
    private const double FullRatio = 1.7;

    private static readonly XNamespace Ns = "http://www.w3.org/2000/svg";

    public static string Svg(IReadOnlyList<MapCell> cells)
    {
        double[] spreads = [.. cells.Select(cell => cell.DelaySpreadSamples).Distinct().Order()];
        double[] dopplers = [.. cells.Select(cell => cell.Doppler).Distinct().OrderDescending()];
        int width = LeftMargin + (spreads.Length * CellWidth) + 1;
        int height = TopMargin + (dopplers.Length * CellHeight) + BottomMargin;
        (string Name, Func<MapCell, double> Goodput)[] rivals =
            [("no mask", cell => cell.Bare), ("our mask", cell => cell.Masked)];
        IGrouping<int, MapCell>[] rows = [.. cells.GroupBy(cell => cell.Passes)];
        IEnumerable<XElement> panels =
            from row in rows.Index()
            from rival in rivals.Index()
            let passes = row.Item.Key == 1 ? "1 pass" : $"{row.Item.Key} passes"
            select Element(
                "g",
                ("transform", $"translate({(rival.Index * width) + LeftMargin} {(row.Index * height) + TopMargin})"),
                ("text-anchor", "middle")).With(
                Axes($"POPS over CP-OFDM with {rival.Item.Name}, {passes}", spreads, dopplers),
                row.Item.Select(cell => Cell(
                    Array.IndexOf(spreads, cell.DelaySpreadSamples), Array.IndexOf(dopplers, cell.Doppler), cell.Pops,
                    rival.Item.Goodput(cell))));
        return Element("svg", ("width", rivals.Length * width), ("height", rows.Length * height), ("font-family", "sans-serif"))
            .With(Element("rect", ("width", "100%"), ("height", "100%"), ("fill", "white")), panels)
            .ToString();
    }

    private static XElement[] Axes(string title, double[] spreads, double[] dopplers)
    {
        double middle = spreads.Length * CellWidth / 2.0;
        int bottom = dopplers.Length * CellHeight;
        return
        [
            Text(title, middle, -12, size: 15),
            .. spreads.Select((spread, column) => Text($"{spread}", (column + 0.5) * CellWidth, bottom + 16)),
            .. dopplers.Select((doppler, row) => Text($"{doppler * 1e6:F0}", -22, ((row + 0.5) * CellHeight) + 4)),
            Text("rms delay spread (µs at 1 MS/s)", middle, bottom + 36),
            Text("Doppler (Hz)", -bottom / 2.0, -54).With(new XAttribute("transform", "rotate(-90)")),
        ];
    }

    private static XElement[] Cell(int column, int row, double pops, double rival)
    {
        double lead = Math.Clamp(Math.Log(pops / rival, FullRatio), -1, 1);
        bool isLevel = Math.Abs((pops / rival) - 1) <= MapCell.Level;
        return
        [
            Element(
                "rect", ("x", column * CellWidth), ("y", row * CellHeight), ("width", CellWidth), ("height", CellHeight),
                ("stroke", "#888888"), ("fill", lead > 0 ? "#56B4E9" : "#E69F00"),
                ("fill-opacity", isLevel ? 0 : double.Lerp(0.15, 1, Math.Abs(lead)))),
            Text($"{pops / rival:F2}×", (column + 0.5) * CellWidth, (row * CellHeight) + 20, size: 15),
            Text($"{pops:F2} / {rival:F2}", (column + 0.5) * CellWidth, (row * CellHeight) + 36, size: 11),
        ];
    }

    private static XElement Text(string text, double x, double y, int size = 12) =>
        Element("text", ("x", x), ("y", y), ("font-size", size)).With(text);

    private static XElement Element(string name, params (string Name, object Value)[] attributes) =>
        new(Ns + name, attributes.Select(attribute => new XAttribute(attribute.Name, attribute.Value)));

    private static XElement With(this XElement element, params object[] content)
    {
        element.Add(content);
        return element;
    }
}
