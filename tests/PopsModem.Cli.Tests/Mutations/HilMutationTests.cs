using PopsModem.Lab.Hil;
using PopsModem.Tests;

namespace PopsModem.Cli.Tests.Mutations;

public class HilMutationTests
{
    [Fact]
    public void A_damaged_bench_file_is_read_or_refused() =>
        Check(["benches/virtual", "benches/broken"], path => Bench.Load(path));

    [Fact]
    public void A_damaged_scenario_is_read_or_refused() =>
        Check(["scenarios/soak", "scenarios/crystals", "scenarios/level", "scenarios/mask"], path => HilTest.LoadAll(path));

    private static void Check(string[] names, Action<string> load)
    {
        using ScratchFolder folder = new();
        byte[][] originals = [.. names.Select(name => File.ReadAllBytes(Repository.PathOf($"hil/{name}.toml")))];
        Mutator.Check(200, originals, bytes => load(folder.Write("damaged.toml", bytes)));
    }
}
