using System.Reflection;
using MathNet.Numerics.LinearAlgebra;
using PopsModem.Adaptation;
using PopsModem.Sounding;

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

    /// <summary>Modes far slower or far faster than the best say little of the choice.</summary>
    private const double LeastRate = 0.7, MostRate = 1.6;

    /// <summary>Fewer passes than the usual are rare, and count this much.</summary>
    private const double FewPassesWeight = 0.3;

    /// <summary>Against moving a number from its present value: the inverse variance of a prior on its logarithm.</summary>
    private const double Stiffness = 8;

    /// <summary>What the whole goodput of one case is worth, in the units of the likelihood's logarithm.</summary>
    private const double ChoiceWeight = 250;

    /// <summary>A mode that promises this share less is e times less likely to be chosen, which gives the cost a slope.</summary>
    private const double Softness = 0.025;

    /// <summary>What a mode that delivers under half of the best is charged besides.</summary>
    private const double PoorPenalty = 0.5;

    private const double Nudge = 0.02;

    /// <summary>The steps that are compared. The last is none.</summary>
    private static readonly (double Damping, double Length)[] Trials =
        [(0, 1.5), (0, 0.7), (0, 0.3), (10, 1), (100, 1), (100, 0.4), (1000, 0.5), (0, 0)];

    private static readonly PropertyInfo[] Numbers =
        [.. typeof(PredictorTuning).GetProperties().Where(property => property.PropertyType == typeof(double))];

    private readonly (ChannelStatisticsEstimator Sounding, Fate[] Fates, double Weight)[] _cases;
    private readonly Vector<double> _weights;
    private readonly Vector<double> _shares;

    public PredictorFit(IEnumerable<(ChannelStatisticsEstimator Sounding, ModeTrials Trials, double Weight)> cases)
    {
        _cases = [.. cases.Select(one => (one.Sounding, FatesOf(one.Trials).ToArray(), one.Weight))];
        _weights = CreateVector.DenseOfEnumerable(_cases.SelectMany(one => one.Fates.Select(fate => one.Weight * fate.Weight)));
        _shares = CreateVector.DenseOfEnumerable(_cases.SelectMany(one => one.Fates).Select(fate => fate.Share));
    }

    public static IEnumerable<(string Name, double Value)> Values(PredictorTuning tuning) =>
        Numbers.Select(number => (number.Name, (double)number.GetValue(tuning)!));

    /// <summary>The mean negative logarithm of the likelihood of a frame's fate.</summary>
    public double Surprise(PredictorTuning tuning) => Surprise(Predict(tuning)) / _weights.Sum();

    public PredictorTuning Run(PredictorTuning start, int steps)
    {
        Vector<double> moved = CreateVector.Dense<double>(Numbers.Length), predicted = Predict(start);
        Matrix<double> identity = CreateMatrix.DenseIdentity<double>(Numbers.Length);
        for (int step = 0; step < steps; step++)
        {
            // Each frame's fate is scaled by its deviation, which makes the step one of least squares.
            Vector<double> scale = (_weights / predicted.Map(share => share * (1 - share))).PointwiseSqrt();
            Matrix<double> slopes = CreateMatrix.DenseOfColumnVectors(identity.EnumerateColumns().Select(
                unit => (Predict(Moved(start, moved + (Nudge * unit))) - predicted).PointwiseMultiply(scale) / Nudge));
            Matrix<double> information = slopes.TransposeThisAndMultiply(slopes) + (Stiffness * identity);
            Vector<double> score = slopes.TransposeThisAndMultiply((_shares - predicted).PointwiseMultiply(scale))
                + (slopes.TransposeThisAndMultiply(Worth(predicted).Slopes / scale) * ChoiceWeight) - (Stiffness * moved);
            moved = Trials.Select(by => moved + (by.Length * (information + (by.Damping * identity)).Solve(score))).MinBy(Cost)!;
            predicted = Predict(Moved(start, moved));
        }

        return Moved(start, moved);

        double Cost(Vector<double> candidate)
        {
            Vector<double> shares = Predict(Moved(start, candidate));
            double cost = Surprise(shares) - (ChoiceWeight * Worth(shares).Sum) + (Stiffness * (candidate * candidate) / 2);
            return double.IsNaN(cost) ? double.MaxValue : cost;
        }
    }

    private static PredictorTuning Moved(PredictorTuning start, Vector<double> logarithms)
    {
        PredictorTuning tuning = start with { };
        foreach ((PropertyInfo number, double logarithm) in Numbers.Zip(logarithms))
        {
            number.SetValue(tuning, Math.Exp(logarithm) * (double)number.GetValue(start)!);
        }

        return tuning;
    }

    /// <summary>Each trial speaks for the usual passes, and every other one for one pass or two as well.</summary>
    private static IEnumerable<Fate> FatesOf(ModeTrials trials)
    {
        double best = trials.Best.Goodput;
        foreach ((int index, ModeTrials.Trial trial) in trials.Trials.Index())
        {
            if (ModeTrials.Ceiling(trial.Mode) / best is var rate and > LeastRate and < MostRate)
            {
                double weight = trial.Frames / (1 + (SharedFate * (trial.Frames - 1)));
                yield return new Fate(trial.Mode, IterationGain.UsualPasses, trial.Share, weight, rate);
                if (1 + (index % 4) is var passes and <= 2)
                {
                    double share = (double)trial.Passes.Count(needed => needed <= passes) / trial.Frames;
                    yield return new Fate(trial.Mode, passes, share, 2 * FewPassesWeight * weight, Rate: 0);
                }
            }
        }
    }

    private double Surprise(Vector<double> predicted) =>
        -_weights * _shares.Map2((share, chance) => double.Lerp(Math.Log(1 - chance), Math.Log(chance), share), predicted);

    /// <summary>What the modes that would be chosen deliver, in all; and its slope against each prediction.</summary>
    private (double Sum, Vector<double> Slopes) Worth(Vector<double> predicted)
    {
        Vector<double> slopes = CreateVector.Dense<double>(predicted.Count);
        double sum = 0;
        int first = 0;
        foreach ((_, Fate[] fates, double weight) in _cases)
        {
            double[] odds = [.. fates.Select((fate, index) => Math.Exp(fate.Rate * predicted[first + index] / Softness))];
            double total = odds.Sum(), worth = fates.Zip(odds, (fate, chance) => fate.Worth * chance / total).Sum();
            foreach ((int index, Fate fate) in fates.Index())
            {
                slopes[first + index] = weight * odds[index] / total * (fate.Worth - worth) * fate.Rate / Softness;
            }

            sum += weight * worth;
            first += fates.Length;
        }

        return (sum, slopes);
    }

    /// <summary>The share of each fate's frames that should arrive.</summary>
    private Vector<double> Predict(PredictorTuning tuning)
    {
        ModeChooser chooser = new(ModeTrials.Codebook, tuning);
        ChannelAssessment assessment = new(ModeTrials.Codebook, tuning);
        Vector<double> shares = CreateVector.Dense<double>(_weights.Count);
        int row = 0;
        foreach ((ChannelStatisticsEstimator sounding, Fate[] fates, _) in _cases)
        {
            assessment.Refit(sounding);
            foreach (Fate fate in fates)
            {
                FrameShape shape = FrameShape.Usual with { Passes = fate.Passes };
                double bler = chooser.Predict(assessment.Channel, fate.Mode, shape, assessment.Corrections).Bler;
                shares[row++] = double.Lerp(1 - Outliers, Outliers, bler);
            }
        }

        return shares;
    }

    /// <param name="Share">Of the mode's frames, those that arrived within so many passes.</param>
    /// <param name="Rate">The mode's, over the best goodput; 0 if it is not on offer with so few passes.</param>
    private readonly record struct Fate(Mode Mode, int Passes, double Share, double Weight, double Rate)
    {
        public double Worth => Share * Rate < 0.5 ? (Share * Rate) - PoorPenalty : Math.Min(1, Share * Rate);
    }
}
