using System.Reflection;
using System.Text.RegularExpressions;
using ArchUnitNET.Loader;
using PopsModem.Tests;

namespace PopsModem.Cli.Tests;

/// <summary>The order of layers that docs/architecture.md draws, held against the compiled code.</summary>
public sealed partial class LayerTests
{
    /// <summary>Each uses only those before it. A folder of the core is a layer, and so is each other project.</summary>
    private static readonly string[] Layers =
    [
        "Signals", "Channels", "Waveforms", "FilterBank", "Coding", "AirFormat", "Transmit", "Receive", "Sounding",
        "Adaptation", "Transfer", "Link", "Simulation",
        "Design", "IO", "Hardware", "Service", "Lab", "Cli",
    ];

    /// <summary>The core is fed samples and counts them.</summary>
    private static readonly Regex OutsideWorld = new(
        @"^System\.(IO\.(File|FileStream|FileInfo|Directory)$|Net\.|Console$|DateTime|TimeProvider$|Diagnostics\.Stopwatch$"
        + @"|Threading\.(Thread$|ThreadPool$|Timer$|Tasks\.))");

    private static readonly Lazy<Use[]> Uses = new(Load);

    [Fact]
    public void Each_layer_uses_only_those_before_it() => AssertNone(OutOfOrder(Uses.Value));

    [Fact]
    public void Every_folder_of_the_core_and_every_project_has_its_place() => Assert.Equal(
        Layers.Order(), Uses.Value.Select(use => FoldersOf(use.User).FirstOrDefault()).OfType<string>().Distinct().Order());

    [Fact]
    public void Folders_side_by_side_form_no_cycle() => AssertNone(InCycles(Uses.Value));

    [Fact]
    public void The_core_has_no_files_threads_or_clocks() =>
        AssertNone(Uses.Value.Where(use => use.IsInCore && OutsideWorld.IsMatch(use.Used)));

    [Theory]
    [InlineData("src/PopsModem")]
    [InlineData("src/PopsModem.Design")]
    public void The_libraries_name_no_command_or_flag(string project) => AssertNone(
        from file in Directory.EnumerateFiles(Repository.PathOf(project), "*.cs", SearchOption.AllDirectories)
        from line in File.ReadLines(file)
        where CommandOrFlag().IsMatch(line)
        select $"{Path.GetFileName(file)}: {line.Trim()}");

    [Fact]
    public void Each_rule_can_fail()
    {
        Use upward = new("PopsModem.Signals.Resampler", "PopsModem.Link.LinkKey");
        Use[] ring =
        [
            new("PopsModem.Lab.A.One", "PopsModem.Lab.B.Deep.Two"),
            new("PopsModem.Lab.B.Two", "PopsModem.Lab.C.Three"),
            new("PopsModem.Lab.C.Three", "PopsModem.Lab.A.One"),
        ];

        Assert.Equal([upward], OutOfOrder([upward, new(upward.Used, upward.User)]));
        Assert.Equal(ring, InCycles([.. ring, new("PopsModem.Lab.D.Four", "PopsModem.Lab.A.One")]));
        Assert.Contains(Uses.Value, use => !use.IsInCore && OutsideWorld.IsMatch(use.Used));
        Assert.Matches(CommandOrFlag(), "\"Make one with `pops keygen`.\"");
        Assert.Matches(CommandOrFlag(), "\"--leakage must be below 0 dB.\"");
        Assert.DoesNotMatch(CommandOrFlag(), "for (; --left > 0;)");
    }

    private static void AssertNone<T>(IEnumerable<T> faults)
    {
        string listed = string.Join('\n', faults);
        Assert.True(listed == "", listed);
    }

    private static Use[] Load()
    {
        Assembly core = typeof(Transmitter).Assembly;
        Assembly[] assemblies =
        [
            typeof(CommandList).Assembly,
            .. Directory.EnumerateFiles(AppContext.BaseDirectory, "PopsModem*.dll")
                .Where(file => !file.EndsWith(".Tests.dll", StringComparison.Ordinal))
                .Select(Assembly.LoadFrom),
        ];
        return
        [
            .. new ArchLoader().LoadAssemblies(assemblies).Build().Types
                .Where(type => type.FullName.StartsWith("PopsModem.", StringComparison.Ordinal))
                .SelectMany(type => type.Dependencies.Select(dependency =>
                    new Use(type.FullName, dependency.Target.FullName, IsInCore: type.Assembly.FullName == core.FullName)))
                .Distinct(),
        ];
    }

    /// <summary>The parts of a type's namespace under PopsModem; none at the core's top, or for others' types.</summary>
    private static string[] FoldersOf(string type) =>
        type.Split('`', '<', '+')[0].Split('.') is ["PopsModem", .. var folders, _] ? folders : [];

    private static IEnumerable<Use> OutOfOrder(Use[] uses) => uses.Where(use =>
        (FoldersOf(use.User), FoldersOf(use.Used)) is ([var user, ..], [var used, ..])
        && Array.IndexOf(Layers, used) > Array.IndexOf(Layers, user));

    /// <summary>The uses from whose folder, at the depth where two namespaces part, some chain of uses leads back.</summary>
    private static IEnumerable<Use> InCycles(Use[] uses)
    {
        (Use Use, string From, string To)[] edges =
        [
            .. from use in uses
               let user = FoldersOf(use.User)
               let used = FoldersOf(use.Used)
               let shared = user.AsSpan().CommonPrefixLength(used)
               where shared < Math.Min(user.Length, used.Length)
               select (use, string.Join('.', user[..(shared + 1)]), string.Join('.', used[..(shared + 1)])),
        ];
        ILookup<string, string> next = edges.Select(edge => (edge.From, edge.To)).Distinct().ToLookup(e => e.From, e => e.To);
        bool Reaches(string from, string to, HashSet<string> seen) =>
            from == to || (seen.Add(from) && next[from].Any(folder => Reaches(folder, to, seen)));
        return edges.Where(edge => Reaches(edge.To, edge.From, [])).Select(edge => edge.Use);
    }

    /// <summary>In a string or a comment, so that a decrement is not taken for a flag.</summary>
    [GeneratedRegex(@"(""|//).*(\bpops [a-z]|(?<![\w-])--[a-z]{2})")]
    private static partial Regex CommandOrFlag();

    private sealed record Use(string User, string Used, bool IsInCore = false)
    {
        public override string ToString() => $"{User} uses {Used}";
    }
}
