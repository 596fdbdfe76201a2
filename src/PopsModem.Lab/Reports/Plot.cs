using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using OxyPlot.Legends;
using OxyPlot.Series;
using PopsModem.IO.Settings;

namespace PopsModem.Lab.Reports;

internal enum Stroke
{
    Solid,
    Dashed,
    Dotted,
}

/// <summary>One chart, drawn as SVG. Put the units in the axes' labels. A point that is not finite leaves a gap.</summary>
internal sealed class Plot(string title, string xLabel, string yLabel)
{
    private const string Namespaces = "xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\"";

    /// <summary>Okabe and Ito's colours, which colour-blind readers can tell apart, with black in place of yellow.</summary>
    private static readonly OxyColor[] Colours =
        [.. "#0072B2 #D55E00 #009E73 #CC79A7 #E69F00 #56B4E9 #000000 #888888".Split(' ').Select(OxyColor.Parse)];

    private readonly PlotModel _model = new()
    {
        Title = Plain(title),
        TitleFontSize = 15,
        DefaultFont = "Helvetica, Arial, sans-serif",
        DefaultFontSize = 13,
        Background = OxyColors.White,
        Padding = new OxyThickness(12, 8, 20, 8),
    };

    public bool LogX { get; init; }

    public bool LogY { get; init; }

    /// <summary>By default, that of the data.</summary>
    public (double Min, double Max)? XRange { get; init; }

    public (double Min, double Max)? YRange { get; init; }

    public int Width { get; init; } = 940;

    public int Height { get; init; } = 420;

    /// <summary>Puts the legend on top and fixes the margins, so that plots one above another share their x axis.</summary>
    public bool IsStacked { get; init; }

    /// <param name="name">For the legend; null for none.</param>
    /// <param name="colour">Curves with the same number share a colour; by default each has its own.</param>
    public Plot Line(
        string? name, IEnumerable<(double X, double Y)> points, Stroke stroke = Stroke.Solid, int? colour = null,
        bool markers = false)
    {
        LineSeries line = new()
        {
            Title = Plain(name),
            Color = Colour(colour),
            StrokeThickness = 1.6,

            // OxyPlot's own patterns have gaps so small that they read as a grey solid line.
            Dashes = stroke switch { Stroke.Dashed => [6, 4], Stroke.Dotted => [2, 4], _ => null },
            MarkerType = markers ? MarkerType.Circle : MarkerType.None,
            MarkerFill = Colour(colour),
            MarkerSize = 2.5,
        };
        line.Points.AddRange(points.Select(point => IsDrawable(point) ? new DataPoint(point.X, point.Y) : DataPoint.Undefined));
        _model.Series.Add(line);
        return this;
    }

    /// <param name="radius">In pixels.</param>
    public Plot Scatter(string? name, IEnumerable<(double X, double Y)> points, double radius = 2.5, int? colour = null)
    {
        ScatterSeries dots =
            new() { Title = Plain(name), MarkerType = MarkerType.Circle, MarkerFill = Colour(colour), MarkerSize = radius };
        dots.Points.AddRange(points.Where(IsDrawable).Select(point => new ScatterPoint(point.X, point.Y)));
        _model.Series.Add(dots);
        return this;
    }

    /// <summary>
    /// Colours a grid of values, indexed [x, y], whose first and last cells are centred on the ends of the ranges.
    /// </summary>
    /// <param name="label">The colour bar's, with its unit.</param>
    /// <param name="scale">The values at the ends of the colour bar; by default those of the data.</param>
    public Plot HeatMap(
        double[,] values, (double Min, double Max) x, (double Min, double Max) y, string label,
        (double Min, double Max)? scale = null)
    {
        OxyPalette palette = OxyPalettes.Viridis(128);
        _model.Axes.Add(new LinearColorAxis
        {
            Position = AxisPosition.Right,
            Title = Plain(label),
            AxisTitleDistance = 10,
            Palette = palette,
            LowColor = palette.Colors[0],
            HighColor = palette.Colors[^1],
            Minimum = scale?.Min ?? double.NaN,
            Maximum = scale?.Max ?? double.NaN,
        });
        _model.Series.Add(
            new HeatMapSeries { Data = values, X0 = x.Min, X1 = x.Max, Y0 = y.Min, Y1 = y.Max, Interpolate = false });
        return this;
    }

