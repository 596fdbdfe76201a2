using System.Reflection;
using MathNet.Numerics.LinearAlgebra;
using PopsModem.Adaptation;
using PopsModem.Channels;

namespace PopsModem.Benchmarks.Advice;

/// <summary>Fits <see cref="PredictorTuning"/> to the fates of frames, by penalised maximum likelihood.</summary>
/// <remarks>
/// Likelihood alone would choose badly: among forty entries, the most promising is mostly one for which the model errs upwards.
/// So the cost also holds what the chosen modes deliver. The search is Fisher's scoring on the numbers' logarithms, damped as
/// Levenberg and Marquardt do.
/// </remarks>
internal sealed class PredictorFit
{
    /// <summary>The share of frames taken to go against any prediction, so that one odd channel cannot rule the fit.</summary>
    private const double Outliers = 0.01;

    /// <summary>Frames of one mode on one air share the model's error, and correlate by about this.</summary>
    private const double SharedFate = 0.05;

    /// <summary>
    /// Air that was measured wrongly spoils the fates of all its modes at once. So past this surprise, one air counts only by the
    /// logarithm of its own, and cannot blunt the model for the rest.
    /// </summary>
    private const double UsualSurprise = 60;

    /// <summary>Modes far slower or far faster than the best say little of the choice.</summary>
    private const double LeastRate = 0.6, MostRate = 1.6;

    /// <summary>Against moving a number from its present value: the inverse variance of a prior on its logarithm.</summary>
    private const double Stiffness = 100;

    /// <summary>What the whole goodput of one case is worth, in the units of the likelihood's logarithm.</summary>
    private const double ChoiceWeight = 120;

    /// <summary>A mode that promises this share less is e times less likely to be chosen, which gives the cost a slope.</summary>
    private const double Softness = 0.02;

    /// <summary>What a mode that delivers under half of the best is charged besides.</summary>
    private const double PoorPenalty = 3.5;

    private const double Nudge = 0.02;
    private const double Negligible = 2e-3;

    /// <summary>The steps that are compared. The last is none.</summary>
    private static readonly (double Damping, double Length)[] Steps = [(0, 3), (0, 1.5), (0, 0.7), (300, 0.7), (0, 0)];

    private static readonly PropertyInfo[] Numbers =
        [.. typeof(PredictorTuning).GetProperties().Where(property => property.PropertyType == typeof(double))];

    private readonly Choice[] _choices;
    private readonly Fate[] _fates;

    public PredictorFit(IEnumerable<TriedAir> cases)
    {
        List<Choice> choices = [];
        List<Fate> fates = [];
        foreach (TriedAir tried in cases)
        {
            foreach (Offer offer in tried.Offers)
            {
                int first = fates.Count;
                fates.AddRange(FatesOf(tried, offer));
                ChannelStatistics stated = offer.IsHeard ? default : ChannelStatistics.Of(tried.Air.Paths, tried.Air.SnrDb);
                choices.Add(new Choice(tried, offer, stated, tried.Trials.Best(offer), first, fates.Count));
            }
        }

        _choices = [.. choices];
        _fates = [.. fates];
    }

    public static IEnumerable<(string Name, double Value)> Values(PredictorTuning tuning) =>
        Numbers.Select(number => (number.Name, (double)number.GetValue(tuning)!));

    /// <summary>The mean surprise at the fates of a choice's modes.</summary>
    public double Surprise(PredictorTuning tuning)
    {
        Forecast[] forecasts = Predict(tuning);
        return _choices.Sum(choice => choice.Weight * Surprise(choice, forecasts)) / _choices.Sum(choice => choice.Weight);
    }

