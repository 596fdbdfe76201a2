using PopsModem.Adaptation;
using PopsModem.Channels;
using PopsModem.Coding;
using PopsModem.Waveforms;

namespace PopsModem.Benchmarks.Iteration;

/// <summary>Finds the best mode on a channel by trial. The predictor only says which entries are worth trying.</summary>
internal sealed class ModeSearch(ScatteringFunction paths, double snrDb, int passes)
{
    private const int Lattices = 3;
    private const int EntriesALattice = 2;
    private const int Finalists = 3;

    // Each round has seeds of its own, so the winner's luck in the earlier ones does not count towards its result.
    private const int HeatFrames = 16;
    private const int FinalFrames = 80;
    private const int MeasuredFrames = 160;

    /// <summary>In order of rate, without those that need more SINR in fading than a faster one does.</summary>
    private static readonly Mcs[] Ladder = [.. (
        "bpsk-1/2 qpsk-1/2 qpsk-2/3 qpsk-3/4 16qam-1/2 16qam-2/3 64qam-1/2 64qam-2/3 64qam-3/4 256qam-2/3 256qam-3/4 256qam-5/6")
        .Split(' ').Select(Mcs.Parse)];

    public (FrameTrial Mode, double Goodput) Best(IEnumerable<CodebookEntry> entries)
    {
        List<(FrameTrial Mode, double Goodput)> heats = [];
        foreach ((CodebookEntry entry, Prediction predicted) in Shortlist([.. entries]))
        {
            // From two steps over the predicted MCS downwards, for as long as a mode could still be the best.
            for (int step = Math.Min(StepOf(predicted.Mcs) + 2, Ladder.Length - 1); step >= 0; step--)
            {
                FrameTrial mode = new(entry, Ladder[step]);
                if (heats.Exists(heat => heat.Goodput >= mode.FullRate))
                {
                    break;
                }

                heats.Add((mode, mode.Goodput(paths, snrDb, passes, HeatFrames, seed: 1)));
            }
        }

        FrameTrial winner = heats.OrderByDescending(heat => heat.Goodput).Take(Finalists)
            .MaxBy(heat => heat.Mode.Goodput(paths, snrDb, passes, FinalFrames, seed: 2)).Mode;
        return (winner, winner.Goodput(paths, snrDb, passes, MeasuredFrames, seed: 3));
    }

    /// <summary>The highest step of the ladder that is no faster than an MCS.</summary>
    private static int StepOf(Mcs mcs) =>
        Array.FindLastIndex(Ladder, step => step.InformationBitsPerSymbol <= mcs.InformationBitsPerSymbol);

    /// <summary>
    /// What passes buy was fitted on codebook 2, and is overrated for far sparser pilots. So the entries that would suit fewer
    /// passes are tried too.
    /// </summary>
    private IEnumerable<(CodebookEntry Entry, Prediction Predicted)> Shortlist(CodebookEntry[] entries) =>
        new[] { passes, Math.Min(passes, 2), 1 }.Distinct().SelectMany(assumed => Shortlist(entries, assumed))
            .DistinctBy(rated => rated.Entry);

    private IEnumerable<(CodebookEntry Entry, Prediction Predicted)> Shortlist(CodebookEntry[] entries, int assumedPasses)
    {
        ChannelStatistics channel = ChannelStatistics.Of(paths, snrDb);
        FrameShape shape = FrameShape.Usual with { Passes = assumedPasses };
        return entries.Select(entry => (Entry: entry, Predicted: new GoodputPredictor(entry).Best(channel, shape)))
            .OrderByDescending(rated => rated.Predicted.Goodput)
            .GroupBy(rated => rated.Entry.Lattice)
            .Take(Lattices)
            .SelectMany(lattice => lattice.Take(EntriesALattice));
    }
}