    /// <summary>
    /// Fills rectangles with one pale colour, of which there are many: a region of a map. It needs both ranges set.
    /// </summary>
    public Plot Region(string? name, int colour, IEnumerable<(double Left, double Bottom, double Right, double Top)> rectangles)
    {
        // Steps of the golden angle keep any two near numbers far apart in hue.
        OxyColor fill =
            OxyColor.FromHsv((0.58 + (colour * 0.381966)) % 1, colour % 2 == 0 ? 0.3 : 0.5, colour % 3 == 2 ? 0.85 : 0.97);
        RectangleBarSeries region = new() { Title = Plain(name), FillColor = fill, StrokeColor = fill, StrokeThickness = 0.5 };
        foreach ((double left, double bottom, double right, double top) in rectangles)
        {
            region.Items.Add(new RectangleBarItem(left, bottom, right, top));
        }

        _model.Series.Add(region);
        return this;
    }

    /// <summary>Tints ranges of x from the bottom to the top, behind the curves.</summary>
    public Plot Stripes(string name, IReadOnlyCollection<(double From, double To)> ranges, int colour)
    {
        OxyColor tint = OxyColor.FromAColor(90, Colour(colour));
        foreach ((double from, double to) in ranges)
        {
            _model.Annotations.Add(
                new RectangleAnnotation { MinimumX = from, MaximumX = to, Fill = tint, Layer = AnnotationLayer.BelowSeries });
        }

        // An annotation has no place in the legend, so an empty series stands for them.
        if (ranges.Count > 0)
        {
            _model.Series.Add(new LineSeries { Title = Plain(name), Color = tint, StrokeThickness = 10 });
        }

        return this;
    }

    /// <summary>Text centred on a point.</summary>
    public Plot Label(string text, double x, double y)
    {
        _model.Annotations.Add(new TextAnnotation
        {
            Text = Plain(text),
            TextPosition = new DataPoint(x, y),
            TextVerticalAlignment = VerticalAlignment.Middle,
            StrokeThickness = 0,
        });
        return this;
    }

    /// <param name="id">Tells its clipping paths from those of other plots on the same page.</param>
    public string ToSvg(string id = "plot")
    {
        if (_model.Legends.Count == 0)
        {
            _model.Axes.Add(PlotAxis.Create(AxisPosition.Bottom, Plain(xLabel)!, LogX, XRange));
            _model.Axes.Add(PlotAxis.Create(AxisPosition.Left, Plain(yLabel)!, LogY, YRange));
            _model.Legends.Add(
                new Legend { LegendPlacement = LegendPlacement.Outside, LegendSymbolLength = 28, LegendLineSpacing = 3 });
        }

        if (IsStacked)
        {
            _model.PlotMargins = new OxyThickness(64, double.NaN, 0, double.NaN);
            _model.Legends[0].LegendPosition = LegendPosition.TopCenter;
            _model.Legends[0].LegendOrientation = LegendOrientation.Horizontal;
            _model.Legends[0].LegendMargin = 0;
            _model.Legends[0].LegendPadding = 4;
        }

        string svg = SvgExporter.ExportToString(_model, Width, Height, isDocument: false, new WideTextMeasurer());
        int tagEnd = svg.IndexOf('>', svg.IndexOf("<svg", StringComparison.Ordinal));

        // OxyPlot's own opening tag has no view box, without which a narrow window crops the plot.
        return $"<svg {Namespaces} width=\"{Width}\" height=\"{Height}\" viewBox=\"0 0 {Width} {Height}\"" + svg[tagEnd..]
            .Replace("id=\"clipPath", $"id=\"{id}-", StringComparison.Ordinal)
            .Replace("url(#clipPath", $"url(#{id}-", StringComparison.Ordinal);
    }

    /// <summary>OxyPlot escapes XML, but it reads a brace after _ or ^ as markup, and XML cannot hold every character.</summary>
    private static string? Plain(string? text) => text is null
        ? null
        : string.Concat(SafeText.Of(text).EnumerateRunes().Where(rune => rune.Value is not (0xFFFE or 0xFFFF))).Replace('{', '(')
            .Replace('}', ')');

    private OxyColor Colour(int? colour) => Colours[(colour ?? _model.Series.Count) % Colours.Length];

    private bool IsDrawable((double X, double Y) point) =>
        double.IsFinite(point.X) && double.IsFinite(point.Y) && (!LogX || point.X > 0) && (!LogY || point.Y > 0);
}