    public PredictorTuning Run(PredictorTuning start, int steps)
    {
        Vector<double> moved = CreateVector.Dense<double>(Numbers.Length);
        Matrix<double> identity = CreateMatrix.DenseIdentity<double>(Numbers.Length);
        for (int step = 0; step < steps; step++)
        {
            (Vector<double> score, Matrix<double> information) = Linearise(Moved(start, moved));
            moved = Steps.Select(by => moved + (by.Length
                * (information + ((Stiffness + by.Damping) * identity)).Solve(score - (Stiffness * moved)))).MinBy(Cost)!;
        }

        return Moved(start, moved);

        double Cost(Vector<double> candidate)
        {
            Forecast[] forecasts = Predict(Moved(start, candidate));
            double cost = (Stiffness * (candidate * candidate) / 2) + _choices.Sum(choice =>
                (choice.Weight * UsualSurprise * Math.Log(1 + (Surprise(choice, forecasts) / UsualSurprise)))
                - (ChoiceWeight * choice.Stake * Worth(choice, Odds(choice, forecasts))));
            return double.IsNaN(cost) ? double.MaxValue : cost;
        }
    }

    private static PredictorTuning Moved(PredictorTuning start, IEnumerable<double> logarithms)
    {
        PredictorTuning tuning = start with { };
        foreach ((PropertyInfo number, double logarithm) in Numbers.Zip(logarithms))
        {
            number.SetValue(tuning, Math.Exp(logarithm) * (double)number.GetValue(start)!);
        }

        return tuning;
    }

    /// <summary>Of the trials at the usual passes, one in four speaks for one or two as well, but is not on offer so.</summary>
    private static IEnumerable<Fate> FatesOf(TriedAir tried, Offer offer)
    {
        double best = tried.Trials.Best(offer);
        foreach ((int index, ModeTrials.Trial trial) in tried.Trials.OnOffer(offer).Index())
        {
            if (tried.Trials.Ceiling(trial.Mode) / best is > LeastRate and < MostRate)
            {
                double weight = trial.Frames / (1 + (SharedFate * (trial.Frames - 1)));
                double ofBest = tried.Trials.Goodput(trial, offer.Passes) / best;
                double worth = ofBest < 0.5 ? ofBest - PoorPenalty : ofBest;
                yield return new Fate(trial.Mode, offer.Passes, trial.Share(offer.Passes), weight, worth);
                if (offer == Offer.Heard && 1 + (index % 8) is var passes and <= 2)
                {
                    yield return new Fate(trial.Mode, passes, trial.Share(passes), weight, Worth: null);
                }
            }
        }
    }

    /// <summary>The cost's slope downhill against the numbers' logarithms, and a positive stand-in for its curvature.</summary>
    private (Vector<double> Score, Matrix<double> Information) Linearise(PredictorTuning tuning)
    {
        Forecast[] forecasts = Predict(tuning);
        Forecast?[] settled = [.. _choices.SelectMany(choice => Settled(choice, forecasts))];
        Forecast[][] nudged =
            [.. Numbers.Select(one => Predict(Moved(tuning, Numbers.Select(other => other == one ? Nudge : 0)), settled))];
        NormalEquations equations = new(Numbers.Length);
        foreach (Choice choice in _choices)
        {
            double[] odds = Odds(choice, forecasts);
            double worth = Worth(choice, odds), trust = choice.Weight / (1 + (Surprise(choice, forecasts) / UsualSurprise));
            double[] mean = Array.ConvertAll(nudged, other => Enumerable.Range(0, odds.Length)
                .Sum(mode => odds[mode] * (other[choice.First + mode].Promise - forecasts[choice.First + mode].Promise)));
            for (int row = choice.First; row < choice.End; row++)
            {
                (Fate fate, Forecast forecast) = (_fates[row], forecasts[row]);
                double precision = trust * fate.Weight / (forecast.Share * (1 - forecast.Share));
                equations.Add(
                    number => (nudged[number][row].Share - forecast.Share) / Nudge, precision, fate.Share - forecast.Share);

                // A mode's odds follow its promise against the others'. It pulls as far as it is better or worse than they are.
                double gain = fate.Worth - worth ?? 0;
                equations.Add(
                    number => (nudged[number][row].Promise - forecast.Promise - mean[number]) / (Nudge * Softness),
                    ChoiceWeight * choice.Stake * odds[row - choice.First] * Math.Abs(gain) / 2,
                    2 * Math.Sign(gain));
            }
        }

        return (CreateVector.Dense(equations.Score), CreateMatrix.Dense(Numbers.Length, Numbers.Length, equations.Information));
    }

