using System.Text.RegularExpressions;
using System.Xml.Linq;
using PopsModem.Design.Paper;
using PopsModem.Lab.Reports;

namespace PopsModem.Host.Tests.Lab.Reports;

public sealed partial class ReportTests
{
    private const string Hostile = "<script>alert(1)</script>\"&\u001b\uFFFF_{";

    [Fact]
    public void Text_stays_text_in_a_page_and_its_plots()
    {
        Plot plot = new Plot(Hostile, Hostile, Hostile).Line(Hostile, [(0, 1), (1, double.NaN), (2, 3)]).Label(Hostile, 1, 2);
        string page =
            new HtmlPage(Hostile).Heading(Hostile).Paragraph(Hostile).List(Hostile).Link(Hostile).Fields((Hostile, Hostile))
            .Table([Hostile], [[Hostile]]).Add(plot, Hostile).ToString();
        Assert.DoesNotContain("<script", page);
        Assert.DoesNotContain('\u001b', page);
        Assert.DoesNotContain("NaN", page);
        Assert.Contains("<script>alert(1)</script>", XDocument.Parse(plot.ToSvg()).Root!.Value);
    }

    [Fact]
    public void Plots_on_one_page_clip_by_their_own_frames()
    {
        string page = new HtmlPage("two")
            .Add(new Plot("a", "x", "y").Scatter(null, [(0, 0), (1, 1)]))
            .Add(new Plot("b", "x", "y").HeatMap(new double[,] { { 1, 2 }, { 3, 4 } }, (0, 1), (0, 1), "dB")).ToString();
        string[] ids = [.. Ids().Matches(page).Select(match => match.Value)];
        Assert.InRange(ids.Length, 2, 100);
        Assert.Distinct(ids);
        Assert.Contains("viewBox", page);
    }

    [Fact]
    public void A_spreadsheet_takes_no_text_for_a_formula() =>
        Assert.Equal("'=1+1,\"'@a,\"\"b\"\"\",-1.5,,x\\x0ay\n", Csv.Row("=1+1", "@a,\"b\"", -1.5, double.NaN, "x\ny"));

    [Fact]
    public void The_paper_page_flags_what_does_not_reproduce_and_links_its_files()
    {
        Figure figure =
            new("gain", "Gain", "", new("x", "X"), new("sir_db", "SIR (dB)"), [new("a, b", 0, 0, [(1, 2.5), (2, 3)])]);
        PaperReport report =
            new(new PaperStudy([figure], [new("holds", "1 dB", 0, 2, 1, 1), new("fails", "5 dB", 4.5, 5.5, 4, 4)]));
        Dictionary<string, string> files = report.SideFiles().ToDictionary();
        Assert.Equal("curve,x,sir_db\n\"a, b\",1,2.5\n\"a, b\",2,3\n", files["gain.csv"]);
        string page = report.Page().ToString();
        Assert.Contains("<tr><td>holds", page);
        Assert.Contains("<tr class=\"flagged\"><td>fails", page);
        Assert.All(
            files.Keys.Where(name => name.EndsWith(".csv", StringComparison.Ordinal)),
            name => Assert.Contains($"href=\"{name}\"", page));
    }

    [GeneratedRegex(" id=\"[^\"]*\"")]
    private static partial Regex Ids();
}
