using PopsModem.Channels;
using PopsModem.Signals;
using PopsModem.Tests.Adaptation;

namespace PopsModem.Benchmarks;

/// <summary>Draws a channel, within the codebook's range or past it, and some faults of the radios at its ends.</summary>
internal static class RandomAir
{
    private const double FaultChance = 0.2;

    /// <summary>
    /// From this seed on, the air is steady and strong, with one fault or none: where a wrong MCS loses everything.
    /// </summary>
    private const int FirstSteadySeed = 301;

    public static (string Name, FaultyAir Air) Draw(int seed)
    {
        Random random = new(seed);
        bool isSteady = seed >= FirstSteadySeed, hasEcho = seed % 4 == 0;
        (string name, ScatteringFunction paths) = !isSteady ? DrawPaths(random, random.Next(RandomChannels.Kinds.Count + 5))
            : DrawPaths(random, hasEcho ? RandomChannels.Kinds.Count + 1 : 0);
        FaultyAir air = new(paths, random.Uniform(isSteady ? 18 : 8, 32), seed) { CarrierOffset = random.Uniform(-0.003, 0.003) };
        List<string> parts = [$"{name}, {paths.RmsDelaySpreadSamples:F1} us, {1e6 * paths.MaxDoppler:F0} Hz, {air.SnrDb:F0} dB"];
        int only = isSteady && !hasEcho ? random.Next(Faults.Length) : -1;
        for (int fault = 0; fault < Faults.Length; fault++)
        {
            if (isSteady ? fault == only : random.NextDouble() < FaultChance)
            {
                (air, string part) = Faults[fault](air, random);
                parts.Add(part);
            }
        }

        return (string.Join("; ", parts), air);
    }

    private static Func<FaultyAir, Random, (FaultyAir, string)>[] Faults => [Amplifier, PhaseNoise, Mirror, Droop, Gain, Carrier];

    private static (string, ScatteringFunction) DrawPaths(Random random, int number)
    {
        int kind = number - RandomChannels.Kinds.Count;
        if (kind < 1)
        {
            // Rayleigh's is the commonest, so it is drawn twice as often.
            (string name, Func<Random, ScatteringFunction> draw) =
                kind < 0 ? RandomChannels.Kinds[^-kind] : RandomChannels.Kinds[1];
            return (name, draw(random));
        }

        double doppler = random.LogUniform(1e-5, 1e-3), echo = Decibels.ToPower(random.Uniform(-22, -8));
        double late = random.Uniform(14, 70);
        return kind switch
        {
            1 => ("A far steady echo", new([new(0, 1, doppler, Fades: false), new(late, echo, -doppler, Fades: false)])),
            2 => ("A far fading echo", new(
                [.. ScatteringFunction.Exponential(random.LogUniform(0.3, 4), doppler).Paths, new(late, echo, 0, doppler)])),
            3 => ("Standing echoes", ScatteringFunction.Exponential(random.LogUniform(0.3, 10), 0)),
            _ => ("Past the range", PastRange(random)),
        };
    }

    private static ScatteringFunction PastRange(Random random)
    {
        double spread = random.LogUniform(0.7, 35);
        return ScatteringFunction.Exponential(spread, spread > 18 ? 5e-5 : Math.Min(5e-3, random.Uniform(0.006, 0.014) / spread));
    }

    private static (FaultyAir, string) Amplifier(FaultyAir air, Random random)
    {
        double backoffDb = random.Uniform(1, 9);
        return (
            air with { Impairments = air.Impairments with { AmplifierBackoffDb = backoffDb } }, $"back-off {backoffDb:F1} dB");
    }

    private static (FaultyAir, string) PhaseNoise(FaultyAir air, Random random)
    {
        double degrees = random.Uniform(2, 12), corner = random.LogUniform(1e-4, 3e-2);
        return (
            air with { Impairments = air.Impairments with { PhaseNoiseDegrees = degrees, PhaseNoiseCorner = corner } },
            $"phase noise {degrees:F0} deg to {1e6 * corner:F0} Hz");
    }

    private static (FaultyAir, string) Mirror(FaultyAir air, Random random)
    {
        double gainDb = random.Uniform(0.3, 2.5), degrees = random.Uniform(0, 12);
        return (
            air with { Impairments = air.Impairments with { IqGainDb = gainDb, IqPhaseDegrees = degrees } },
            $"IQ {gainDb:F1} dB, {degrees:F0} deg");
    }

    private static (FaultyAir, string) Droop(FaultyAir air, Random random)
    {
        int order = random.Next(1, 6);
        return random.Next(3) == 0
            ? (air with { SenderDroop = order }, $"sender's droop {order}")
            : (air with { ReceiverDroop = order }, $"droop {order}");
    }

    private static (FaultyAir, string) Gain(FaultyAir air, Random random)
    {
        double peakDb = random.Uniform(0.5, 3), frequency = random.LogUniform(2e-5, 2e-3);
        return (air with { GainRipple = (peakDb, frequency) }, $"gain {peakDb:F1} dB at {1e6 * frequency:F0} Hz");
    }

    private static (FaultyAir, string) Carrier(FaultyAir air, Random random)
    {
        double frequency = random.LogUniform(1e-6, 1e-3), deviation = random.LogUniform(5e-5, frequency < 1e-5 ? 5e-3 : 6e-4);
        return (
            air with { CarrierWobble = (deviation, frequency) }, $"carrier {1e6 * deviation:F0} Hz at {1e6 * frequency:F0} Hz");
    }
}