    /// <summary>The forecasts that no nudge need be tried on: of modes that are sure of their fate, and never chosen.</summary>
    private IEnumerable<Forecast?> Settled(Choice choice, Forecast[] forecasts) => Odds(choice, forecasts).Select((odds, mode) =>
        forecasts[choice.First + mode] is var forecast && odds < Negligible
            && Math.Min(forecast.Share, 1 - forecast.Share) < Outliers + Negligible ? forecast : (Forecast?)null);

    /// <summary>The negative logarithm of the likelihood of a choice's fates, less that of a perfect forecast.</summary>
    private double Surprise(Choice choice, Forecast[] forecasts) =>
        Enumerable.Range(choice.First, choice.End - choice.First).Sum(row => _fates[row].SurpriseAt(forecasts[row].Share));

    private static double Hedged(double share) => double.Lerp(Outliers, 1 - Outliers, share);

    /// <summary>The chance that each of a choice's modes is the one chosen.</summary>
    private double[] Odds(Choice choice, Forecast[] forecasts)
    {
        double[] odds = [.. Enumerable.Range(choice.First, choice.End - choice.First)
            .Select(row => _fates[row].Worth is null ? 0 : Math.Exp(forecasts[row].Promise / Softness))];
        double total = odds.Sum();
        return Array.ConvertAll(odds, chance => chance / total);
    }

    private double Worth(Choice choice, double[] odds) =>
        odds.Select((chance, mode) => chance * _fates[choice.First + mode].Worth ?? 0).Sum();

    private Forecast[] Predict(PredictorTuning tuning, Forecast?[]? settled = null)
    {
        ModeChooser chooser = new(ModeTrials.Codebook, tuning);
        ChannelAssessment heard = new(ModeTrials.Codebook, tuning);
        var forecasts = new Forecast[_fates.Length];
        TriedAir? assessed = null;
        foreach ((TriedAir tried, Offer offer, ChannelStatistics stated, double best, int first, int end) in _choices)
        {
            if (!ReferenceEquals(tried, assessed))
            {
                heard.Refit((assessed = tried).Sounding);
            }

            for (int row = first; row < end; row++)
            {
                if (settled?[row] is { } known)
                {
                    forecasts[row] = known;
                    continue;
                }

                FrameShape shape = tried.ShapeOf(offer) with { Passes = _fates[row].Passes };
                Prediction prediction = offer.IsHeard
                    ? chooser.Predict(heard.Channel, _fates[row].Mode, shape, heard.Corrections)
                    : chooser.Predict(stated, _fates[row].Mode, shape);
                forecasts[row] = new Forecast(Hedged(1 - prediction.Bler), prediction.Goodput / best);
            }
        }

        return forecasts;
    }

    /// <summary>One offer on one air, and where its modes' fates lie among all.</summary>
    private sealed record Choice(TriedAir Tried, Offer Offer, ChannelStatistics Stated, double Best, int First, int End)
    {
        /// <summary>Of what the chosen mode delivers.</summary>
        public double Stake => Tried.Weight * Offer.Weight;

        /// <summary>Of its modes' fates. At the full stake, the usual channels would rule the model.</summary>
        public double Weight => Math.Sqrt(Tried.Weight) * Offer.Weight;
    }

    /// <param name="Share">Of the mode's frames, those that arrived within so many passes.</param>
    /// <param name="Worth">Of choosing it, against the best mode; null if it is not on offer.</param>
    private readonly record struct Fate(Mode Mode, int Passes, double Share, double Weight, double? Worth)
    {
        public double SurpriseAt(double chance) => Weight * (LogLikelihood(Hedged(Share)) - LogLikelihood(chance));

        private double LogLikelihood(double chance) => double.Lerp(Math.Log(1 - chance), Math.Log(chance), Share);
    }

    /// <param name="Share">Of the frames, those that should arrive.</param>
    /// <param name="Promise">What the mode is chosen by, over the best goodput.</param>
    private readonly record struct Forecast(double Share, double Promise);
}
