using PopsModem.Channels;
using PopsModem.Signals;
using PopsModem.Simulation;
using PopsModem.Tests.Adaptation;

namespace PopsModem.Benchmarks.Advice;

/// <summary>Draws a channel, within the codebook's range or past it, and some faults of the radios at its ends.</summary>
internal static class RandomAir
{
    /// <summary>From this seed on, the air lies near one of <see cref="Usual"/>, each in turn.</summary>
    public const int FirstUsualSeed = 11_001;

    /// <summary>From this seed on, it is of kinds that are hard to judge, and that the other seeds seldom give.</summary>
    public const int FirstRareSeed = 20_001;

    private const double FaultChance = 0.22;

    /// <summary>Sound radios on the channels that codebook 2 is made for, where a few percent of goodput matter most.</summary>
    public static IReadOnlyList<(string Name, ScatteringFunction Paths, double SnrDb)> Usual { get; } =
    [
        .. ReferenceChannels.All.Select(known => (known.Name, known.Channel, ReferenceChannels.SnrDb)),
        .. new[] { 15.0, 25, 35 }.Select(snrDb => ("paper", ReferenceChannels.Named("paper"), snrDb)),
        .. new[] { 5.0, 10, 20 }.Select(snrDb => ("White noise", ScatteringFunction.Ideal, snrDb)),
        .. new[] { (Spread: 5, Doppler: 1.2e-3), (Spread: 8, Doppler: 1.5e-3), (Spread: 1, Doppler: 6e-3) }.Select(edge =>
            ($"{edge.Spread} us", ScatteringFunction.Exponential(edge.Spread, edge.Doppler), ReferenceChannels.SnrDb)),
    ];

    /// <summary>
    /// Of six seeds, one gives steady and strong air with one fault or a far echo, where a wrong MCS loses everything. One gives
    /// sound radios in fading that needs the receiver's passes. The rest give mixtures.
    /// </summary>
    public static (string Name, FaultyAir Air) Draw(int seed)
    {
        if (seed >= FirstRareSeed)
        {
            return DrawRare(seed);
        }

        if (seed >= FirstUsualSeed)
        {
            return DrawNearUsual(seed);
        }

        Random random = new(seed);
        bool isSteady = seed % 6 == 0, isSound = seed % 6 == 1, hasEcho = seed % 24 == 0;
        (string name, ScatteringFunction paths) = isSound ? ("Fast and long", Harsh(random))
            : isSteady ? DrawPaths(random, hasEcho ? RandomChannels.Kinds.Count + 2 : 0)
            : DrawPaths(random, random.Next(RandomChannels.Kinds.Count + 6));
        FaultyAir air = new(paths, random.Uniform(isSteady ? 15 : 8, 35), seed) { CarrierOffset = random.Uniform(-0.003, 0.003) };
        List<string> parts = [$"{name}, {paths.RmsDelaySpreadSamples:F1} us, {1e6 * paths.MaxDoppler:F0} Hz, {air.SnrDb:F0} dB"];
        int only = isSteady && !hasEcho ? random.Next(Faults.Length) : -1;
        for (int fault = 0; fault < Faults.Length && !isSound; fault++)
        {
            if (isSteady ? fault == only : random.NextDouble() < FaultChance)
            {
                (air, string part) = Faults[fault](air, random);
                parts.Add(part);
            }
        }

        return (string.Join("; ", parts), air);
    }

    public static bool IsNearUsual(FaultyAir air) => air.Seed is >= FirstUsualSeed and < FirstRareSeed;

    private static Func<FaultyAir, Random, (FaultyAir, string)>[] Faults => [Amplifier, PhaseNoise, Mirror, Droop, Gain, Carrier];

    /// <summary>The usual channels themselves are left for the benchmarks that judge the fit.</summary>
    private static (string Name, FaultyAir Air) DrawNearUsual(int seed)
    {
        Random random = new(seed);
        (string name, ScatteringFunction known, double snrDb) = Usual[(seed - FirstUsualSeed) % Usual.Count];
        double longer = random.Uniform(0.88, 1.12), faster = random.Uniform(0.88, 1.12), strongerDb = random.Uniform(-1, 1);
        ScatteringFunction paths = known.MaxDoppler > 0
            ? ScatteringFunction.Exponential(longer * known.RmsDelaySpreadSamples, faster * known.MaxDoppler)
            : known;
        return ($"Near {name}, {snrDb} dB", new FaultyAir(paths, snrDb + strongerDb, seed));
    }

