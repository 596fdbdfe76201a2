using PopsModem.Hardware.Radios;
using PopsModem.IO.Settings;

namespace PopsModem.Lab.Hil;

/// <summary>The radios that scenarios may ask for, by name. Nothing but their settings tells what they are.</summary>
internal sealed record Bench(string Name, IReadOnlyDictionary<string, BenchRadio> Radios)
{
    public static Bench Load(string path) => TomlFile.Read(path, root =>
    {
        TomlSection shared = root.Section("shared");
        TomlSection radios = root.Section("radios");
        string name = root.Text("name") ?? Path.GetFileNameWithoutExtension(path);
        BenchRadio Read(string key) => ReadRadio(key, radios.Section(key), shared);
        return radios.Keys.Count == 0
            ? throw root.Missing("radios", "Describe each radio in a table such as [radios.a].")
            : new Bench(name, radios.Keys.ToDictionary(key => key, Read, StringComparer.OrdinalIgnoreCase));
    });

    /// <summary>Says so if two radios of different names are one channel of one device; otherwise null.</summary>
    public string? DescribeIfOneDevice(string first, string second)
    {
        static IEnumerable<string> Arguments(RadioSettings radio) =>
            radio.Device.Replace(" ", "").Split(',', StringSplitOptions.RemoveEmptyEntries).Order();

        BenchRadio a = Radios[first];
        BenchRadio b = Radios[second];
        bool isOne = a.Settings.Channel == b.Settings.Channel && Arguments(a.Settings).SequenceEqual(Arguments(b.Settings));
        return isOne && a.Name != b.Name
            ? $"radios {a.Name} and {b.Name} name the same device, {Spelling.Quote(a.Settings.Device)}: "
                + "tell them apart by their serial numbers or addresses, as 'pops radios' lists them"
            : null;
    }

    private static BenchRadio ReadRadio(string name, TomlSection table, TomlSection shared)
    {
        RadioProfile profile = RadioProfile.OverItsDrivers(drivers =>
        {
            RadioProfile named = RadioProfile.NamedBy(table, drivers);
            return named with { Radio = RadioSettings.Read(table, RadioSettings.Read(shared, named.Radio)) };
        });
        RadioSettings settings = profile.Radio;
        if (new[] { table, shared }.FirstOrDefault(section => section.Has("sample_rate")) is { } misplaced)
        {
            throw misplaced.Error("sample_rate", "each scenario sets the link's rate. The radio's own is radio_rate.");
        }

        IReadOnlyList<string>? unplug = table.Texts("unplug");
        IReadOnlyList<string>? plug = table.Texts("plug");
        if ((unplug, plug) is not ((null, null) or ([not "", ..], [not "", ..])))
        {
            throw table.Error("unplug", "give both unplug and plug, each as a list of a program and its arguments.");
        }

        return table.Checked(null, () =>
        {
            (settings with { SampleRate = RadioSettings.MinSampleRate }).Validate();
            return new BenchRadio(name, settings, unplug, plug)
            {
                GuardSeconds = profile.GuardSeconds,
                MaxBurstSeconds = profile.MaxBurstSeconds,
            };
        });
    }
}
