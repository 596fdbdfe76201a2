using PopsModem.Channels;
using PopsModem.Waveforms;

namespace PopsModem.Design.Codebooks;

/// <summary>A codebook's mean loss of predicted goodput in one box, against a design made for each channel.</summary>
internal sealed record BoxLoss(ExpectedChannels Box, int Channels, double MeanLoss, double WorstLoss, double MeanGoodput);

/// <summary>Places a codebook's entries so as to lose the least goodput on the channels expected.</summary>
/// <remarks>
/// It is Lloyd's algorithm, with a design in place of a centroid. Entries optimised for single channels make a pool; the best
/// few are chosen from it; each is optimised afresh for the channels that it wins, and joins the pool; and they are
/// chosen again. The constants of this search decide its effort and where it starts; <see cref="Check"/> judges its result on
/// channels that it did not see.
/// </remarks>
/// <param name="onProgress">Gets what is under way and the share that is done, on any thread.</param>
internal sealed class CodebookBuilder(CodebookRequest request, Action<string, double?> onProgress, CancellationToken cancellation)
{
    private const int TrainingPerEntry = 32;
    private const int AnchorsPerEntry = 3;
    private const int ChecksPerEntry = 3;
    private const int Rounds = 2;
    private const int MaskAttempts = 12;

    /// <summary>A refit gains a few percent, so it can sway only channels on which an entry has this share of the best.</summary>
    private const double NearlyWinning = 0.96;

    /// <summary>In bits a sample. It keeps the logarithm finite on a channel where an entry delivers nothing.</summary>
    private const double GoodputFloor = 1e-3;

    // Where the first two stages end on the progress bar.
    private const double AnchorsDone = 0.3;
    private const double RefitsDone = 0.7;

    /// <summary>A channel on which even its own design delivers less than this, in bits a sample, hardly counts.</summary>
    public const double LeastGoodput = 0.05;

    private readonly PulseFactory _factory = new(request, cancellation);
    private readonly List<(Candidate Candidate, double[] Goodputs)> _pool = [];
    private SampleChannel[] _training = [];
    private Candidate[] _chosen = [];

    /// <summary>The work grows with the entries, but no further than this.</summary>
    private int Effort => Math.Clamp(request.Entries, 2, 24);

    /// <summary>The entries that the search may not move. They come first, in the pool as in the codebook.</summary>
    private int Given => request.Inherited.Count + request.Pinned.Count;

    public Codebook Build(int seed)
    {
        CodebookEntry[] given =
            [.. request.Inherited, .. Stage("Designing the pinned entries", 0, AnchorsDone, request.Pinned, _factory.Make)];
        _chosen = [.. given.Select(entry => new Candidate(entry, null))];
        if (Given >= request.Entries || request.Channels.Count == 0)
        {
            return new Codebook(request.Name, given);
        }

        Random random = new(seed);
        _training = request.Draw(TrainingPerEntry * Effort, random);
        _pool.AddRange(Cores.Map(_chosen, Rated));
        AddToPool(Stage(
            "Designing for single channels", 0, AnchorsDone, request.Draw(AnchorsPerEntry * Effort, random),
            anchor => OptimiseFor(anchor.Statistics).Best!));
        for (int round = 0; round < Rounds; round++)
        {
            List<int> chosen = Choose();
            double[] weights = Weights();
            double start = double.Lerp(AnchorsDone, RefitsDone, (double)round / Rounds);
            AddToPool(Stage(
                "Fitting each entry to its channels", start, start + ((RefitsDone - AnchorsDone) / Rounds), chosen,
                index => Refit(index, chosen, weights)));
        }

        List<int> final = ChooseWithinMask();
        _chosen = [.. final.Select(index => _pool[index].Candidate)];
        int first = Given > 0 ? 0 : final.MaxBy(Versatility);
        CodebookEntry[] entries = [.. final.OrderBy(index => index != first).Select(index => Served(index, final))];
        return new Codebook(request.Name, EntryNames.Arrange(entries, Given));
    }

    /// <summary>The losses of the codebook just built, on fresh channels, each against a design made for it alone.</summary>
    public BoxLoss[] Check(int seed, int? channels = null)
    {
        SampleChannel[] fresh = request.Draw(channels ?? (ChecksPerEntry * Effort), new Random(~seed));
        (double Loss, double Goodput)[] results = Stage("Checking on fresh channels", RefitsDone, 1, fresh, sample =>
        {
            double GoodputOf(Candidate candidate) =>
                WeightedChannels.Goodputs(candidate.Entry, [sample.Statistics], request.Passes)[0];

            // Starting from the codebook's own choice as well keeps a poor search from flattering it.
            Candidate offered = _chosen.MaxBy(GoodputOf)!;
            double own = GoodputOf(OptimiseFor(sample.Statistics, offered).Best!);
            return (Math.Max(0, own - GoodputOf(offered)) / Math.Max(own, LeastGoodput), GoodputOf(offered));
        });
        return
        [
            .. fresh.Zip(results).GroupBy(pair => pair.First.Box, pair => pair.Second)
                .Select(box => new BoxLoss(
                    box.Key, box.Count(), box.Average(one => one.Loss), box.Max(one => one.Loss),
                    box.Average(one => one.Goodput))),
        ];
    }

