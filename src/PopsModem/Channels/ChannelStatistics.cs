using MathNet.Numerics;

namespace PopsModem.Channels;

/// <summary>The figures by which a waveform and an MCS are chosen.</summary>
/// <param name="SnrDb">A burst's mean power over the noise power in the whole sampled band.</param>
/// <param name="DelaySpreadSamples">The rms delay spread.</param>
/// <param name="Doppler">The largest Doppler shift, in cycles a sample.</param>
/// <param name="LineOfSightShare">
/// The share of the power that does not fade, K/(K+1) for a Rician factor K: 0 on a Rayleigh channel, 1 in plain noise.
/// </param>
internal readonly record struct ChannelStatistics(
    double SnrDb, double DelaySpreadSamples, double Doppler, double LineOfSightShare = 0)
{
    /// <summary>The rms cosine of a line of sight from any angle, and that of the 3GPP profiles' line of sight.</summary>
    private const double LineOfSightCosine = 0.7;

    /// <summary>From this share, K = 6 dB, a receiver's CFO estimate sits on the line of sight.</summary>
    private const double LockingShare = 0.8;

    /// <summary>A signal's width, in cycles a sample. Paths nearer than its inverse fade as one.</summary>
    private const double Bandwidth = 0.8;

    /// <summary>
    /// How far the Doppler spectrum reaches from where a receiver centres it. A line of sight lies well to one side.
    /// </summary>
    public double DopplerReach =>
        IsFewRays ? Doppler : Doppler * (1 + (LineOfSightCosine * Math.Min(1, LineOfSightShare / LockingShare)));

    /// <summary>The variance of the power at one frequency, over its mean squared.</summary>
    public double FadingVariance => 1 - (LineOfSightShare * LineOfSightShare);

    /// <summary>
    /// How many independent fades the band holds: those of an exponential profile, unless the paths are known to be fewer.
    /// </summary>
    /// <remarks>A band that is uneven but stays so, as behind a filter or standing echoes, counts as very many.</remarks>
    public double FadesInBand => Math.Max(LeastFades, Math.Min(FadesOfProfile, 1 / Concentration));

    /// <summary>The independent fades that an exponential profile of this spread has in the band.</summary>
    public double FadesOfProfile => 1 + (2 * Bandwidth * DelaySpreadSamples);

    /// <summary>
    /// True if what was heard cannot tell <see cref="Doppler"/> from one far from it, as with a few short frames.
    /// </summary>
    public bool IsDopplerUnknown { get; init; }

    /// <summary>True for a few steady rays, whose <see cref="Doppler"/> is already counted from the strongest.</summary>
    public bool IsFewRays { get; init; }

    private double LeastFades { get; init; }

    /// <summary>1/n for n equal paths that fade apart, and 0 if unknown.</summary>
    private double Concentration { get; init; }

    public static ChannelStatistics Of(ScatteringFunction channel, double snrDb) =>
        new ChannelStatistics(
            snrDb, channel.RmsDelaySpreadSamples, channel.MaxDoppler, channel.Paths.Max(path => path.Fades ? 0 : path.Power))
        .WithLevelVariance(channel.Paths.Sum(one => channel.Paths.Sum(other => LevelVarianceOf(one, other))));

    /// <param name="variance">That of the power in the whole band, over its mean squared. Few paths make it large.</param>
    public ChannelStatistics WithLevelVariance(double variance) =>
        this with { Concentration = variance > 0 ? variance / Math.Max(variance, FadingVariance) : 0 };

    /// <param name="variance">
    /// The most that the variance of the power in the whole band, over its mean squared, can well be.
    /// </param>
    public ChannelStatistics WithMostLevelVariance(double variance) => this with { LeastFades = FadingVariance / variance };

    private static double LevelVarianceOf(ChannelPath one, ChannelPath other) => one.Fades || other.Fades
        ? one.Power * other.Power * Math.Pow(Trig.Sinc(Bandwidth * (one.DelaySamples - other.DelaySamples)), 2)
        : 0;
}
