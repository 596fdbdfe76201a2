using PopsModem.Adaptation;
using PopsModem.Coding;
using PopsModem.Design;
using PopsModem.Simulation;

namespace PopsModem.Benchmarks;

/// <summary>Finds by trial, with no help from the predictor, the fixed entry and rate that carry the most over a channel.</summary>
internal static class FixedModeSearch
{
    private const int Finalists = 5;

    /// <summary>Screening leaves out the handshake, and then watches for at least this long, or five Doppler cycles.</summary>
    private const long StartSamples = 150_000, ScreenSamples = 400_000;

    private static readonly Mcs[] SlowestFirst = [.. Mcs.All.OrderBy(mcs => mcs.InformationBitsPerSymbol).ThenBy(mcs => mcs.BitsPerSymbol)];

    /// <summary>Every entry is screened on short runs; the best few modes then run the whole scenario, which has one leg.</summary>
    public static (Mode Mode, double Goodput) Best(Scenario scenario)
    {
        long samples = StartSamples + (long)Math.Clamp(5 / scenario.Legs[0].Channel.MaxDoppler, ScreenSamples, 4 * ScreenSamples);
        Scenario brief = scenario.WithLegs(leg => leg with { Samples = samples });
        IEnumerable<Mode> finalists = Cores.Map(Enumerable.Range(0, scenario.Link.Codebook.Entries.Count), entry => Screen(brief, entry))
            .SelectMany(runs => runs).OrderByDescending(run => run.Goodput).Take(Finalists).Select(run => run.Mode);
        return Cores.Map(finalists, mode => (mode, Run(scenario, mode).Goodput)).MaxBy(run => run.Goodput);
    }

    /// <summary>
    /// Climbs the rates until two in a row lose most of their blocks. It starts at 2 bits a symbol, for a slower rate gives under
    /// 1 bit a sample even with no loss, and at 25 dB that cannot win.
    /// </summary>
    private static List<(Mode Mode, double Goodput)> Screen(Scenario brief, int entry)
    {
        List<(Mode Mode, double Goodput)> runs = [];
        int failures = 0;
        foreach (Mcs mcs in SlowestFirst.Where(mcs => mcs.InformationBitsPerSymbol >= 2).TakeWhile(_ => failures < 2))
        {
            SimulationResult result = Run(brief, new Mode(entry, mcs));
            runs.Add((new Mode(entry, mcs), result.ForwardGoodput(StartSamples, brief.Samples)));
            failures = result.BlockLoss > 0.9 ? 2 : result.BlockLoss > 0.5 ? failures + 1 : 0;
        }

        return runs;
    }

    private static SimulationResult Run(Scenario scenario, Mode mode) => LinkSimulation.Run(
        scenario with { Link = scenario.Link with { Waveform = scenario.Link.Codebook.Entries[mode.EntryIndex].Name, Mcs = mode.Mcs } });
}
