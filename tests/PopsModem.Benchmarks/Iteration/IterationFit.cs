using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Optimization;
using PopsModem.Adaptation;
using PopsModem.Channels;
using PopsModem.Coding;
using PopsModem.Design.Codebooks;
using PopsModem.Waveforms;

namespace PopsModem.Benchmarks.Iteration;

/// <summary>
/// Fits <see cref="IterationGain"/> by maximum likelihood to the frames that the real receiver loses, on random channels, and
/// judges the numbers in use on other channels.
/// </summary>
internal static class IterationFit
{
    private const int FittedChannels = 160;
    private const int HeldOutChannels = 80;
    private const int Frames = 12;

    /// <summary>One channel in so many gets CP-OFDM, since the same numbers serve it.</summary>
    private const int OfdmEvery = 5;

    /// <summary>An entry is drawn from those that promise this share of the best: the others are never chosen.</summary>
    private const double Contending = 0.85;

    /// <summary>The share of frames taken to go against any prediction, so that one odd channel cannot rule the fit.</summary>
    private const double Outliers = 0.02;

    /// <summary>The numbers in use may choose this much less well than a fresh fit, on the held-out channels.</summary>
    private const double Tolerance = 0.02;

    private static readonly int[] PassCounts = [2, 3, 4, 8];
    private static readonly Mcs[] ByThreshold = [.. Mcs.All.OrderBy(mcs => McsThresholds.EsN0Db(mcs, fading: 1))];
    private static readonly ExpectedChannels Range = new("any", new(0.5, 30), new(5e-5, 6e-3), new(10, 35)) { MaxSpread = 0.03 };

    /// <summary>A round guess. It draws the entries and starts the search, so no fit depends on the last.</summary>
    private static readonly IterationGain Start = new(6, 6, 6, 0, 0, 0.5);

    public static bool Run()
    {
        Case[] heldOut = Measure(HeldOutChannels, seed: 2);
        IterationGain fitted = Fit(Measure(FittedChannels, seed: 1));
        Console.WriteLine($"Fitted: {fitted}\n");
        Console.WriteLine(
            $"| Held out, at {string.Join(", ", PassCounts)} passes | Mean error in BLER | Goodput of its MCS, of the best |");
        Console.WriteLine("|---|---|---|");
        Report("No gain", default, heldOut);
        return Report("In use", IterationGain.Fitted, heldOut) >= Report("Fitted now", fitted, heldOut) - Tolerance;
    }

    public static Case[] Measure(int channels, int seed)
    {
        Random random = new(seed);
        return [.. Range.Draw(channels, random).Select((drawn, index) =>
        {
            ScatteringFunction paths = ScatteringFunction.Exponential(drawn.DelaySpreadSamples, drawn.Doppler);
            ChannelStatistics channel = ChannelStatistics.Of(paths, drawn.SnrDb);
            Codebook codebook = index % OfdmEvery == 0 ? BuiltInCodebooks.OfdmBaseline : BuiltInCodebooks.Second;
            CodebookEntry entry = DrawEntry(codebook, channel, random);
            return new Case(channel, entry, [.. Climb(entry, paths, channel, random.Next())]);
        })];
    }

    public static IterationGain Fit(Case[] cases)
    {
        static IterationGain GainOf(Vector<double> x) => new(x[0], x[1], x[2], x[3], x[4], Math.Clamp(x[5], 0, 1));
        MinimizationResult best = NelderMeadSimplex.Minimum(
            ObjectiveFunction.Value(x => Surprise(GainOf(x), cases)),
            CreateVector.Dense([Start.InterferenceDb, Start.PilotNoiseDb, Start.AliasingDb, 0, 0, Start.Decay]),
            CreateVector.Dense([2, 2, 2, 0.5, 4, 0.2]),
            convergenceTolerance: 1e-6,
            maximumIterations: 5000);
        return GainOf(best.MinimizingPoint.Map(value => Math.Round(value, 2)));
    }

    public static double Report(string name, IterationGain gain, Case[] cases)
    {
        double[] errors = [.. PassCounts.Select(passes => cases.SelectMany(one => one.Steps.Select(
            step => Math.Abs(one.Predict(gain, step.Mode.Mcs, passes).Bler - step.Bler(passes)))).Average())];
        double[] shares = [.. PassCounts.Select(passes =>
            cases.Sum(one => one.Steps.MaxBy(step => one.Predict(gain, step.Mode.Mcs, passes).Goodput)!.Goodput(passes))
            / cases.Sum(one => one.Steps.Max(step => step.Goodput(passes))))];
        Console.WriteLine(
            $"| {name} | {string.Join(", ", errors.Select(error => $"{error:F2}"))} "
            + $"| {string.Join(", ", shares.Select(share => $"{100 * share:F0}%"))} |");
        return shares.Average();
    }

    /// <summary>The mean negative logarithm of the likelihood of a frame's fate.</summary>
    public static double Surprise(IterationGain gain, Case[] cases) => (
        from one in cases
        from step in one.Steps
        from passes in PassCounts
        let predicted = double.Lerp(Outliers, 1 - Outliers, one.Predict(gain, step.Mode.Mcs, passes).Bler)
        select -double.Lerp(Math.Log(1 - predicted), Math.Log(predicted), step.Bler(passes))).Average();

    private static CodebookEntry DrawEntry(Codebook codebook, ChannelStatistics channel, Random random)
    {
        FrameShape shape = FrameShape.Usual with { Passes = IterationGain.UsualPasses };
        double[] goodputs =
            [.. codebook.Entries.Select(entry => new GoodputPredictor(entry) { Iteration = Start }.Best(channel, shape).Goodput)];
        CodebookEntry[] contenders = [.. codebook.Entries.Where((_, index) => goodputs[index] >= Contending * goodputs.Max())];
        return contenders[random.Next(contenders.Length)];
    }

    /// <summary>From the MCS that one pass is predicted to bear, up to the first that loses every frame.</summary>
    private static IEnumerable<Step> Climb(CodebookEntry entry, ScatteringFunction paths, ChannelStatistics channel, int seed)
    {
        Mcs first = new GoodputPredictor(entry).Best(channel, FrameShape.Usual).Mcs;
        foreach (Mcs mcs in ByThreshold.SkipWhile(mcs => mcs != first))
        {
            FrameTrial mode = new(entry, mcs);
            Step step = new(mode, mode.PassesNeeded(paths, channel.SnrDb, PassCounts[^1], Frames, seed));
            yield return step;
            if (step.Bler(PassCounts[^1]) == 1)
            {
                break;
            }
        }
    }

    internal sealed record Step(FrameTrial Mode, List<int> PassesNeeded)
    {
        public double Bler(int passes) => 1 - ((double)PassesNeeded.Count(needed => needed <= passes) / Frames);

        public double Goodput(int passes) => Mode.FullRate * (1 - Bler(passes));
    }

    internal sealed record Case(ChannelStatistics Channel, CodebookEntry Entry, Step[] Steps)
    {
        public Prediction Predict(IterationGain gain, Mcs mcs, int passes) =>
            new GoodputPredictor(Entry) { Iteration = gain }.Predict(Channel, mcs, FrameShape.Usual with { Passes = passes });
    }
}
