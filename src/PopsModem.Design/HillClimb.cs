namespace PopsModem.Design;

/// <summary>Finds the peak of a costly function of one whole number.</summary>
internal static class HillClimb
{
    private const int MaxMoves = 64;

    /// <summary>Steps either way while that gains, and halves the step when neither does. No point is tried twice.</summary>
    public static int Best(int start, int firstStep, Func<int, double> score, double leastGain = 0)
    {
        Dictionary<int, double> known = [];
        double Score(int at) => known.TryGetValue(at, out double value) ? value : known[at] = score(at);

        (int best, int step) = (start, firstStep);
        for (int moves = 0; step != 0 && moves < MaxMoves; moves++)
        {
            double needed = Score(best) + leastGain;
            if (Score(best + step) > needed)
            {
                best += step;
            }
            else if (Score(best - step) > needed)
            {
                (best, step) = (best - step, -step);
            }
            else
            {
                step /= 2;
            }
        }

        return best;
    }
}
