using System.Text.Json;
using PopsModem.Adaptation;
using PopsModem.Channels;
using PopsModem.Design;
using PopsModem.Signals;
using PopsModem.Sounding;
using PopsModem.Tests.Adaptation;
using PopsModem.Waveforms;

namespace PopsModem.Benchmarks;

/// <summary>
/// Fits <see cref="PredictorTuning"/> to what modes deliver by trial on random air, and judges it on other air.
/// </summary>
internal static class AdviceSurvey
{
    private const int Cases = 400;

    /// <summary>Air that carries less than this, in bits a sample, says little of one mode against another.</summary>
    private const double LeastGoodput = 0.15;

    private static Codebook Codebook => BuiltInCodebooks.Default;

    /// <param name="options">
    /// A folder in which to keep the trials, which take minutes. Empty it when the receiver changes.
    /// </param>
    public static bool Fit(string[] options)
    {
        string? folder = options.FirstOrDefault();
        Case[] cases = [.. Cores.Map(Enumerable.Range(1, Cases), seed => Try(seed, folder)).OfType<Case>()];
        Case[] training = [.. cases.Where(tried => tried.Seed % 3 > 0)], heldOut = [.. cases.Except(training)];
        Report("Present, on the held-out cases", heldOut, PredictorTuning.Fitted);
        PredictorTuning fitted = TuningFit.Run(
            PredictorTuning.Fitted, tuning => tuning with { }, tuning => Cost(training, tuning), tuning => Cost(heldOut, tuning));
        Report("Fitted, on the fitted cases", training, fitted);
        Report("Fitted, on the held-out cases", heldOut, fitted);
        foreach (Case tried in cases.Where(_ => folder is not null))
        {
            File.WriteAllText(PathOf(folder!, tried.Seed), JsonSerializer.Serialize(tried.Trials.Trials));
        }

        return true;
    }

    private static string PathOf(string folder, int seed) => Path.Combine(folder, $"{seed}.json");

    private static Case? Try(int seed, string? folder)
    {
        (string name, FaultyAir air) = RandomAir.Draw(seed);
        ChannelStatisticsEstimator sounding = air.Sound();
        if (sounding.FrameCount == 0)
        {
            return null;
        }

        string known = folder is not null && File.Exists(PathOf(folder, seed)) ? File.ReadAllText(PathOf(folder, seed)) : "[]";
        ModeTrials trials = new(air, sounding, JsonSerializer.Deserialize<ModeTrials.Trial[]>(known)!);
        (Mode mode, double best) = trials.Best(new ChannelAssessment(Codebook).Advise(sounding, FrameShape.Usual, new(Codebook)));
        return best > LeastGoodput ? new Case(seed, name, sounding, trials, mode, best, [.. trials.Trials]) : null;
    }

    /// <summary>The shortfall of the mode advised; and, as that moves in steps, the error of the BLERs predicted.</summary>
    private static double Cost(Case[] cases, PredictorTuning tuning)
    {
        ModeChooser chooser = new(Codebook, tuning);
        ChannelAssessment assessment = new(Codebook, tuning);
        return cases.Average(tried =>
        {
            double shortfall = 1 - tried.ShareOfBest(assessment.Advise(tried.Sounding, FrameShape.Usual, chooser));
            double square = tried.Searched.Sum(trial => trial.Bursts * Math.Pow(1 - BlerOf(trial.Mode) - trial.Share, 2));
            return shortfall + (shortfall * shortfall) + (square / tried.Searched.Sum(trial => trial.Bursts));
        });

        double BlerOf(Mode mode) => chooser.Predict(assessment.Channel, mode, FrameShape.Usual, assessment.Corrections).Bler;
    }

    private static void Report(string title, Case[] cases, PredictorTuning tuning)
    {
        ModeChooser chooser = new(Codebook, tuning);
        ChannelAssessment assessment = new(Codebook, tuning);
        List<double> shares = [];
        foreach (Case tried in cases)
        {
            Mode mode = assessment.Advise(tried.Sounding, FrameShape.Usual, chooser);
            shares.Add(tried.ShareOfBest(mode));
            if (shares[^1] < 0.7)
            {
                ChannelStatistics seen = assessment.Channel;
                double floorDb = Decibels.FromPower(assessment.Corrections[0].Floor + 1e-6);
                Console.WriteLine(
                    $"{shares[^1]:P0} on {tried.Seed}, {tried.Name}. Read {seen.DelaySpreadSamples:F1} us, "
                    + $"{1e6 * seen.Doppler:F0} Hz, {seen.SnrDb:F0} dB, floor {floorDb:F0} dB. "
                    + $"Advised {NameOf(mode)}, not {NameOf(tried.BestMode)}.");
            }
        }

        int poor = shares.Count(share => share < 0.5);
        Console.WriteLine($"{title}: {shares.Average():P1} of the best; {poor} of {shares.Count} under half.\n");

        static string NameOf(Mode mode) => $"{Codebook.Entries[mode.EntryIndex].Name} {mode.Mcs}";
    }

    /// <param name="Searched">The trials that the search for the best mode made.</param>
    private sealed record Case(
        int Seed,
        string Name,
        ChannelStatisticsEstimator Sounding,
        ModeTrials Trials,
        Mode BestMode,
        double Best,
        ModeTrials.Trial[] Searched)
    {
        public double ShareOfBest(Mode mode) => Math.Min(1, Trials.Goodput(mode, toBeat: Best / 3) / Best);
    }
}
