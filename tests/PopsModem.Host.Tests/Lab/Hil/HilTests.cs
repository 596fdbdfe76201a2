using System.Xml.Linq;
using PopsModem.Lab.Hil;
using PopsModem.Tests;

namespace PopsModem.Host.Tests.Lab.Hil;

/// <summary>All of hardware in the loop that needs no radio. hil/run tests the rest.</summary>
public sealed class HilTests : IDisposable
{
    private const string Radios =
        "[shared]\nfrequency = '915M'\n[radios.a]\ndevice = 'driver=x'\n[radios.b]\ndevice = 'driver=y'\n";

    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void The_virtual_bench_skips_no_scenario_and_uses_every_radio()
    {
        Bench bench = Bench.Load(Repository.PathOf("hil/benches/virtual.toml"));
        HilTest[] tests = [.. Directory.GetFiles(Repository.PathOf("hil/scenarios")).SelectMany(HilTest.LoadAll)];
        Assert.All(tests, test => Assert.Null(test.ReasonToSkip(bench)));
        Assert.Equal(bench.Radios.Keys.Order(), tests.SelectMany(test => test.Radios).Distinct().Order());
    }

    [Fact]
    public void The_cabled_example_works_once_it_has_a_frequency_and_not_before()
    {
        string path = Repository.PathOf("hil/benches/cabled.toml");
        Assert.Contains("needs a frequency", Assert.Throws<BadInputException>(() => Bench.Load(path)).Message);
        Bench bench = Bench.Load(_folder.Write("bench.toml", File.ReadAllText(path).Replace("# frequency", "frequency")));
        Assert.Equal((915e6, 2.5e6), (bench.Radios["b"].Settings.FrequencyHz, bench.Radios["b"].Settings.RadioRate));
        Assert.Contains("cannot unplug", HilTest.LoadAll(Repository.PathOf("hil/scenarios/unplug.toml"))[0].ReasonToSkip(bench));
    }

    [Theory]
    [InlineData("device = 'serial=1, driver=x'", true)]
    [InlineData("device = 'driver=x,serial=2'", false)]
    [InlineData("device = 'driver=x,serial=1'\nchannel = 1", false)]
    public void A_bench_that_names_one_device_twice_says_so(string second, bool isOneDevice)
    {
        Bench bench = Bench.Load(_folder.Write(
            "b.toml", $"[shared]\nfrequency = '915M'\n[radios.a]\ndevice = 'driver=x,serial=1'\n[radios.b]\n{second}"));

        Assert.Equal(isOneDevice, bench.DescribeIfOneDevice("a", "b") is not null);
        Assert.Null(bench.DescribeIfOneDevice("a", "A"));
    }

    [Fact]
    public void A_limit_fails_on_either_side_and_on_what_was_not_measured()
    {
        Limit[] limits = [new("edge", 1, 2), new("low", 1, null), new("high", null, 2), new("nan", null, 2), new("absent", 0, 0)];
        Dictionary<string, double> measured = new() { ["edge"] = 2, ["low"] = 0.5, ["high"] = 3, ["nan"] = double.NaN };
        Assert.Equal(
            "low is 0.5, and must be at least 1; high is 3, and must be at most 2; nan is not measured, and must be at most 2; "
                + "absent is not measured, and must be exactly 0",
            HilResult.BrokenLimits(limits, measured));
    }

    [Fact]
    public void A_failure_leaves_the_latest_samples_as_a_recording_and_a_pass_leaves_none()
    {
        Bench bench = Bench.Load(_folder.Write("b.toml", Radios));
        HilTest test = new("s", "t", ["a", "b"], 250e3, null, new Ramp(), [new Limit("height", 5, null)]);
        CancellationToken stop = TestContext.Current.CancellationToken;
        HilResult failed = HilResult.Run(test, bench, _folder["bad.sigmf-meta"], stop);
        HilResult passed = HilResult.Run(test with { Limits = [new("height", 4, 4)] }, bench, _folder["good.sigmf-meta"], stop);

        Assert.Equal((Outcome.Failed, "bad.sigmf-meta"), (failed.Outcome, failed.CaptureName));
        Assert.Equal((Outcome.Passed, null), (passed.Outcome, passed.CaptureName));
        Assert.Equal(["b.toml", "bad.sigmf-data", "bad.sigmf-meta"], _folder.Names);
        byte[] data = File.ReadAllBytes(_folder["bad.sigmf-data"]);
        Assert.Equal(Ramp.Samples - (data.Length / 8), BitConverter.ToSingle(data));
        Assert.Equal(Ramp.Samples - 1, BitConverter.ToSingle(data, data.Length - 8));
    }

    [Fact]
    public void The_reports_count_each_outcome_and_keep_names_as_text()
    {
        const string Name = "<script>&\"\u0001\uFFFF";
        HilTest test = new(Name, Name, ["a", "b"], 1e6, null, new Ramp(), [new Limit("height", 5, null)]);
        HilReport report = new(
            Bench.Load(_folder.Write("b.toml", Radios)) with { Name = Name },
            [
                new(test, Outcome.Passed),
                new(test, Outcome.Failed, Name) { Messages = [Name] },
                new(test with { Scenario = "other" }, Outcome.Skipped, "why")
            ]);

        XElement junit = XDocument.Parse(report.ToJUnit()).Root!;
        Assert.Equal(
            (3, 1, 1), ((int)junit.Attribute("tests")!, (int)junit.Attribute("failures")!, (int)junit.Attribute("skipped")!));
        Assert.Equal([2, 1], junit.Elements("testsuite").Select(suite => suite.Elements("testcase").Count()));
        Assert.StartsWith("<script>&\"", (string)junit.Descendants("failure").Single().Attribute("message")!);
        Assert.DoesNotContain("<script", report.ToPage().ToString());
    }

    private sealed class Ramp : IExperiment
    {
        public const int Samples = 1_500_000;

        public IReadOnlyList<string> Measurements => ["height"];

        public void Run(Trial trial)
        {
            trial.Measurements["height"] = 4;
            Enumerable.Range(0, Samples).Select(n => new IqSample(n, 0)).Chunk(70_001)
                .ToList().ForEach(block => trial.Capture(block));
        }
    }
}
