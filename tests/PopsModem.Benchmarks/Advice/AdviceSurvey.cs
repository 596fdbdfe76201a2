using System.Text.Json;
using PopsModem.Adaptation;
using PopsModem.Design;
using PopsModem.Sounding;
using PopsModem.Tests.Adaptation;
using PopsModem.Waveforms;

namespace PopsModem.Benchmarks.Advice;

/// <summary>
/// Fits <see cref="PredictorTuning"/> to what modes deliver by trial on random air, and judges it on other air.
/// </summary>
/// <remarks>
/// The modes that a fit advises are tried too, and join the next round's trials: a fit is boldest where it has seen least.
/// </remarks>
internal static class AdviceSurvey
{
    private const int Cases = 641;
    private const int HeldOutEvery = 5;
    private const int Rounds = 2;
    private const int StepsInRound = 3;

    /// <summary>How many random cases each of the usual channels counts for.</summary>
    private const double UsualWeight = 12;

    /// <summary>Air that carries less than this, in bits a sample, says little of one mode against another.</summary>
    private const double LeastGoodput = 0.15;

    private static readonly FrameShape Shape = FrameShape.Usual with { Passes = IterationGain.UsualPasses };

    private static Codebook Codebook => ModeTrials.Codebook;

    /// <param name="options">
    /// A folder in which to keep the trials, which take minutes. Empty it when the receiver changes.
    /// </param>
    public static bool Fit(string[] options)
    {
        string? folder = options.FirstOrDefault();
        Case[] cases = [.. Cores.Map(Enumerable.Range(1, Cases), seed => Try(seed, folder)).OfType<Case>()];
        Case[] heldOut = [.. cases.Where(tried => tried.Seed % HeldOutEvery == 0 && tried.Seed < RandomAir.FirstUsualSeed)];
        Case[] training = [.. cases.Except(heldOut)];
        PredictorTuning fitted = PredictorTuning.Fitted;
        for (int round = 0; round < Rounds; round++)
        {
            fitted = FitTo(training).Run(fitted, StepsInRound);
            SharesOfBest(training, fitted);
        }

        Console.WriteLine("| Number | Present | Fitted |\n|---|---|---|");
        foreach (((string name, double present), (_, double now)) in
            PredictorFit.Values(PredictorTuning.Fitted).Zip(PredictorFit.Values(fitted)))
        {
            Console.WriteLine($"| {name} | {present:G3} | {now:G3} |");
        }

        Console.WriteLine("\n| Held out | Surprise | Mean share of the best | Under one half |\n|---|---|---|---|");
        foreach ((string name, PredictorTuning tuning) in new[] { ("Present", PredictorTuning.Fitted), ("Fitted", fitted) })
        {
            double[] shares = SharesOfBest(heldOut, tuning);
            Console.WriteLine(
                $"| {name} | {FitTo(heldOut).Surprise(tuning):F4} | {shares.Average():P1} "
                + $"| {shares.Count(share => share < 0.5)} of {shares.Length} |");
        }

        foreach (Case tried in cases.Where(_ => folder is not null))
        {
            File.WriteAllText(PathOf(folder!, tried.Seed), JsonSerializer.Serialize(tried.Trials.Trials));
        }

        return true;
    }

    private static string PathOf(string folder, int seed) => Path.Combine(folder, $"{seed}.json");

    private static PredictorFit FitTo(Case[] cases) =>
        new(cases.Select(tried => (tried.Sounding, tried.Trials, tried.Weight)));

    private static Mode Advise(ChannelStatisticsEstimator sounding, PredictorTuning tuning) =>
        new ChannelAssessment(Codebook, tuning).Advise(sounding, Shape, new ModeChooser(Codebook, tuning));

    private static Case? Try(int seed, string? folder)
    {
        FaultyAir air = RandomAir.Draw(seed).Air;
        ChannelStatisticsEstimator sounding = air.Sound();
        if (sounding.FrameCount == 0)
        {
            return null;
        }

        string known = folder is not null && File.Exists(PathOf(folder, seed)) ? File.ReadAllText(PathOf(folder, seed)) : "[]";
        ModeTrials trials = new(air, sounding, JsonSerializer.Deserialize<ModeTrials.Trial[]>(known)!);
        if (trials.Trials.Count == 0)
        {
            trials.Search(Advise(sounding, PredictorTuning.Fitted));
            trials.Rest();
        }

        return trials.Best.Goodput > LeastGoodput ? new Case(seed, sounding, trials) : null;
    }

    /// <summary>Tries the mode that is advised in each case, if it has not been tried.</summary>
    private static double[] SharesOfBest(Case[] cases, PredictorTuning tuning) => [.. cases.Select(tried =>
    {
        double goodput = tried.Trials.Goodput(Advise(tried.Sounding, tuning));
        tried.Trials.Rest();
        return goodput / tried.Trials.Best.Goodput;
    })];

    private sealed record Case(int Seed, ChannelStatisticsEstimator Sounding, ModeTrials Trials)
    {
        public double Weight => Seed < RandomAir.FirstUsualSeed ? 1 : UsualWeight;
    }
}