    private EntryOptimiser OptimiseFor(ChannelStatistics channel, Candidate? rival = null)
    {
        EntryOptimiser optimiser = new(_factory, new WeightedChannels([new WeightedChannel(channel)], request.Passes));
        optimiser.Start(PulseParameters.Guess(channel, request.LongestPulseSamples));
        if (rival?.Parameters is { } parameters)
        {
            optimiser.Start(parameters with { Channel = channel }).Offer(rival);
        }

        return optimiser.Improve(
            rival is null ? PulseParameters.ShapeMoves() : [.. PulseParameters.ShapeMoves(), .. PulseParameters.ChannelMoves()]);
    }

    private Candidate Refit(int index, List<int> chosen, double[] weights)
    {
        (Candidate candidate, double[] own) = _pool[index];
        double[] rivals =
            new EntrySelection([.. _pool.Select(item => item.Goodputs)]).Envelope(chosen.Where(other => other != index));

        WeightedChannels channels = new(
            [.. Enumerable.Range(0, _training.Length)
                .Where(i => own[i] >= NearlyWinning * rivals[i])
                .Select(i => new WeightedChannel(_training[i].Statistics, weights[i], rivals[i]))],
            request.Passes);
        return candidate.Parameters is null
            ? candidate
            : new EntryOptimiser(_factory, channels).Offer(candidate)
                .Improve([.. PulseParameters.ChannelMoves(), .. PulseParameters.ShapeMoves()]).Best!;
    }

    private (Candidate, double[]) Rated(Candidate candidate) =>
        (candidate, WeightedChannels.Goodputs(candidate.Entry, _training.Select(sample => sample.Statistics), request.Passes));

    private void AddToPool(IEnumerable<Candidate> candidates) => _pool.AddRange(Cores.Map(
        from candidate in candidates
        where candidate.Parameters is not null
        from entry in EntryOptimiser.WithNearbyPilots(candidate.Entry)
        where !_pool.Exists(item => item.Candidate.Entry.Pair == entry.Pair && item.Candidate.Entry.Pilots == entry.Pilots)
        select candidate with { Entry = entry },
        Rated));

    /// <summary>
    /// Each channel's weight over its best goodput in the pool, which stands in for that of a design made for it.
    /// </summary>
    private double[] Weights() =>
        [.. _training.Select((sample, i) => sample.Weight / Math.Max(_pool.Max(item => item.Goodputs[i]), LeastGoodput))];

    /// <param name="barred">Pulses whose entries count as delivering nothing.</param>
    private List<int> Choose(HashSet<PulsePair>? barred = null)
    {
        double[] weights = Weights();
        double[] Worth(Candidate candidate, double[] goodputs) => barred?.Contains(candidate.Entry.Pair) == true
            ? new double[weights.Length]
            : [.. goodputs.Zip(weights, (goodput, weight) => goodput * weight)];
        EntrySelection selection = new([.. _pool.Select(item => Worth(item.Candidate, item.Goodputs))]);
        return selection.Choose(request.Entries, pinned: Given);
    }

    /// <summary>
    /// Every pulse keeps the mask, but near the header's own floor the whole frames of some entries do not. Those give way to
    /// others. If there are no others, the mask cannot be had, and the best entries stay.
    /// </summary>
    private List<int> ChooseWithinMask()
    {
        HashSet<PulsePair> barred = [];
        for (int attempt = 0; attempt < MaskAttempts; attempt++)
        {
            List<int> chosen = Choose(barred);
            PulsePair[] leaky =
            [
                .. from index in chosen
                   let entry = _pool[index].Candidate.Entry
                   where index >= Given && FrameSpectrum.LevelDb(new(request.Name, [entry]), request.MaskEdge) > request.MaskDb
                   select entry.Pair,
            ];
            if (leaky.Length == 0)
            {
                return chosen;
            }

            barred.UnionWith(leaky);
        }

        return Choose();
    }

    /// <summary>
    /// High for an entry that delivers something everywhere: entry 0 is what a link starts on and falls back to.
    /// </summary>
    private double Versatility(int index) =>
        _training.Zip(_pool[index].Goodputs, (sample, goodput) => sample.Weight * Math.Log(goodput + GoodputFloor)).Sum();

    /// <summary>
    /// An entry, labelled with the median of the channels that it wins: what a receiver should assume on hearing it.
    /// </summary>
    private CodebookEntry Served(int index, List<int> chosen)
    {
        (CodebookEntry entry, PulseParameters? parameters) = _pool[index].Candidate;
        ChannelStatistics[] won = [.. _training.Where((_, i) => chosen.MaxBy(other => _pool[other].Goodputs[i]) == index).Select(
            sample => sample.Statistics)];
        double Median(Func<ChannelStatistics, double> of) => EntryNames.Rounded(won.Select(of).Order().ElementAt(won.Length / 2));
        return parameters is null || won.Length == 0
            ? entry
            : new CodebookEntry(
                entry.Name, entry.Pair, entry.Carriers, entry.Pilots,
                new(Median(c => c.SnrDb), Median(c => c.DelaySpreadSamples), Median(c => c.Doppler)));
    }

    private TResult[] Stage<T, TResult>(string label, double from, double to, IReadOnlyList<T> items, Func<T, TResult> work)
    {
        int started = 0;
        return Cores.Map(items, item =>
        {
            onProgress(label, double.Lerp(from, to, (Interlocked.Increment(ref started) - 1.0) / items.Count));
            return work(item);
        });
    }
}
