using System.Numerics.Tensors;

namespace PopsModem.Design.Codebooks;

/// <summary>Chooses the few candidates that together serve the channels best, when each channel takes the best of them.</summary>
/// <param name="values">For each candidate, what it is worth on each channel.</param>
internal sealed class EntrySelection(IReadOnlyList<double[]> values)
{
    /// <summary>An entry that raises the mean goodput by less than this share is left out.</summary>
    private const double LeastGain = 1e-4;

    /// <summary>A swap must gain more than rounding can, or two equal candidates would swap for ever.</summary>
    private const double Rounding = 1e-9;

    /// <summary>Adds the most useful one at a time, then swaps each for a better one until no swap gains.</summary>
    /// <param name="pinned">The first so many candidates are always chosen.</param>
    public List<int> Choose(int count, int pinned)
    {
        List<int> chosen = [.. Enumerable.Range(0, pinned)];
        while (chosen.Count < count && BestBeside(chosen) is var best
            && (chosen.Count == 0 || best.Value > Envelope(chosen).Sum() + LeastGain))
        {
            chosen.Add(best.Candidate);
        }

        for (bool swapped = true; swapped;)
        {
            swapped = false;
            for (int place = pinned; place < chosen.Count; place++)
            {
                (int candidate, double value) = BestBeside(chosen.Where((_, other) => other != place));
                if (value > Envelope(chosen).Sum() + Rounding)
                {
                    chosen[place] = candidate;
                    swapped = true;
                }
            }
        }

        return chosen;
    }

    /// <summary>For each channel, the most that any of some candidates is worth.</summary>
    public double[] Envelope(IEnumerable<int> candidates)
    {
        double[] envelope = new double[values[0].Length];
        foreach (int candidate in candidates)
        {
            TensorPrimitives.Max(envelope, values[candidate], envelope.AsSpan());
        }

        return envelope;
    }

    private (int Candidate, double Value) BestBeside(IEnumerable<int> others)
    {
        double[] envelope = Envelope(others), joined = new double[envelope.Length];
        return values.Select((own, candidate) =>
        {
            TensorPrimitives.Max(envelope, own, joined.AsSpan());
            return (Candidate: candidate, Value: joined.Sum());
        }).MaxBy(choice => choice.Value);
    }
}
