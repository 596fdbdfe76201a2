namespace PopsModem.Channels;

/// <summary>A recording to interfere with.</summary>
/// <param name="RateRatio">Our sample rate over its own.</param>
internal sealed record Capture(IqSample[] Samples, double RateRatio = 1)
{
    private const int EnvelopeSamples = 64;
    private const double LoudestQuantile = 0.999;
    private const double OnWithin = 0.1;

    /// <summary>
    /// Its power while it is on: the mean of the stretches that lie within 10 dB of its loudest. 0 if it is silent.
    /// </summary>
    public double OnPower { get; } = MeasureOnPower(Samples);

    private static double MeasureOnPower(IqSample[] samples)
    {
        double[] envelope =
            [.. samples.Chunk(EnvelopeSamples).Select(stretch => stretch.Average(sample => (double)sample.Power))];
        Array.Sort(envelope);
        double loudest = envelope.ElementAtOrDefault((int)(LoudestQuantile * envelope.Length));
        return envelope.Where(power => power > OnWithin * loudest).DefaultIfEmpty().Average();
    }
}
