using PopsModem.Adaptation;
using PopsModem.AirFormat;
using PopsModem.Coding;
using PopsModem.Design;
using PopsModem.Link;
using PopsModem.Link.Mac;
using PopsModem.Simulation;

namespace PopsModem.Benchmarks;

/// <summary>Finds by trial, with no help from the predictor, the fixed entry and rate that carry the most on a channel.</summary>
internal static class FixedModeSearch
{
    private const int Finalists = 3;

    /// <summary>Screening is noisy, so a mode stays in if it reaches this share of the guess's goodput.</summary>
    private const double ScreenShare = 0.8;

    /// <summary>Screening leaves out the handshake, and then watches for at least this long, or five Doppler cycles.</summary>
    private const long StartSamples = 100_000, ScreenSamples = 260_000;

    private static readonly Mcs[] SlowestFirst =
        [.. Mcs.All.OrderBy(mcs => mcs.InformationBitsPerSymbol).ThenBy(mcs => mcs.BitsPerSymbol)];

    /// <summary>Every mode that could beat the first guess is screened on a short run, and the best few run in full.</summary>
    /// <param name="scenario">Half duplex, with one leg.</param>
    public static (Mode Mode, double Goodput) Best(Scenario scenario, Mode guess)
    {
        double toBeat = Run(scenario, guess).Goodput, doppler = scenario.Legs[0].Channel.MaxDoppler;
        double watched = doppler == 0 ? ScreenSamples : Math.Clamp(5 / doppler, ScreenSamples, 4 * ScreenSamples);
        Scenario brief = scenario.WithLegs(leg => leg with { Samples = StartSamples + (long)watched });
        IEnumerable<Mode> finalists = Cores
            .Map(Enumerable.Range(0, scenario.Link.Codebook.Entries.Count), entry => Screen(brief, entry, toBeat))
            .SelectMany(runs => runs)
            .Where(run => run.Mode != guess && run.Goodput > ScreenShare * toBeat)
            .OrderByDescending(run => run.Goodput).Take(Finalists).Select(run => run.Mode);
        return Cores.Map(finalists, mode => (Mode: mode, Run(scenario, mode).Goodput))
            .Append((Mode: guess, Goodput: toBeat)).MaxBy(run => run.Goodput);
    }

    /// <summary>Climbs the rates, from the slowest that would win if it lost nothing, until they lose most blocks.</summary>
    private static List<(Mode Mode, double Goodput)> Screen(Scenario brief, int entry, double toBeat)
    {
        List<(Mode Mode, double Goodput)> runs = [];
        int failures = 0;
        IEnumerable<Mode> modes = SlowestFirst.Select(mcs => new Mode(entry, mcs));
        foreach (Mode mode in modes.Where(mode => Ceiling(brief, mode) > toBeat).TakeWhile(_ => failures < 2))
        {
            SimulationResult result = Run(brief, mode);
            runs.Add((mode, result.ForwardGoodput(StartSamples, brief.Samples)));
            failures = result.BlockLoss > 0.9 ? 2 : result.BlockLoss > 0.5 ? failures + 1 : 0;
        }

        return runs;
    }

    /// <summary>More than a mode can carry: a full frame in each round trip, with no loss and no acknowledgement.</summary>
    private static double Ceiling(Scenario scenario, Mode mode)
    {
        LinkSettings link = scenario.Link;
        BurstPlanner planner = new((_, controlBytes, blockBytes, blockCount) =>
            new FrameFormat(link.Codebook, mode.EntryIndex, mode.Mcs, blockBytes, blockCount, controlBytes).SampleCount);
        (int blockBytes, int blockCount) = planner.Plan(mode, 0, int.MaxValue, link.MaxFrameSamples);
        return 8.0 * blockBytes * blockCount / (link.MaxFrameSamples + link.ToSamples(2 * scenario.LatencySeconds));
    }

    private static SimulationResult Run(Scenario scenario, Mode mode) => LinkSimulation.Run(scenario with
    {
        Link = scenario.Link with { Waveform = scenario.Link.Codebook.Entries[mode.EntryIndex].Name, Mcs = mode.Mcs },
    });
}
