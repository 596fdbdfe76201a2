using System.Security.Cryptography;
using PopsModem.Simulation;
using PopsModem.Tests;

namespace PopsModem.Cli.Tests;

public sealed class DemoCommandTests
{
    [Fact]
    public void The_demo_delivers_the_file_faster_than_OFDM_does()
    {
        using TransferBench bench = new(150_000);
        PopsResult demo = bench.Run("demo @sent.bin --json").AssertStatus(0);
        Assert.Equal(Convert.ToHexStringLower(SHA256.HashData(bench.Contents)), (string?)demo.Json["sha256_received"]);
        Assert.InRange((double)demo.Json["ofdm"]!["goodput_bits_per_sample"]!, 0.5, demo.Number("goodput_bits_per_sample"));
    }

    [Fact]
    public void The_demo_fits_a_terminal_and_ends_with_a_journey_on_several_waveforms()
    {
        using ScratchFolder folder = new();
        string[] lines = Pops.Run("demo", folder.Write("note.txt", "hello")).AssertStatus(0).Output.TrimEnd().Split('\n');
        Assert.All(lines, line => Assert.InRange(line.Length, 0, 80));
        string[][] legs = [.. lines[^8..^3].Select(line => line.Split(' ', StringSplitOptions.RemoveEmptyEntries))];
        Assert.Equal(ReferenceChannels.All.Select(known => known.Name), legs.Select(leg => leg[0]));
        Assert.InRange(legs.DistinctBy(leg => leg[^3]).Count(), 4, 5);
        Assert.StartsWith("None was lost", lines[^1]);
    }
}
