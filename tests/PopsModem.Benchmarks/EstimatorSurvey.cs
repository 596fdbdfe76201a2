using PopsModem.AirFormat;
using PopsModem.Channels;
using PopsModem.Coding;
using PopsModem.Design;
using PopsModem.Receive;
using PopsModem.Signals;
using PopsModem.Sounding;
using PopsModem.Transmit;
using PopsModem.Waveforms;

namespace PopsModem.Benchmarks;

/// <summary>How often the estimator passes its limits on random channels, in random modes, as soon as they apply.</summary>
internal static class EstimatorSurvey
{
    private const int Trials = 500;
    private const int FittedTrials = 150;
    private const int LeastFrames = 50;
    private const int LeastDopplerCycles = 10;

    // The limits on the errors. Those of the delay spread and the Doppler are a share of the truth, but no less than a floor.
    private const double SnrLimitDb = 1.5;
    private const double LimitShare = 0.25;
    private const double LeastSpreadLimitSamples = 0.5;
    private const double LeastDopplerLimit = 2e-5;

    /// <returns>True: no estimator is always within limits on a random channel, so this reports and has no target.</returns>
    public static bool Run()
    {
        Report(Sound(firstSeed: 1, Trials), SoundingTuning.Fitted);
        return true;
    }

    /// <summary>Fits <see cref="SoundingTuning"/> on channels that <see cref="Run"/> does not draw.</summary>
    public static bool Fit()
    {
        Trial[] training = Sound(firstSeed: 1 + Trials, FittedTrials), heldOut = Sound(firstSeed: 1, FittedTrials);
        SoundingTuning fitted = TuningFit.Run(
            SoundingTuning.Fitted, tuning => tuning with { }, tuning => Cost(training, tuning), tuning => Cost(heldOut, tuning));
        Report(heldOut, SoundingTuning.Fitted);
        Report(heldOut, fitted);
        return true;
    }

    /// <summary>The mean square error, in limits. An error of twice its limit is as bad as any.</summary>
    private static double Cost(Trial[] trials, SoundingTuning tuning) => trials
        .Select(trial => trial.ErrorsWith(tuning))
        .Average(errors => Math.Min(4, errors.Spread * errors.Spread) + Math.Min(4, errors.Doppler * errors.Doppler));

    private static void Report(Trial[] trials, SoundingTuning tuning)
    {
        Console.WriteLine("| Channels | SNR | Delay spread | Doppler | Any of them |\n|---|---|---|---|---|");
        foreach (IGrouping<string, Errors> kind in trials.GroupBy(trial => trial.Kind, trial => trial.ErrorsWith(tuning)))
        {
            string Share(Func<Errors, double> error) => $"{100.0 * kind.Count(errors => error(errors) > 1) / kind.Count():F1}%";
            Console.WriteLine(
                $"| {kind.Key} | {Share(errors => errors.Snr)} | {Share(errors => errors.Spread)} "
                + $"| {Share(errors => errors.Doppler)} | {Share(errors => errors.Worst)} |");
        }

        Console.WriteLine();
    }

    private static Trial[] Sound(int firstSeed, int count) =>
    [
        .. RandomChannels.Kinds.SelectMany(
            kind => Cores.Map(Enumerable.Range(firstSeed, count), seed => Sound(kind.Name, kind.Draw, seed))),
    ];

    private static Trial Sound(string kind, Func<Random, ScatteringFunction> draw, int seed)
    {
        Random random = new(seed);
        ScatteringFunction paths = draw(random);
        double snrDb = random.Uniform(5, 30);
        FadingChannel channel =
            new(paths, seed, Decibels.ToPower(-snrDb) * FrameTransmitter.MeanPower, random.Uniform(-0.05, 0.05));
        ChannelStatisticsEstimator estimator = new(memoryFrames: 100_000);
        FrameReceiver receiver = new(BuiltInCodebooks.Released, new ChannelMemory(), frame => estimator.Add(frame.Observation));

        receiver.Process(channel.Pass(Frames(random, paths.MaxDoppler)));
        receiver.Flush();

        return new Trial(kind, new ChannelStatistics(snrDb, paths.RmsDelaySpreadSamples, paths.MaxDoppler), estimator);
    }

    private static IqSample[] Frames(Random random, double doppler)
    {
        Codebook codebook = BuiltInCodebooks.Default;
        Mcs mcs = Mcs.All[random.Next(Mcs.All.Count)];
        FrameFormat format = new(codebook, random.Next(codebook.Entries.Count), mcs, random.Next(2) == 0 ? 200 : 1500);
        int count = Math.Max(LeastFrames, doppler > 0 ? (int)Math.Ceiling(LeastDopplerCycles / doppler / format.SampleCount) : 0);
        FrameTransmitter transmitter = new();
        byte[] block = new byte[format.BlockBytes];
        var samples = new IqSample[count * format.SampleCount];
        for (int frame = 0; frame < count; frame++)
        {
            random.NextBytes(block);
            transmitter.Write(format, new byte[format.ControlBytes], block, samples.AsSpan(frame * format.SampleCount));
        }

        return samples;
    }

    /// <summary>Each error over its limit.</summary>
    private readonly record struct Errors(double Snr, double Spread, double Doppler)
    {
        public double Worst => Math.Max(Snr, Math.Max(Spread, Doppler));
    }

    private sealed record Trial(string Kind, ChannelStatistics Truth, ChannelStatisticsEstimator Estimator)
    {
        public Errors ErrorsWith(SoundingTuning tuning)
        {
            ChannelStatistics measured = Estimator.Estimate(tuning);
            return new Errors(
                Math.Abs(measured.SnrDb - Truth.SnrDb) / SnrLimitDb,
                ErrorOf(measured.DelaySpreadSamples, Truth.DelaySpreadSamples, LeastSpreadLimitSamples),
                ErrorOf(measured.Doppler, Truth.Doppler, LeastDopplerLimit));
        }

        private static double ErrorOf(double measured, double truth, double leastLimit) =>
            Math.Abs(measured - truth) / Math.Max(leastLimit, LimitShare * truth);
    }
}
