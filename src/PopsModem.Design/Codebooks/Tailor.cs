using PopsModem.Waveforms;

namespace PopsModem.Design.Codebooks;

/// <summary>An entry, and the recipe of its pulses; none if it is fixed.</summary>
internal sealed record Candidate(CodebookEntry Entry, Recipe? Recipe);

/// <summary>Finds the lattice, pulses and pilots that serve a demand best, by a local search.</summary>
internal sealed class Tailor(PulseWorkshop workshop, Demand demand)
{
    /// <summary>Longer pulses cost CPU time at both ends, so each further symbol of length must gain this share.</summary>
    private const double CostPerSymbol = 0.001;
    private const double LeastGain = 0.0005;

    private static readonly int[] Spacings = [1, 2, 3, 4, 5, 6, 8, 10, 12, 16];

    private readonly HashSet<Recipe> _tried = [];
    private double _value = double.NegativeInfinity;

    /// <summary>The best so far; null until a recipe has kept the mask.</summary>
    public Candidate? Best { get; private set; }

    /// <summary>An entry with each of the pilot patterns next to its own, and with its own.</summary>
    public static IEnumerable<CodebookEntry> WithNearbyPilots(CodebookEntry entry, int reach = 1) =>
        from slots in Near(entry.Pilots.SlotSpacing, reach)
        from points in Near(entry.Pilots.PointSpacing, reach)
        where slots * points > 1 && points < entry.UsedPoints
        select new CodebookEntry(entry.Name, entry.Pair, entry.Carriers, new PilotPattern(slots, points), entry.DesignedFor);

    /// <summary>Considers a pair that is already made, with the pilots that suit the demand.</summary>
    public Tailor Offer(Candidate candidate)
    {
        Consider(candidate);
        return this;
    }

    /// <summary>Considers a recipe. If it cannot keep the mask, longer pulses and then more subcarriers are tried.</summary>
    public Tailor Start(Recipe recipe)
    {
        IEnumerable<Recipe> fallbacks =
            from size in Enumerable.Range(0, 6)
            from length in Enumerable.Range(0, 5)
            orderby Math.Abs(size - recipe.SizeStep), Math.Abs(length - recipe.LengthStep), length descending
            select recipe with { SizeStep = size, LengthStep = length };
        foreach (Recipe fallback in fallbacks)
        {
            if (Make(fallback) is { } candidate)
            {
                return Offer(candidate);
            }
        }

        throw new BadInputException(
            "No pulse keeps this mask. Raise longest_pulse or the mask's level, or move its edge further from the carriers.");
    }

    /// <summary>Makes each move for as long as it gains, until none does.</summary>
    public Tailor Improve(IEnumerable<Func<Recipe, Recipe>> moves)
    {
        for (Candidate? before = null; before != Best;)
        {
            before = Best;
            foreach (Func<Recipe, Recipe> move in moves)
            {
                while (Best?.Recipe is { } recipe && Make(move(recipe)) is { } candidate && Consider(candidate))
                {
                }
            }
        }

        return this;
    }

    private static IEnumerable<int> Near(int spacing, int reach) =>
        Spacings.Where((_, index) => Math.Abs(index - Array.IndexOf(Spacings, spacing)) <= reach);

    /// <summary>The widest of the spacings that is no wider than wanted.</summary>
    private static int AtMost(double spacing) => Spacings.LastOrDefault(step => step <= spacing, 1);

    private Candidate? Make(Recipe recipe)
    {
        if (!recipe.IsPossible(workshop.LongestPulse) || !_tried.Add(recipe) || workshop.Make(recipe) is not { } pair)
        {
            return null;
        }

        // A start for the pilots: twice as dense as the Doppler needs, and with room for six delay spreads.
        int carriers = recipe.Carriers;
        int points = AtMost(Math.Min(carriers / 6.0, pair.Lattice.PointsPerSlot / (6 * (recipe.Channel.DelaySpreadSamples + 1))));
        int slots = AtMost(Math.Clamp(0.25 / (pair.Lattice.SlotSamples * (recipe.Channel.Doppler + 2e-4)), 2, 8));
        return new Candidate(
            new CodebookEntry("candidate", pair, carriers, new PilotPattern(slots, points), recipe.Channel), recipe);
    }

    private bool Consider(Candidate candidate)
    {
        Dictionary<PilotPattern, double> values = [];
        double ValueOf(CodebookEntry entry) =>
            values.TryGetValue(entry.Pilots, out double known) ? known : values[entry.Pilots] = demand.ValueOf(entry);

        CodebookEntry best = candidate.Entry;
        while (WithNearbyPilots(best).MaxBy(ValueOf) is { } nearby && ValueOf(nearby) > ValueOf(best))
        {
            best = nearby;
        }

        double value = ValueOf(best) * (1 - (CostPerSymbol * best.Pair.Tx.Length / best.Lattice.SymbolSamples));
        bool gains = value > _value * (1 + LeastGain);
        (Best, _value) = gains ? (candidate with { Entry = best }, value) : (Best, _value);
        if (candidate.Recipe is { } recipe)
        {
            _tried.Add(recipe);
        }

        return gains;
    }
}
