using PopsModem.AirFormat;
using PopsModem.Channels;
using PopsModem.Coding;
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
    private const int LeastFrames = 50;
    private const int LeastDopplerCycles = 10;
    private const double MostSpreadTimesDoppler = 0.008;

    private static readonly (string Name, Func<Random, ScatteringFunction> Draw)[] Kinds =
    [
        ("White noise", _ => ScatteringFunction.Ideal),
        ("Rayleigh, exponential", Rayleigh),
        ("With a line of sight", WithLineOfSight),
        ("Two steady rays", TwoRays),
    ];

    /// <returns>True: no estimator is always within limits on a random channel, so this reports and has no target.</returns>
    public static bool Run()
    {
        Console.WriteLine("| Channels | SNR | Delay spread | Doppler | Any of them |\n|---|---|---|---|---|");
        foreach ((string name, Func<Random, ScatteringFunction> draw) in Kinds)
        {
            Misses[] trials = [.. ParallelEnumerable.Range(1, Trials).Select(seed => Try(draw, seed))];
            string Share(Func<Misses, bool> missed) => $"{100.0 * trials.Count(missed) / Trials:F1}%";
            Console.WriteLine(
                $"| {name} | {Share(trial => trial.Snr)} | {Share(trial => trial.Spread)} | {Share(trial => trial.Doppler)} " +
                $"| {Share(trial => trial != default)} |");
        }

        return true;
    }

    private static Misses Try(Func<Random, ScatteringFunction> draw, int seed)
    {
        Random random = new(seed);
        (ScatteringFunction paths, double snrDb) = (draw(random), Uniform(random, 5, 30));
        FadingChannel channel =
            new(paths, seed, Decibels.ToPower(-snrDb) * FrameTransmitter.MeanPower, Uniform(random, -0.05, 0.05));
        ChannelStatisticsEstimator estimator = new(memoryFrames: 100_000);
        FrameReceiver receiver = new(BuiltInCodebooks.Released, new ChannelMemory(), frame => estimator.Add(frame.Observation));

        receiver.Process(channel.Pass(Frames(random, paths.MaxDoppler)));
        receiver.Flush();

        ChannelStatistics measured = estimator.Estimate();
        return new Misses(
            Math.Abs(measured.SnrDb - snrDb) > 1.5,
            IsOff(measured.DelaySpreadSamples, paths.RmsDelaySpreadSamples, leastLimit: 0.5),
            IsOff(measured.Doppler, paths.MaxDoppler, leastLimit: 2e-5));
    }

    private static bool IsOff(double measured, double truth, double leastLimit) =>
        Math.Abs(measured - truth) > Math.Max(leastLimit, 0.25 * truth);

    private static IqSample[] Frames(Random random, double doppler)
    {
        Codebook codebook = BuiltInCodebooks.Default;
        Mcs mcs = Mcs.All[random.Next(Mcs.All.Count)];
        FrameFormat format = new(codebook, random.Next(codebook.Entries.Count), mcs, random.Next(2) == 0 ? 200 : 1500);
        int count = Math.Max(LeastFrames, doppler > 0 ? (int)Math.Ceiling(LeastDopplerCycles / doppler / format.SampleCount) : 0);
        (FrameTransmitter transmitter, byte[] block) = (new(), new byte[format.BlockBytes]);
        var samples = new IqSample[count * format.SampleCount];
        for (int frame = 0; frame < count; frame++)
        {
            random.NextBytes(block);
            transmitter.Write(format, new byte[format.ControlBytes], block, samples.AsSpan(frame * format.SampleCount));
        }

        return samples;
    }

    private static ScatteringFunction Rayleigh(Random random)
    {
        double doppler = LogUniform(random, 3e-5, 3e-3);
        return ScatteringFunction.Exponential(LogUniform(random, 0.3, Math.Min(14, MostSpreadTimesDoppler / doppler)), doppler);
    }

    private static ScatteringFunction WithLineOfSight(Random random)
    {
        ScatteringFunction scattered = Rayleigh(random);
        double shift = scattered.MaxDoppler * Math.Cos(Uniform(random, 0, Math.PI));
        return new([new(0, Decibels.ToPower(Uniform(random, -3, 15)), shift, Fades: false), .. scattered.Paths]);
    }

    private static ScatteringFunction TwoRays(Random random)
    {
        double shift = LogUniform(random, 3e-5, 3e-3) * (random.Next(2) == 0 ? 1 : -1);
        ChannelPath echo = new(Uniform(random, 0.5, 12), Decibels.ToPower(Uniform(random, -10, 0)), shift, Fades: false);
        return new([new(0, 1, Fades: false), echo]);
    }

    private static double Uniform(Random random, double low, double high) => low + ((high - low) * random.NextDouble());

    private static double LogUniform(Random random, double low, double high) => low * Math.Pow(high / low, random.NextDouble());

    private readonly record struct Misses(bool Snr, bool Spread, bool Doppler);
}
