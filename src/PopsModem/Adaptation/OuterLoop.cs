using System.Numerics.Tensors;
using PopsModem.Channels;
using PopsModem.Coding;

namespace PopsModem.Adaptation;

/// <summary>Outer-loop link adaptation: learns from lost blocks how many decibels each entry's prediction is out.</summary>
/// <remarks>
/// Three numbers do not describe every channel: a far echo or a line of sight can cost one entry 10 dB and its neighbour none.
/// So each entry's error is the effect of one common <see cref="Cause"/> plus an error of its own, and Bayes' rule weighs both
/// on a grid. A failure then points to the entries that would not share it, and a few frames find the right one.
/// </remarks>
internal sealed class OuterLoop
{
    private const int Bins = 53;
    private const double LowestDb = -20;
    private const double StepDb = 0.5;

    /// <summary>The share of frames that lose blocks for no reason that lasts: a collision, a gap, a pulse.</summary>
    private const double AccidentChance = 0.03;

    // The chance, each frame, that what was learnt of an entry has ceased to hold. It leads to another try in time.
    // An entry at rest cannot clear itself of one unlucky frame, so it is forgiven sooner.
    private const double ChangeChanceInUse = 0.005;
    private const double ChangeChanceAtRest = 0.02;

    /// <summary>The blocks of a frame share its fate in part, so they count as no more than this many trials.</summary>
    private const int MostTrials = 6;

    /// <summary>A try costs one frame and may gain for many, so it is worth making against odds of four to one.</summary>
    private const double HopefulQuantile = 0.8;

    /// <summary>A doubt this small is not worth a try: hoping on it would only hold the link on an MCS that loses much.</summary>
    private const double HarmlessDoubtDb = 0.4;

    /// <summary>Without fading an MCS works or fails within 0.3 dB. The rest of the doubt is weighed here.</summary>
    private const double SteadyCertainty = 0.85;

    private static readonly Cause[] Causes =
    [
        new(0.44, 0), new(0.10, 1), new(0.02, 2.5), new(0.10, -1), new(0.03, -2.5),
        new(0.015, -5), new(0.01, -8), new(0.005, -12), new(0.005, -16),
        new(0.08, 0, DopplerFactor: 1.4), new(0.04, 0, DopplerFactor: 2), new(0.01, 0, DopplerFactor: 4),
        new(0.08, 0, SpreadFactor: 1.4), new(0.04, 0, SpreadFactor: 2), new(0.01, 0, SpreadFactor: 4),
        new(0.015, 0, DopplerFactor: 1.7, SpreadFactor: 1.7),
    ];

    /// <summary>For each bin that a cause may lead to, the chances of the entry's error.</summary>
    private static readonly double[][] Spreads = [.. Enumerable.Range(0, Bins).Select(SpreadAbout)];

    private readonly IReadOnlyList<GoodputPredictor> _predictors;

    /// <summary>By entry and bin: how well that error explains the entry's own losses.</summary>
    private readonly double[][] _evidence;

    /// <summary>By entry and cause: the bin that the cause leads to, and how well that explains the entry's losses.</summary>
    private readonly (int Bin, double Fit)[][] _effects;

    private readonly double[] _causeChances = new double[Causes.Length];
    private readonly double[] _chances = new double[Bins];
    private readonly Correction[] _corrections;
    private long _frames;

    public OuterLoop(IReadOnlyList<GoodputPredictor> predictors)
    {
        _predictors = predictors;
        _evidence = [.. predictors.Select(_ => new double[Bins])];
        _effects = [.. predictors.Select(_ => new (int, double)[Causes.Length])];
        _corrections = new Correction[predictors.Count];
        Reset();
    }

    /// <summary>One for each entry.</summary>
    public ReadOnlySpan<Correction> Corrections => _corrections;

    public void Reset()
    {
        _frames = 0;
        for (int entry = 0; entry < _predictors.Count; entry++)
        {
            _evidence[entry].AsSpan().Fill(1);
            _corrections[entry] = default;
        }
    }

    /// <summary>Learns from one frame, and renews every entry's correction.</summary>
    /// <param name="channel">As that frame met it.</param>
    /// <param name="mayExplore">True to give each entry the benefit of the doubt, so that it is tried if it might win.</param>
    public void Add(in ChannelStatistics channel, Mode mode, in FrameShape shape, int blocksOk, bool mayExplore)
    {
        _frames++;
        double certainty = SteadyCertainty * (1 - channel.FadingVariance);
        WeighLosses(channel, mode, shape, blocksOk, certainty);
        for (int cause = 0; cause < Causes.Length; cause++)
        {
            _causeChances[cause] = Causes[cause].Chance;
        }

        for (int entry = 0; entry < _predictors.Count; entry++)
        {
            WeighCauses(entry, channel, mode.Mcs, shape);
        }

        // The first frames are judged by rough statistics, so what they teach is soon doubted.
        double roughness = 0.5 / ((_frames + 1.0) * (_frames + 1.0));
        for (int entry = 0; entry < _predictors.Count; entry++)
        {
            double changeChance = roughness + (entry == mode.EntryIndex ? ChangeChanceInUse : ChangeChanceAtRest);
            _corrections[entry] = new Correction(LearnOffsetDb(entry, mayExplore, changeChance), certainty);
        }
    }

