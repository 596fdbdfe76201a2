using System.Text.Json.Nodes;
using System.Xml;
using System.Xml.Linq;
using PopsModem.IO.Settings;
using PopsModem.Lab.Reports;

namespace PopsModem.Lab.Hil;

/// <summary>The results of a run, as JUnit XML, as a page and as JSON.</summary>
internal sealed class HilReport(Bench bench, IReadOnlyList<HilResult> results)
{
    public string Summary => $"{Count(Outcome.Passed)} passed, {Count(Outcome.Failed)} failed, {Count(Outcome.Skipped)} skipped";

    public int Count(Outcome outcome) => results.Count(result => result.Outcome == outcome);

    public string ToJUnit()
    {
        IEnumerable<XElement> suites = results.GroupBy(result => result.Test.Scenario)
            .Select(suite => new XElement("testsuite", Totals(suite.Key, [.. suite]), suite.Select(TestCase)));
        return $"<?xml version=\"1.0\" encoding=\"utf-8\"?>\n{new XElement("testsuites", Totals(bench.Name, results), suites)}\n";
    }

    public JsonObject ToJson() => new()
    {
        ["passed"] = Count(Outcome.Passed),
        ["failed"] = Count(Outcome.Failed),
        ["skipped"] = Count(Outcome.Skipped),
        ["tests"] = new JsonArray([.. results.Select(result => new JsonObject
        {
            ["scenario"] = result.Test.Scenario,
            ["name"] = result.Test.Name,
            ["outcome"] = Spelling.NameOf(result.Outcome),
            ["reason"] = result.Reason,
            ["capture"] = result.CaptureName,
            ["measurements"] = new JsonObject(
                result.Measurements.Select(pair => KeyValuePair.Create(pair.Key, (JsonNode?)pair.Value))),
        })]),
    };

    public HtmlPage ToPage()
    {
        HtmlPage page = new HtmlPage($"Hardware in the loop: {bench.Name}").Paragraph($"{Summary}.").Table(
            ["Scenario", "Test", "Result", "Why"],
            results.Select(SummaryRow),
            index => results[index].Outcome == Outcome.Failed);
        ILookup<Outcome, HilResult> byOutcome = results.ToLookup(result => result.Outcome);
        foreach (HilResult result in byOutcome[Outcome.Failed].Concat(byOutcome[Outcome.Passed]))
        {
            AddDetails(page, result);
        }

        return page;
    }

    private static string[] SummaryRow(HilResult result) =>
        [result.Test.Scenario, result.Test.Name, Spelling.NameOf(result.Outcome), result.Reason];

    private static IEnumerable<XAttribute> Totals(string name, IReadOnlyList<HilResult> some) =>
    [
        new("name", XmlText(name)),
        new("tests", some.Count),
        new("failures", some.Count(result => result.Outcome == Outcome.Failed)),
        new("errors", 0),
        new("skipped", some.Count(result => result.Outcome == Outcome.Skipped)),
        new("time", Math.Round(some.Sum(result => result.Seconds), 3)),
    ];

    private static XElement TestCase(HilResult result)
    {
        IEnumerable<string> lines =
            result.Measurements.Select(pair => $"{pair.Key} = {HilResult.Format(pair.Value)}").Concat(result.Messages);
        string? capture = result.CaptureName is null ? null : $"Capture: {XmlText(result.CaptureName)}";
        string verdict = result.Outcome == Outcome.Failed ? "failure" : "skipped";
        return new XElement(
            "testcase",
            new XAttribute("classname", XmlText($"hil.{result.Test.Scenario}")),
            new XAttribute("name", XmlText(result.Test.Name)),
            new XAttribute("time", Math.Round(result.Seconds, 3)),
            result.Outcome == Outcome.Passed ? null
                : new XElement(verdict, new XAttribute("message", XmlText(result.Reason)), capture),
            new XElement("system-out", string.Join('\n', lines.Select(XmlText))));
    }

    /// <summary>XML cannot hold every character, even escaped.</summary>
    private static string XmlText(string text) => string.Concat(SafeText.Of(text).EnumerateRunes()
        .Select(rune => !rune.IsBmp || XmlConvert.IsXmlChar((char)rune.Value) ? $"{rune}" : "?"));

    private void AddDetails(HtmlPage page, HilResult result)
    {
        HilTest test = result.Test;
        double ValueOf(Limit limit) => result.Measurements.GetValueOrDefault(limit.Measurement, double.NaN);
        IEnumerable<string> others = result.Measurements
            .Where(pair => !double.IsNaN(pair.Value) && test.Limits.All(limit => limit.Measurement != pair.Key))
            .Select(pair => $"{pair.Key} {HilResult.Format(pair.Value)}");
        page.Heading($"{test.Name}: {Spelling.NameOf(result.Outcome)}")
            .Fields(
                ("From", bench.Radios[test.Radios[0]].Settings.Device),
                ("To", bench.Radios[test.Radios[1]].Settings.Device),
                ("Also measured", string.Join(", ", others)))
            .Table(
                ["Measurement", "Value", "Limit"],
                test.Limits.Select(limit => new[] { limit.Measurement, HilResult.Format(ValueOf(limit)), limit.ToString() }),
                index => !test.Limits[index].Allows(ValueOf(test.Limits[index])));
        if (result.Messages.Count > 0)
        {
            page.List(result.Messages);
        }

        if (result.CaptureName is { } capture)
        {
            page.Link(capture, $"What the second radio heard: {capture}");
        }

        result.Plots.ToList().ForEach(plot => page.Add(plot));
    }
}
