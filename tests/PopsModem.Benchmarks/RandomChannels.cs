using PopsModem.Channels;
using PopsModem.Signals;

namespace PopsModem.Benchmarks;

/// <summary>Draws channels of several kinds, over the range that the built-in codebook is made for.</summary>
internal static class RandomChannels
{
    private const double MostSpreadTimesDoppler = 0.008;

    public static IReadOnlyList<(string Name, Func<Random, ScatteringFunction> Draw)> Kinds { get; } =
    [
        ("White noise", _ => ScatteringFunction.Ideal),
        ("Rayleigh, exponential", Rayleigh),
        ("With a line of sight", WithLineOfSight),
        ("Two steady rays", TwoRays),
        ("A few fading paths", FewPaths),
        ("Long echoes", LongEchoes),
    ];

    public static double Uniform(this Random random, double low, double high) => low + ((high - low) * random.NextDouble());

    public static double LogUniform(this Random random, double low, double high) =>
        low * Math.Pow(high / low, random.NextDouble());

    private static ScatteringFunction Rayleigh(Random random)
    {
        double doppler = random.LogUniform(3e-5, 3e-3);
        return ScatteringFunction.Exponential(random.LogUniform(0.3, Math.Min(14, MostSpreadTimesDoppler / doppler)), doppler);
    }

    private static ScatteringFunction WithLineOfSight(Random random)
    {
        ScatteringFunction scattered = Rayleigh(random);
        double shift = scattered.MaxDoppler * Math.Cos(random.Uniform(0, Math.PI));
        return new([new(0, Decibels.ToPower(random.Uniform(-3, 15)), shift, Fades: false), .. scattered.Paths]);
    }

    private static ScatteringFunction TwoRays(Random random)
    {
        double shift = random.LogUniform(3e-5, 3e-3) * (random.Next(2) == 0 ? 1 : -1);
        ChannelPath echo = new(random.Uniform(0.5, 12), Decibels.ToPower(random.Uniform(-10, 0)), shift, Fades: false);
        return new([new(0, 1, Fades: false), echo]);
    }

    private static ScatteringFunction FewPaths(Random random)
    {
        double doppler = random.LogUniform(3e-5, 1e-3);
        IEnumerable<ChannelPath> echoes = Enumerable.Range(0, random.Next(1, 4))
            .Select(_ => new ChannelPath(random.LogUniform(1, 40), Decibels.ToPower(random.Uniform(-12, 0)), 0, doppler));
        return new([new(0, 1, 0, doppler), .. echoes]);
    }

    private static ScatteringFunction LongEchoes(Random random) =>
        ScatteringFunction.Exponential(random.Uniform(10, 22), random.LogUniform(3e-5, 4e-4));
}
