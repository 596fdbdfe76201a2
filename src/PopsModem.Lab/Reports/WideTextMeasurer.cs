using OxyPlot;

namespace PopsModem.Lab.Reports;

/// <summary>
/// Leaves room for text in the widest font that a viewer may substitute. OxyPlot's own measure cuts legends short.
/// </summary>
internal sealed class WideTextMeasurer : PdfRenderContext
{
    public WideTextMeasurer()
        : base(1, 1, OxyColors.White)
    {
    }

    public override OxySize MeasureText(string text, string fontFamily, double fontSize, double fontWeight) =>
        new(0.62 * fontSize * (text?.Length ?? 0), 1.2 * fontSize);
}
