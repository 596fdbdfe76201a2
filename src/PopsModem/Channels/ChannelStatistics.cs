namespace PopsModem.Channels;

/// <summary>The figures by which a waveform and a rate are chosen.</summary>
/// <param name="SnrDb">A burst's mean power over the noise power in the whole sampled band.</param>
/// <param name="DelaySpreadSamples">The rms delay spread.</param>
/// <param name="Doppler">The largest Doppler shift, in cycles a sample.</param>
/// <param name="SteadyFraction">The share of the power that does not fade: 0 on a Rayleigh channel, 1 in plain noise.</param>
internal readonly record struct ChannelStatistics(
    double SnrDb, double DelaySpreadSamples, double Doppler, double SteadyFraction = 0)
{
    /// <summary>
    /// How far the Doppler spectrum reaches from where a receiver centres it. A line of sight lies well to one side.
    /// </summary>
    public double DopplerReach => Doppler * (1 + (0.7 * Math.Min(1, SteadyFraction / 0.8)));

    public static ChannelStatistics Of(ScatteringFunction channel, double snrDb) => new(
        snrDb,
        channel.RmsDelaySpreadSamples,
        channel.MaxDoppler,
        channel.Paths.Max(path => path.Fades ? 0 : path.Power));
}
