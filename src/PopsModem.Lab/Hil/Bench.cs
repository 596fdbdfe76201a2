using System.ComponentModel;
using System.Diagnostics;
using PopsModem.Hardware.Radios;
using PopsModem.IO.Settings;

namespace PopsModem.Lab.Hil;

/// <summary>One radio of a bench.</summary>
/// <param name="Unplug">A program and its arguments that cut the radio's power or its USB port; null if the bench cannot.</param>
/// <param name="Plug">The same to restore it.</param>
internal sealed record BenchRadio(string Name, RadioSettings Settings, IReadOnlyList<string>? Unplug, IReadOnlyList<string>? Plug)
{
    private static readonly TimeSpan LongestCommand = TimeSpan.FromSeconds(30);

    /// <summary>How long its profile says that it is deaf after sending.</summary>
    public double GuardSeconds { get; init; }

    /// <summary>The burst that its profile asks for, to make up for that.</summary>
    public double? MaxBurstSeconds { get; init; }

    public void SetPlugged(bool isPlugged)
    {
        IReadOnlyList<string> command = (isPlugged ? Plug : Unplug)!;
        string what = $"The command to {(isPlugged ? "plug in" : "unplug")} radio {Name}, {Spelling.Quote(command[0])},";
        try
        {
            // What it prints must not mix with the JSON on our own output.
            ProcessStartInfo start = new(command[0], command.Skip(1)) { RedirectStandardOutput = true };
            using Process process = Process.Start(start)!;
            process.BeginOutputReadLine();
            if (!process.WaitForExit(LongestCommand))
            {
                process.Kill(entireProcessTree: true);
                throw new BadInputException($"{what} did not end.");
            }

            BadInputException.ThrowUnless(process.ExitCode == 0, $"{what} ended with status {process.ExitCode}.");
        }
        catch (Win32Exception error)
        {
            throw new BadInputException($"{what} cannot be run.", error);
        }
    }
}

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

        (BenchRadio a, BenchRadio b) = (Radios[first], Radios[second]);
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