    private static double DbOf(double bin) => LowestDb + (bin * StepDb);

    /// <summary>An entry is mostly within a decibel of what is expected; if not, it is worse, and perhaps far worse.</summary>
    private static double[] SpreadAbout(int centre)
    {
        static double Density(double db) => (0.4 * Math.Exp(-db * db / 1.2)) + (0.04 * Math.Exp(db < 0 ? db / 5 : -db / 1.5));
        double[] chances = [.. Enumerable.Range(0, Bins).Select(bin => Density((bin - centre) * StepDb))];
        TensorPrimitives.Divide(chances, TensorPrimitives.Sum<double>(chances), chances);
        return chances;
    }

    private void WeighLosses(in ChannelStatistics channel, Mode mode, in FrameShape shape, int blocksOk, double certainty)
    {
        double trials = Math.Min(shape.BlockCount, MostTrials), lost = 1 - ((double)blocksOk / shape.BlockCount);
        double Likelihood(double loss) => Math.Pow(loss, trials * lost) * Math.Pow(1 - loss, trials * (1 - lost));
        (GoodputPredictor predictor, double most) = (_predictors[mode.EntryIndex], Likelihood(lost));
        for (int bin = 0; bin < Bins; bin++)
        {
            double loss = predictor.Predict(channel, mode.Mcs, shape, new Correction(DbOf(bin), certainty)).Bler;
            _evidence[mode.EntryIndex][bin] *= (Likelihood(loss) / most) + (AccidentChance * (0.1 + lost));
        }
    }

    private void WeighCauses(int entry, in ChannelStatistics channel, Mcs mcs, in FrameShape shape)
    {
        GoodputPredictor predictor = _predictors[entry];
        double marginDb = predictor.Predict(channel, mcs, shape).MarginDb;
        for (int i = 0; i < Causes.Length; i++)
        {
            Cause cause = Causes[i];
            double db = cause.Stretches ? predictor.Predict(cause.Stretch(channel), mcs, shape).MarginDb - marginDb : cause.Db;
            int bin = Math.Clamp((int)Math.Round((db - LowestDb) / StepDb), 0, Bins - 1);
            _effects[entry][i] = (bin, TensorPrimitives.Dot<double>(Spreads[bin], _evidence[entry]));
            _causeChances[i] *= _effects[entry][i].Fit;
        }

        TensorPrimitives.Divide(_causeChances, TensorPrimitives.Sum<double>(_causeChances), _causeChances);
    }

    private double LearnOffsetDb(int entry, bool mayExplore, double changeChance)
    {
        // First what the other entries lead one to expect, then what this one has shown.
        _chances.AsSpan().Clear();
        for (int cause = 0; cause < Causes.Length; cause++)
        {
            (int centre, double fit) = _effects[entry][cause];
            TensorPrimitives.MultiplyAdd(Spreads[centre], _causeChances[cause] / fit, _chances, _chances);
        }

        double[] evidence = _evidence[entry];
        double expected = TensorPrimitives.Sum<double>(_chances);
        TensorPrimitives.Multiply<double>(_chances, evidence, _chances);
        double total = TensorPrimitives.Sum<double>(_chances), medianDb = QuantileDb(total / 2);
        double offsetDb = mayExplore ? Math.Max(medianDb, QuantileDb(HopefulQuantile * total) - HarmlessDoubtDb) : medianDb;
        TensorPrimitives.Multiply(evidence, (1 - changeChance) * expected / total, evidence);
        TensorPrimitives.Add(evidence, changeChance, evidence);
        return offsetDb;
    }

    private double QuantileDb(double chanceBelow)
    {
        int bin = 0;
        for (; bin < Bins - 1 && chanceBelow > _chances[bin]; bin++)
        {
            chanceBelow -= _chances[bin];
        }

        return DbOf(bin - 0.5 + (chanceBelow / _chances[bin]));
    }

    /// <summary>Why all predictions may be out: by some decibels alike, or as if the channel were more dispersive.</summary>
    /// <param name="Chance">Before any frame.</param>
    private readonly record struct Cause(double Chance, double Db, double DopplerFactor = 1, double SpreadFactor = 1)
    {
        public bool Stretches => DopplerFactor * SpreadFactor > 1;

        public ChannelStatistics Stretch(in ChannelStatistics channel) => channel with
        {
            Doppler = channel.Doppler * DopplerFactor,
            DelaySpreadSamples = channel.DelaySpreadSamples * SpreadFactor,
        };
    }
}
