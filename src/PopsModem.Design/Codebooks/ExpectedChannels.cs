using PopsModem.Channels;

namespace PopsModem.Design.Codebooks;

/// <summary>The ends of a range; they may be equal.</summary>
internal readonly record struct Interval(double Least, double Most)
{
    /// <summary>A range that starts at zero is taken to cover three decades.</summary>
    private const double LeastShare = 1e-3;

    public double At(double share) => double.Lerp(Least, Most, share);

    public double LogarithmicAt(double share) =>
        Most == 0 ? 0 : Most * Math.Pow(Least == 0 ? LeastShare : Least / Most, 1 - share);
}

/// <summary>
/// Channels that a link will meet: any in a box, even in the logarithms of delay spread and Doppler, and in dB.
/// </summary>
/// <param name="DelaySpreadSamples">The rms delay spread.</param>
/// <param name="Doppler">The largest Doppler shift, in cycles a sample.</param>
/// <param name="Weight">How much the box counts, against the others.</param>
internal sealed record ExpectedChannels(
    string Name, Interval DelaySpreadSamples, Interval Doppler, Interval SnrDb, double Weight = 1)
{
    public const double MaxDelaySpreadSamples = 100;
    public const double MaxDoppler = 0.02;

    /// <summary>The box's corner of high spread factors Bd·Tm, which is 2 · Doppler · delay spread, is cut off here.</summary>
    public double MaxSpread { get; init; } = double.PositiveInfinity;

    /// <summary>The share of the power that does not fade, as on a line of sight.</summary>
    public double LineOfSightShare { get; init; }

    public double LeastSpread => 2 * DelaySpreadSamples.LogarithmicAt(0) * Doppler.LogarithmicAt(0);

    /// <summary>Channels that fill the box more evenly than independent draws would, shifted at random.</summary>
    public IEnumerable<ChannelStatistics> Draw(int count, Random random)
    {
        // Steps of the powers of 1/φ, where φ⁴ = φ + 1, leave the smallest holes in three dimensions.
        const double Phi = 1.2207440846057596;
        double delayStart = random.NextDouble();
        double dopplerStart = random.NextDouble();
        double snrStart = random.NextDouble();

        // Only the part of the box that can pass the cut is searched, so at least half of the points do.
        Interval delays = Cut(DelaySpreadSamples, Doppler), dopplers = Cut(Doppler, DelaySpreadSamples);
        return Enumerable.Range(0, 64 * count)
            .Select(i => new ChannelStatistics(
                SnrDb.At((snrStart + (i / (Phi * Phi * Phi))) % 1),
                delays.LogarithmicAt((delayStart + (i / Phi)) % 1),
                dopplers.LogarithmicAt((dopplerStart + (i / (Phi * Phi))) % 1),
                LineOfSightShare))
            .Where(channel => 2 * channel.DelaySpreadSamples * channel.Doppler <= MaxSpread * (1 + 1e-9))
            .Take(count);
    }

    private Interval Cut(Interval own, Interval other) =>
        new(own.LogarithmicAt(0), Math.Min(own.Most, MaxSpread / (2 * other.LogarithmicAt(0))));
}
