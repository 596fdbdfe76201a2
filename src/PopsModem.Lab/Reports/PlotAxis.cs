using System.Globalization;
using OxyPlot;
using OxyPlot.Axes;

namespace PopsModem.Lab.Reports;

/// <summary>How every plot draws an axis.</summary>
internal static class PlotAxis
{
    public static Axis Create(AxisPosition position, string label, bool isLog, (double Min, double Max)? range)
    {
        Axis axis = isLog ? new DecadeAxis() : new LinearAxis();
        axis.Position = position;
        axis.Title = label;
        axis.AxisTitleDistance = 10;
        (axis.Minimum, axis.Maximum) = range is { } given && given.Min < given.Max ? given : (double.NaN, double.NaN);
        axis.MajorGridlineStyle = LineStyle.Solid;
        axis.MajorGridlineColor = OxyColor.FromRgb(0xE3, 0xE7, 0xEB);
        axis.MinimumPadding = axis.MaximumPadding = position == AxisPosition.Left ? 0.04 : 0.01;
        axis.IntervalLength = position == AxisPosition.Left ? 40 : 60;
        axis.LabelFormatter = value => Label(isLog ? value : Math.Round(value / axis.ActualMajorStep, 6) * axis.ActualMajorStep);
        return axis;
    }

    /// <summary>Very small and very large values read as 1e-5, not as 1E-05.</summary>
    private static string Label(double value) => value == 0
        ? "0"
        : value.ToString(Math.Abs(value) is < 0.99e-4 or >= 1e7 ? "0.###e0" : "0.########", CultureInfo.InvariantCulture);

    /// <summary>Labels the powers of ten, and 2 and 5 times them where there is room. OxyPlot's own choice overlaps.</summary>
    private sealed class DecadeAxis : LogarithmicAxis
    {
        public override void GetTickValues(
            out IList<double> majorLabelValues, out IList<double> majorTickValues, out IList<double> minorTickValues)
        {
            base.GetTickValues(out majorLabelValues, out majorTickValues, out minorTickValues);
            double decades = Math.Log10(ClipMaximum / ClipMinimum);
            if (decades is >= 1 and <= 12)
            {
                majorLabelValues = majorTickValues = Multiples(decades <= 3 ? [1, 2, 5] : [1]);
                minorTickValues = Multiples([2, 3, 4, 5, 6, 7, 8, 9]);
            }
        }

        private List<double> Multiples(int[] digits) =>
        [
            .. Enumerable.Range((int)Math.Floor(Math.Log10(ClipMinimum)), 14)
                .SelectMany(_ => digits, (exponent, digit) => digit * Math.Pow(10, exponent))
                .Where(value => value >= 0.9999 * ClipMinimum && value <= 1.0001 * ClipMaximum),
        ];
    }
}
