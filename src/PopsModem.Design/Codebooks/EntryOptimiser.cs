using PopsModem.Waveforms;

namespace PopsModem.Design.Codebooks;

/// <summary>An entry, and the parameters of its pulses; none if it is fixed.</summary>
internal sealed record Candidate(CodebookEntry Entry, PulseParameters? Parameters);

/// <summary>Finds the lattice, pulses and pilots that serve some channels best, by a local search.</summary>
internal sealed class EntryOptimiser(PulseFactory factory, WeightedChannels channels)
{
    /// <summary>Longer pulses cost CPU time at both ends, so each further symbol of length must gain this share.</summary>
    private const double CostPerSymbol = 0.001;

    /// <summary>Half the cost of a symbol, so that the search does shorten a pulse whose extra symbol gains nothing.</summary>
    private const double LeastGain = CostPerSymbol / 2;

    // Where the search for pilots starts. They sample the fading at twice its Nyquist rate.
    private const double DopplerCyclesBetweenPilots = 0.25;
    private const int LeastSlotSpacing = 2;
    private const int MostSlotSpacing = 8;

    /// <summary>Pilots p points apart tell delays apart over PointsPerSlot / p samples: this many delay spreads.</summary>
    private const double SpreadsResolved = 6;

    /// <summary>Pilots in a slot of all carriers, however flat the channel, so that their noise averages out.</summary>
    private const double LeastPilots = 6;

    private static readonly int[] Spacings = [1, 2, 3, 4, 5, 6, 8, 10, 12, 16];

    private readonly HashSet<PulseParameters> _tried = [];
    private double _value = double.NegativeInfinity;

    /// <summary>The best so far; null until some parameters have kept the mask.</summary>
    public Candidate? Best { get; private set; }

    /// <summary>An entry with each of the pilot patterns next to its own, and with its own.</summary>
    public static IEnumerable<CodebookEntry> WithNearbyPilots(CodebookEntry entry, int reach = 1) =>
        from slots in Near(entry.Pilots.SlotSpacing, reach)
        from points in Near(entry.Pilots.PointSpacing, reach)
        where slots * points > 1 && points < entry.UsedPoints
        select new CodebookEntry(entry.Name, entry.Pair, entry.Carriers, new PilotPattern(slots, points), entry.DesignedFor);

    /// <summary>Considers a pair that is already made, with the pilots that suit the channels.</summary>
    public EntryOptimiser Offer(Candidate candidate)
    {
        Consider(candidate);
        return this;
    }

    /// <summary>Considers some parameters. If they cannot keep the mask, the nearest lengths and then sizes are tried.</summary>
    public EntryOptimiser Start(PulseParameters parameters)
    {
        IEnumerable<PulseParameters> fallbacks =
            from size in Enumerable.Range(0, PulseParameters.SizeSteps)
            from length in Enumerable.Range(0, PulseParameters.LengthSteps)
            orderby Math.Abs(size - parameters.SizeStep), Math.Abs(length - parameters.LengthStep), length descending
            select parameters with { SizeStep = size, LengthStep = length };
        foreach (PulseParameters fallback in fallbacks)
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
    public EntryOptimiser Improve(IEnumerable<Func<PulseParameters, PulseParameters>> moves)
    {
        for (Candidate? before = null; before != Best;)
        {
            before = Best;
            foreach (Func<PulseParameters, PulseParameters> move in moves)
            {
                while (Best?.Parameters is { } parameters && Make(move(parameters)) is { } candidate && Consider(candidate))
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

    private static PilotPattern FirstPilots(PulseParameters parameters)
    {
        Lattice lattice = parameters.Lattice;
        double doppler = parameters.Channel.Doppler + PulseParameters.SlowestDoppler;
        double slots = DopplerCyclesBetweenPilots / (lattice.SlotSamples * doppler);
        double points = lattice.PointsPerSlot / (SpreadsResolved * (parameters.Channel.DelaySpreadSamples + 1));
        return new PilotPattern(
            AtMost(Math.Clamp(slots, LeastSlotSpacing, MostSlotSpacing)),
            AtMost(Math.Min(parameters.Carriers / LeastPilots, points)));
    }

    private Candidate? Make(PulseParameters parameters)
    {
        if (!parameters.IsPossible(factory.LongestPulse) || !_tried.Add(parameters)
            || factory.Make(parameters.Lattice, parameters.PulseSamples, parameters.Channel) is not { } pair)
        {
            return null;
        }

        PilotPattern pilots = FirstPilots(parameters);
        return new Candidate(new CodebookEntry("candidate", pair, parameters.Carriers, pilots, parameters.Channel), parameters);
    }

    private bool Consider(Candidate candidate)
    {
        Dictionary<PilotPattern, double> values = [];
        double ValueOf(CodebookEntry entry) =>
            values.TryGetValue(entry.Pilots, out double known) ? known : values[entry.Pilots] = channels.ValueOf(entry);

        CodebookEntry best = candidate.Entry;
        while (WithNearbyPilots(best).MaxBy(ValueOf) is { } nearby && ValueOf(nearby) > ValueOf(best))
        {
            best = nearby;
        }

        double value = ValueOf(best) * (1 - (CostPerSymbol * best.Pair.Tx.Length / best.Lattice.SymbolSamples));
        bool gains = value > _value * (1 + LeastGain);
        if (gains)
        {
            Best = candidate with { Entry = best };
            _value = value;
        }

        if (candidate.Parameters is { } parameters)
        {
            _tried.Add(parameters);
        }

        return gains;
    }
}