    private static (string Name, FaultyAir Air) DrawRare(int seed)
    {
        Random random = new(seed);
        FaultyAir clear = new(ScatteringFunction.Ideal, random.Uniform(23, 32), seed);
        double shift = random.Uniform(6e-4, 1e-3), echo = Decibels.ToPower(random.Uniform(-17, -13));
        return (seed % 3) switch
        {
            0 => ("A shaken carrier", clear with
            {
                CarrierWobble = (random.Uniform(3e-4, 7e-4), random.Uniform(2.4e-3, 3.6e-3)),
            }),
            1 => ("A fast echo", clear with
            {
                Paths = new([new(0, 1, shift, Fades: false), new(random.Next(28, 45), echo, -shift, Fades: false)]),
            }),
            _ => ("Just past the range", clear with
            {
                Paths = Exponential(random.Uniform(7, 9), random.Uniform(1.3e-3, 1.6e-3)),
            }),
        };
    }

    private static (string, ScatteringFunction) DrawPaths(Random random, int number)
    {
        int kind = number - RandomChannels.Kinds.Count;
        if (kind < 2)
        {
            // Rayleigh's is the commonest, so it is drawn three times as often.
            (string name, Func<Random, ScatteringFunction> draw) =
                kind < 0 ? RandomChannels.Kinds[^-kind] : RandomChannels.Kinds[1];
            return (name, draw(random));
        }

        double doppler = random.LogUniform(1e-5, 1e-3), echo = Decibels.ToPower(random.Uniform(-22, -8));
        double late = Math.Round(random.LogUniform(12, 110));
        return kind switch
        {
            2 => ("A far steady echo", new([new(0, 1, doppler, Fades: false), new(late, echo, -doppler, Fades: false)])),
            3 => ("A far fading echo", new(
                [.. ScatteringFunction.Exponential(random.LogUniform(0.3, 4), doppler).Paths, new(late, echo, 0, doppler)])),
            4 => ("Standing echoes", ScatteringFunction.Exponential(random.LogUniform(0.3, 10), 0)),
            _ => ("Past the range", PastRange(random)),
        };
    }

    private static ScatteringFunction PastRange(Random random)
    {
        double spread = random.LogUniform(0.7, 35);
        double doppler = spread > 18 ? random.LogUniform(3e-5, 4e-4) : Math.Min(6e-3, random.Uniform(0.006, 0.02) / spread);
        return Exponential(spread, doppler);
    }

    private static ScatteringFunction Harsh(Random random)
    {
        double spread = random.LogUniform(0.5, 14);
        return Exponential(spread, Math.Min(6.5e-3, random.LogUniform(0.001, 0.015) / spread));
    }

    /// <summary>The taps of a long profile lie more than a sample apart, which spares the channel's time.</summary>
    private static ScatteringFunction Exponential(double spread, double doppler)
    {
        int spacing = Math.Max(1, (int)(spread / 5));
        return new(ScatteringFunction.Exponential(spread / spacing, doppler).Paths
            .Select(path => path with { DelaySamples = spacing * path.DelaySamples }));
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
        double peakDb = random.Uniform(0.5, 3), frequency = random.LogUniform(2e-5, 4e-3);
        return (air with { GainRipple = (peakDb, frequency) }, $"gain {peakDb:F1} dB at {1e6 * frequency:F0} Hz");
    }

    private static (FaultyAir, string) Carrier(FaultyAir air, Random random)
    {
        double frequency = random.LogUniform(1e-6, 5e-3), deviation = random.LogUniform(5e-5, frequency < 1e-5 ? 5e-3 : 6e-4);
        return (
            air with { CarrierWobble = (deviation, frequency) }, $"carrier {1e6 * deviation:F0} Hz at {1e6 * frequency:F0} Hz");
    }
}
