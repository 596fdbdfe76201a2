namespace PopsModem.Design;

/// <summary>Finds the peak of a costly function of one whole number.</summary>
internal static class HillClimb
{
    private const int MaxMoves = 64;

    /// <summary>Steps either way while that gains, and halves the step when neither does. No point is tried twice.</summary>
    public static int Best(int start, int firstStep, Func<int, double> score, double leastGain = 0) =>
        Climb(start, firstStep, Remembering(score), leastGain);

    /// <summary>
    /// For a function with several peaks: scans some steps to either side, then climbs each peak that could win.
    /// </summary>
    /// <returns>The peaks, highest first.</returns>
    /// <param name="margin">How far under the best point of the scan a peak may be.</param>
    public static int[] Peaks(int centre, int step, int stepsEachSide, Func<int, double> score, double margin, double leastGain)
    {
        score = Remembering(score);
        int[] scan = [.. Enumerable.Range(-stepsEachSide, (2 * stepsEachSide) + 1).Select(i => centre + (i * step))];
        double best = scan.Max(score);
        return
        [
            .. scan.Where(
                at => score(at) >= best - margin && scan.All(other => Math.Abs(other - at) != step || score(other) <= score(at)))
                .Select(peak => Climb(peak, step, score, leastGain))
                .OrderByDescending(score),
        ];
    }

    private static Func<int, double> Remembering(Func<int, double> score)
    {
        Dictionary<int, double> known = [];
        return at => known.TryGetValue(at, out double value) ? value : known[at] = score(at);
    }

    private static int Climb(int best, int step, Func<int, double> score, double leastGain)
    {
        for (int moves = 0; step != 0 && moves < MaxMoves; moves++)
        {
            double needed = score(best) + leastGain;
            if (score(best + step) > needed)
            {
                best += step;
            }
            else if (score(best - step) > needed)
            {
                best -= step;
                step = -step;
            }
            else
            {
                step /= 2;
            }
        }

        return best;
    }
}
