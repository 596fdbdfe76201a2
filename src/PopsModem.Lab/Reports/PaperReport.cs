using PopsModem.Design.Paper;

namespace PopsModem.Lab.Reports;

/// <summary>Lays out the paper's figures and claims as a page and its files.</summary>
internal sealed class PaperReport(PaperStudy study)
{
    private const string ClaimsFile = "claims.csv";

    /// <summary>Curves with no more points than this show where they were computed.</summary>
    private const int MostMarkers = 16;

    public static IReadOnlyList<string> ClaimHeadings { get; } = ["Claim", "Paper", "Algorithm 1", "Our optimiser", "Reproduces"];

    public IEnumerable<string[]> ClaimRows => study.Claims.Select(
        claim => new[] { claim.Text, claim.Paper, InDb(claim.PingPongDb), InDb(claim.OptimiserDb), claim.Verdict });

    public HtmlPage Page()
    {
        HtmlPage page = new HtmlPage("The POPS-FBMC paper, computed")
            .Paragraph(
                "The numerical results of R. Ayadi, I. Kammoun and M. Siala, “Efficient Offline Waveform Design Using "
                + "Quincunx/Hexagonal Time-Frequency Lattices for 5G Systems” (arXiv 1609.08656), as this program finds them. "
                + "Tinted rows do not reproduce.")
            .Table(ClaimHeadings, ClaimRows, row => !study.Claims[row].Holds(study.Claims[row].PingPongDb))
            .Link(ClaimsFile)
            .Heading("Conventions")
            .List(Experiments.Conventions.Append(Claim.Convention))
            .Heading("Figures");
        foreach (Figure figure in study.Figures)
        {
            page.Add(Draw(figure), figure.Caption).Link($"{figure.Name}.csv");
        }

        return page;
    }

    public IEnumerable<(string Name, string Text)> SideFiles()
    {
        yield return (ClaimsFile, Csv.Table(
            ["claim", "paper", "algorithm_1_db", "optimiser_db", "reproduces"],
            study.Claims.Select(claim => new object[]
            {
                claim.Text, claim.Paper, Short(claim.PingPongDb), Short(claim.OptimiserDb), claim.Verdict,
            })));
        foreach (Figure figure in study.Figures)
        {
            yield return ($"{figure.Name}.svg", Draw(figure).ToSvg());
            yield return ($"{figure.Name}.csv", Csv.Table(
                ["curve", figure.X.Key, figure.Y.Key],
                figure.Curves.SelectMany(
                    curve => curve.Points.Select(point => new object[] { curve.Name, Short(point.X), Short(point.Y) }))));
        }
    }

    private static string InDb(double value) => $"{Math.Round(value, 1) + 0.0:F1} dB";

    private static float Short(double value) => (float)value;

    private static Plot Draw(Figure figure)
    {
        Plot plot =
            new(figure.Title, figure.X.Label, figure.Y.Label) { LogX = figure.X.IsLog, YRange = figure.Y.Range, Height = 480 };
        foreach (Curve curve in figure.Curves)
        {
            plot.Line(curve.Name, curve.Points, (Stroke)curve.Variant, curve.Family, markers: curve.Points.Length <= MostMarkers);
        }

        return plot;
    }
}
