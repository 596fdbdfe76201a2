using PopsModem.Hardware.Radios;
using PopsModem.IO.Settings;

namespace PopsModem.Lab.Hil;

/// <summary>One <c>[[test]]</c> of a scenario file. docs/hardware-in-the-loop.md lists its keys.</summary>
/// <param name="Scenario">The name of its file.</param>
/// <param name="Radios">Two names from the bench. The first sends.</param>
internal sealed record HilTest(
    string Scenario,
    string Name,
    IReadOnlyList<string> Radios,
    double SampleRate,
    double? LeadInSeconds,
    IExperiment Experiment,
    IReadOnlyList<Limit> Limits)
{
    public const int MaxPerFile = 1000;

    private enum Kind
    {
        Frames,
        Levels,
        Mask,
        Link,
    }

    public static IReadOnlyList<HilTest> LoadAll(string path) => TomlFile.Read(path, root => root.Sections("test") switch
    {
        [] => throw root.Missing("test", "Describe each test in a table written [[test]]."),
        { Count: > MaxPerFile } => throw root.Error("test", $"a scenario has at most {MaxPerFile} tests."),
        var tables => tables.Select(table => Read(Path.GetFileNameWithoutExtension(path), table)).ToList(),
    });

    /// <summary>Why a bench cannot run this test, or null if it can.</summary>
    public string? ReasonToSkip(Bench bench) =>
        Radios.FirstOrDefault(name => !bench.Radios.ContainsKey(name)) is { } absent ? $"the bench has no radio named {absent}"
        : Experiment.Unplugs && bench.Radios[Radios[0]].Unplug is null ? $"the bench cannot unplug radio {Radios[0]}"
        : null;

    public BenchRadio Adapt(BenchRadio radio) => radio with
    {
        Settings = radio.Settings with
        {
            SampleRate = SampleRate,
            LeadIn = LeadInSeconds is { } seconds ? new DriverTime(seconds) : radio.Settings.LeadIn,
        },
    };

    private static HilTest Read(string scenario, TomlSection table)
    {
        string name = table.Text("name") ?? throw table.Missing("name");
        Kind kind = table.Choice<Kind>("kind") ?? throw table.Missing("kind", "It is frames, levels, mask or link.");
        IReadOnlyList<string> radios = table.Texts("radios") ?? ["a", "b"];
        if (radios.Count != 2 || (kind != Kind.Frames && radios[0].Equals(radios[1], StringComparison.OrdinalIgnoreCase)))
        {
            throw table.Error("radios", "name two radios of the bench. Only a test of frames may loop one back to itself.");
        }

        double rate = table.Quantity("sample_rate", Unit.Hertz, RadioSettings.MinSampleRate, RadioSettings.MaxSampleRate / 2)
            ?? Defaults.SampleRate;
        IExperiment experiment = kind switch
        {
            Kind.Frames => new FrameExperiment(FramePlan.Read(table, rate)),
            Kind.Levels => new LevelExperiment(FramePlan.Read(table, rate)),
            Kind.Mask => new MaskExperiment(FramePlan.Read(table, rate)),
            _ => new LinkExperiment(LinkPlan.Read(table, rate)),
        };
        double? leadIn = table.Quantity("lead_in", Unit.Seconds, 0, 1);
        List<Limit> limits = ReadLimits(table, [.. experiment.Measurements, .. Trial.CommonMeasurements]);
        return new HilTest(scenario, name, radios, rate, leadIn, experiment, limits);
    }

    private static List<Limit> ReadLimits(TomlSection test, IReadOnlyList<string> measurements)
    {
        TomlSection limits = test.Section("limits");
        return limits.Keys.Count == 0
            ? throw test.Missing("limits", "A test with none could never fail. Add, for instance, limits.frame_loss.max = 0.")
            : [.. limits.Keys.Select(ReadLimit)];

        Limit ReadLimit(string key)
        {
            string name = limits.Checked(key, () => Spelling.Choose(key, measurements));
            TomlSection range = limits.Section(key);
            Unit unit = name.EndsWith("_s", StringComparison.Ordinal) ? Unit.Seconds
                : name.EndsWith("_db", StringComparison.Ordinal) ? Unit.Decibels
                : name.EndsWith("_ppm", StringComparison.Ordinal) ? Unit.Ppm
                : Unit.None;
            Limit limit = new(name, range.Quantity("min", unit), range.Quantity("max", unit));
            return limit is { Min: null, Max: null } || limit.Min > limit.Max
                ? throw limits.Error(key, "give a min, a max, or both with the min first.")
                : limit;
        }
    }
}
