using System.Text.Json;
using PopsModem.Adaptation;
using PopsModem.Design;
using PopsModem.Sounding;
using PopsModem.Tests.Adaptation;

namespace PopsModem.Benchmarks.Advice;

/// <summary>
/// Fits <see cref="PredictorTuning"/> to what modes deliver by trial on random air, and judges it on other air.
/// </summary>
/// <remarks>
/// The modes that a fit advises are tried too, and join the next round's trials: a fit is boldest where it has seen least.
/// </remarks>
internal static class AdviceSurvey
{
    private const int RandomCases = 1360;
    private const int RareCases = 15;
    private const int SeedsOfUsual = 10;
    private const int HeldOutEvery = 5;
    private const int Rounds = 2;
    private const int StepsInRound = 2;

    /// <param name="options">
    /// A folder in which to keep the trials, which take most of the time. Empty it when the receiver changes.
    /// </param>
    public static bool Fit(string[] options)
    {
        string? folder = options.FirstOrDefault() is { } path ? Directory.CreateDirectory(path).FullName : null;
        IEnumerable<int> seeds = Enumerable.Range(1, RandomCases)
            .Concat(Enumerable.Range(RandomAir.FirstUsualSeed, SeedsOfUsual * RandomAir.Usual.Count))
            .Concat(Enumerable.Range(RandomAir.FirstRareSeed, RareCases));
        TriedAir[] cases = [.. Cores.Map(seeds, seed => Try(seed, folder)).OfType<TriedAir>()];
        ILookup<bool, TriedAir> isHeldOut =
            cases.ToLookup(tried => tried.Air.Seed is <= RandomCases and var seed && seed % HeldOutEvery == 0);
        PredictorTuning fitted = PredictorTuning.Fitted;
        for (int round = 0; round < Rounds; round++)
        {
            foreach (TriedAir tried in isHeldOut[false])
            {
                tried.TryAdvice(fitted);
            }

            fitted = new PredictorFit(isHeldOut[false]).Run(fitted, StepsInRound);
        }

        Report([.. isHeldOut[true]], fitted);
        Array.ForEach(cases, tried => Keep(tried, folder));
        return true;
    }

    private static void Report(TriedAir[] heldOut, PredictorTuning fitted)
    {
        Console.WriteLine("| Number | Present | Fitted |\n|---|---|---|");
        foreach (((string name, double present), (_, double now)) in
            PredictorFit.Values(PredictorTuning.Fitted).Zip(PredictorFit.Values(fitted)))
        {
            Console.WriteLine($"| {name} | {present:G3} | {now:G3} |");
        }

        Console.WriteLine("\n| Held out | Numbers | Mean share of the best | Under one half |\n|---|---|---|---|");
        foreach (Offer offer in Offer.All)
        {
            foreach ((string name, PredictorTuning tuning) in new[] { ("Present", PredictorTuning.Fitted), ("Fitted", fitted) })
            {
                double[] shares =
                    [.. heldOut.Where(tried => tried.Offers.Contains(offer)).Select(tried => tried.ShareOfBest(offer, tuning))];
                int poor = shares.Count(share => share < 0.5);
                Console.WriteLine($"| {offer.Name} | {name} | {shares.Average():P1} | {poor} of {shares.Length} |");
            }
        }

        PredictorFit fit = new(heldOut);
        Console.WriteLine($"\nSurprise: {fit.Surprise(PredictorTuning.Fitted):F1} at present, {fit.Surprise(fitted):F1} fitted.");
    }

    private static string? PathOf(string? folder, int seed) => folder is null ? null : Path.Combine(folder, $"{seed}.json");

    private static void Keep(TriedAir tried, string? folder)
    {
        if (PathOf(folder, tried.Air.Seed) is { } path)
        {
            File.WriteAllText(path, JsonSerializer.Serialize(tried.Trials.Trials));
        }
    }

    private static TriedAir? Try(int seed, string? folder)
    {
        FaultyAir air = RandomAir.Draw(seed).Air;
        ChannelStatisticsEstimator sounding = air.Sound();
        if (sounding.FrameCount == 0)
        {
            return null;
        }

        string known = PathOf(folder, seed) is { } path && File.Exists(path) ? File.ReadAllText(path) : "[]";
        ModeTrials trials = new(air, sounding, JsonSerializer.Deserialize<ModeTrials.Trial[]>(known)!);
        TriedAir tried = new(air, sounding, trials);
        if (tried.Trials.Trials.Count == 0)
        {
            tried.Search(PredictorTuning.Fitted);
            Keep(tried, folder);
        }

        return tried;
    }
}
