namespace PopsModem.Channels;

/// <summary>One path of a channel. Delays are in samples and may fall between them; frequencies are in cycles a sample.</summary>
/// <param name="Power">Its mean power, as a ratio.</param>
/// <param name="DopplerShift">The centre of its Doppler spectrum.</param>
/// <param name="DopplerSpread">The half-width of its Jakes spectrum about that centre; 0 for a single line.</param>
/// <param name="Fades">True for a Rayleigh amplitude; false for a constant one, a Rician channel's line of sight.</param>
internal readonly record struct ChannelPath(
    double DelaySamples, double Power, double DopplerShift = 0, double DopplerSpread = 0, bool Fades = true);

/// <summary>How a channel spreads power over delay and Doppler: uncorrelated paths whose powers sum to 1.</summary>
internal sealed class ScatteringFunction
{
    public const int MaxPaths = 4096;
    public const double MaxDelaySamples = 16384;

    /// <summary>An exponential profile is cut 40 dB down, which takes 9.2 taps for each sample of its spread.</summary>
    private const double LeastTapPower = 1e-4;

    private const int MaxExponentialSpreadSamples = MaxPaths / 10;

    public ScatteringFunction(IEnumerable<ChannelPath> paths)
    {
        ChannelPath[] given = [.. paths.Take(MaxPaths + 1)];
        BadInputException.ThrowUnless(given.Length is > 0 and <= MaxPaths, $"A channel has 1 to {MaxPaths} paths.");
        foreach (ChannelPath path in given)
        {
            BadInputException.ThrowUnless(
                Math.Abs(path.DelaySamples) <= MaxDelaySamples, $"A path's delay must be within {MaxDelaySamples} samples.");
            BadInputException.ThrowUnless(
                double.IsFinite(path.Power) && path.Power >= 0, "A path's power must be finite and not negative.");
            BadInputException.ThrowUnless(
                path.DopplerSpread >= 0 && Math.Abs(path.DopplerShift) + path.DopplerSpread <= 0.5,
                "A path's Doppler must be within half the sample rate, and its spread not negative.");
        }

        double total = given.Sum(path => path.Power);
        BadInputException.ThrowUnless(
            total > 0 && double.IsFinite(total), "The paths' total power must be finite and above zero.");
        Paths = [.. given.Select(path => path with { Power = path.Power / total })];
    }

    /// <summary>A channel that changes nothing.</summary>
    public static ScatteringFunction Ideal { get; } = new([new ChannelPath(0, 1, Fades: false)]);

    public IReadOnlyList<ChannelPath> Paths { get; }

    public double MeanDelaySamples => Paths.Sum(path => path.Power * path.DelaySamples);

    public double RmsDelaySpreadSamples
    {
        get
        {
            double mean = MeanDelaySamples;
            return Math.Sqrt(Paths.Sum(path => path.Power * Math.Pow(path.DelaySamples - mean, 2)));
        }
    }

    /// <summary>The largest Doppler shift, in cycles a sample.</summary>
    public double MaxDoppler => Paths.Max(path => Math.Abs(path.DopplerShift) + path.DopplerSpread);

    /// <summary>The paper's channel: taps one sample apart, tap k of power <c>decay^k</c>, each with a Jakes spectrum.</summary>
    /// <param name="doppler">The largest Doppler shift, in cycles a sample.</param>
    public static ScatteringFunction FromTaps(int taps, double decay, double doppler) =>
        new(Enumerable.Range(0, taps).Select(k => new ChannelPath(k, Math.Pow(decay, k), DopplerSpread: doppler)));

    /// <summary>The exponential profile of a given rms delay spread, cut where it is 40 dB down.</summary>
    /// <param name="doppler">The largest Doppler shift, in cycles a sample.</param>
    public static ScatteringFunction Exponential(double delaySpreadSamples, double doppler)
    {
        if (delaySpreadSamples < 1e-3)
        {
            return FromTaps(1, 1, doppler);
        }

        BadInputException.ThrowUnless(
            delaySpreadSamples <= MaxExponentialSpreadSamples,
            $"An exponential profile's delay spread may be {MaxExponentialSpreadSamples} samples at most.");

        // Uncut, the profile's rms spread is √decay / (1 - decay).
        double root = (Math.Sqrt(1 + (4 * delaySpreadSamples * delaySpreadSamples)) - 1) / (2 * delaySpreadSamples);
        double decay = root * root;
        double taps = Math.Ceiling(Math.Log(LeastTapPower) / Math.Log(decay)) + 1;
        return FromTaps((int)Math.Min(MaxPaths + 1, taps), decay, doppler);
    }
}
