namespace PopsModem.Design.Paper;

/// <param name="Key">Its column in a CSV file.</param>
/// <param name="Label">For people, with its unit.</param>
internal sealed record FigureAxis(string Key, string Label, bool IsLog = false, (double Min, double Max)? Range = null);

/// <param name="Family">Curves of one family are drawn in one colour.</param>
/// <param name="Variant">0, 1 or 2: tells the curves of a family apart.</param>
internal sealed record Curve(string Name, int Family, int Variant, (double X, double Y)[] Points)
{
    /// <summary>The family of what the others are compared with, such as CP-OFDM. It is drawn in black.</summary>
    public const int Baseline = 6;
}

/// <summary>The data of one of the paper's figures.</summary>
/// <param name="Name">The stem of its files.</param>
internal sealed record Figure(string Name, string Title, string Caption, FigureAxis X, FigureAxis Y, IReadOnlyList<Curve> Curves);
