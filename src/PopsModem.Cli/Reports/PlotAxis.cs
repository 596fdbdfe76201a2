using System.Globalization;
using OxyPlot;
using OxyPlot.Axes;

namespace PopsModem.Cli.Reports;

/// <summary>How every plot draws an axis.</summary>
internal static class PlotAxis
{
    public static Axis Create(AxisPosition position, string label, bool isLog, (double Min, double Max)? range)
    {
        Axis axis = isLog ? new LogarithmicAxis() : new LinearAxis();
        (axis.Position, axis.Title, axis.AxisTitleDistance) = (position, label, 10);
        (axis.Minimum, axis.Maximum) = range is { } given && given.Min < given.Max ? given : (double.NaN, double.NaN);
        (axis.MajorGridlineStyle, axis.MajorGridlineColor) = (LineStyle.Solid, OxyColor.FromRgb(0xE3, 0xE7, 0xEB));
        axis.MinimumPadding = axis.MaximumPadding = position == AxisPosition.Left ? 0.04 : 0.01;
        axis.IntervalLength = position == AxisPosition.Left ? 40 : 60;
        axis.LabelFormatter = value => Label(isLog ? value : Math.Round(value / axis.ActualMajorStep, 6) * axis.ActualMajorStep);
        return axis;
    }

    /// <summary>Very small and very large values read as 1e-5, not as 1E-05.</summary>
    private static string Label(double value) => value == 0
        ? "0"
        : value.ToString(Math.Abs(value) is < 0.99e-4 or >= 1e7 ? "0.###e0" : "0.########", CultureInfo.InvariantCulture);
}
