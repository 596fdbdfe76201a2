using PopsModem.Waveforms;

namespace PopsModem.Design.Optimiser;

/// <summary>
/// Solves the paper's (20): quasi-Newton descents from several starts, then searches of the pulses' place in their windows and
/// of the receive window's offset.
/// </summary>
internal static class PulseOptimiser
{
    /// <summary>The starts, the places and the last descent.</summary>
    private const int Stages = 7;

    private const int SketchEvaluations = 400;
    private const int StartEvaluations = 400;
    private const int PlaceEvaluations = 60;
    private const int FinalEvaluations = 1500;

    /// <summary>Under a mask a descent is cut into rounds, between which the price of leakage is corrected.</summary>
    private const int MaskRounds = 3;

    /// <summary>The least gain that is worth moving a pulse or a window for.</summary>
    private const double PlaceGainDb = 0.005;

    /// <summary>A place that scans within this of the best is climbed too, since its short descent is not converged.</summary>
    private const double PlaceMarginDb = 0.05;

    // A descent ends when twenty steps gain less than this. Each is under the differences that its stage has to tell apart.
    private const double SketchStallDb = 0.01;
    private const double StartStallDb = 0.004;
    private const double PlaceStallDb = 0.002;
    private const double FinalStallDb = 0.0005;

    /// <param name="onProgress">Gets the share that is done, on any thread, as each stage ends.</param>
    public static DesignedPair Design(DesignProblem problem, Action<double>? onProgress = null)
    {
        int stagesDone = 0;
        void EndStage() => onProgress?.Invoke(Interlocked.Increment(ref stagesDone) / (double)Stages);

        problem.Check();
        PathGroup[] groups = CoarseChannel.Groups(problem);
        SpectralMask? mask = MaskFor(problem);
        Pulse[] starts = StartingPulses.All(problem.Lattice, problem.TxSamples, PathGroup.PlanesFor(groups));
        PulseSearch[] searches = Cores.Map(starts, start =>
        {
            PulseSearch search = new(problem, groups, mask, start, problem.CentredOffset);
            Descend(search, problem, StartEvaluations, StartStallDb);
            EndStage();
            return search;
        });

        PulseSearch best = SearchPlaces(problem.Lattice, searches.MaxBy(search => search.SinrDb)!);
        EndStage();
        DesignedPair result = Descend(best, problem, FinalEvaluations, FinalStallDb).Result();
        EndStage();
        return mask is null ? new[] { result, BestCpOfdm(problem) }.MaxBy(candidate => candidate.SinrDb)! : result;
    }

    /// <summary>A short descent from a Gaussian and from the boxes: enough to compare lattices by.</summary>
    public static DesignedPair Sketch(DesignProblem problem, int evaluations = SketchEvaluations, SpectralMask? mask = null)
    {
        problem.Check();
        PathGroup[] groups = CoarseChannel.Groups(problem);
        mask ??= MaskFor(problem);
        return StartingPulses.All(problem.Lattice, problem.TxSamples, PathGroup.PlanesFor(groups))
            .Take(mask is null ? 3 : 2)
            .Select(start => new PulseSearch(problem, groups, mask, start, problem.CentredOffset)
                .Descend(evaluations / 4, SketchStallDb).Descend(evaluations / 4, SketchStallDb))
            .MaxBy(search => search.SinrDb)!
            .Descend(evaluations / 2, SketchStallDb)
            .Result();
    }

    /// <summary>The CP-OFDM that the problem's lattice contains, with its window where it does best.</summary>
    public static DesignedPair BestCpOfdm(DesignProblem problem)
    {
        PathGroup[] groups = CoarseChannel.Groups(problem);
        int prefix = problem.Lattice.SlotSamples - problem.Lattice.PointsPerSlot;
        int first = groups.Min(group => group.Delays[0]);
        int last = Math.Max(first, groups.Max(group => group.Delays[^1]) + 1 - prefix);
        int late = HillClimb.Best(
            Math.Clamp((int)(problem.Channel.MeanDelaySamples + problem.Errors.LateSamples) - (prefix / 4), first, last),
            firstStep: 1 + (prefix / 4),
            late =>
            {
                (Pulse tx, Pulse rx, int offset) = StartingPulses.CpOfdm(problem, late);
                return WaveformScore.Of(new PulsePair(problem.Lattice, tx.Values, rx.Values, offset), groups, problem.Removed)
                    .SinrDb(problem.EsN0Db);
            });
        (Pulse tx, Pulse rx, int offset) = StartingPulses.CpOfdm(problem, late);
        return problem.Score(tx, rx, offset);
    }

    private static SpectralMask? MaskFor(DesignProblem problem) =>
        problem.Leakage is { } leakage
            ? new SpectralMask(problem.TxSamples, leakage.GuardSubcarriers / problem.Lattice.Subcarriers)
            : null;

    private static PulseSearch Descend(PulseSearch search, DesignProblem problem, int evaluations, double leastGainDb)
    {
        int rounds = problem.Leakage is null ? 1 : MaskRounds;
        for (int round = 0; round < rounds; round++)
        {
            search.Descend(evaluations / rounds, leastGainDb);
        }

        return search;
    }

    /// <summary>Slides the pulse and moves the receive window, in both orders: either may lead to the higher peak.</summary>
    private static PulseSearch SearchPlaces(Lattice lattice, PulseSearch centred)
    {
        Func<PulseSearch, (PulseSearch Search, bool HasMoved)>[] moves =
        [
            from => SearchPlace(lattice, stepsEachSide: 2, samples => from.Branch(slide: samples)),
            from => SearchPlace(lattice, stepsEachSide: 3, samples => from.Branch(later: samples)),
        ];
        return Cores.Map([0, 1], first =>
        {
            (PulseSearch search, bool hasMoved) = moves[first](centred);
            return hasMoved ? moves[1 - first](search).Search : search;
        }).MaxBy(search => search.SinrDb)!;
    }

    /// <summary>
    /// A descent cannot slide a pulse along its window, past lobes that would be cut off on the way. So each place gets the same
    /// short descent from the same pulse, and only the place tells them apart.
    /// </summary>
    /// <param name="moved">A search that starts so many samples from the present place.</param>
    private static (PulseSearch, bool) SearchPlace(Lattice lattice, int stepsEachSide, Func<int, PulseSearch> moved)
    {
        Dictionary<int, PulseSearch> tried = [];
        double Score(int samples)
        {
            tried[samples] = moved(samples).Descend(PlaceEvaluations, PlaceStallDb);
            return tried[samples].SinrDb - (samples == 0 ? 0 : PlaceGainDb);
        }

        int step = Math.Max(2, lattice.SlotSamples / 4);
        int best = HillClimb.Peaks(0, step, stepsEachSide, Score, PlaceMarginDb, PlaceGainDb)[0];
        return (tried[best], best != 0);
    }
}
