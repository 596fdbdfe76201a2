namespace PopsModem.Waveforms;

/// <summary>Errors of synchronisation. To a pulse pair they are just more delay and more Doppler.</summary>
/// <param name="CarrierOffset">Added to every path's Doppler shift, in cycles a sample.</param>
/// <param name="LateSamples">Added to every path's delay.</param>
/// <param name="CarrierRange">The half-width of a further, uniformly distributed carrier error, in cycles a sample.</param>
/// <param name="TimingRangeSamples">The half-width of a further, uniformly distributed timing error.</param>
internal readonly record struct SyncErrors(
    double CarrierOffset = 0, double LateSamples = 0, double CarrierRange = 0, double TimingRangeSamples = 0)
{
    public const double MaxLateSamples = 16384;
    public const double MaxTimingRangeSamples = 256;

    /// <summary>A narrower range of timing errors counts as none.</summary>
    private const double LeastRangeSamples = 1e-3;

    public void Check()
    {
        BadInputException.ThrowUnless(Math.Abs(CarrierOffset) <= 0.5, "cfo must be within half the sample rate.");
        BadInputException.ThrowUnless(CarrierRange is >= 0 and <= 0.5, "cfo_range must be from 0 to half the sample rate.");
        BadInputException.ThrowUnless(
            Math.Abs(LateSamples) <= MaxLateSamples, $"timing_error must be within ±{MaxLateSamples} samples.");
        BadInputException.ThrowUnless(
            TimingRangeSamples is >= 0 and <= MaxTimingRangeSamples,
            $"timing_range must be from 0 to {MaxTimingRangeSamples} samples.");
    }

    /// <summary>
    /// The timing errors and their probabilities. Half-sample steps keep a pulse from exploiting the sample grid.
    /// </summary>
    public IEnumerable<(double Samples, double Weight)> TimingErrors()
    {
        double range = TimingRangeSamples;
        double late = LateSamples;
        if (range < LeastRangeSamples)
        {
            return [(late, 1)];
        }

        double step = Math.Min(0.5, range / 2);
        int reach = (int)Math.Ceiling((range / step) - 0.5);
        return Enumerable.Range(-reach, (2 * reach) + 1).Select(
            i => (late + (i * step), Math.Min(step, range - ((Math.Abs(i) - 0.5) * step)) / (2 * range)));
    }
}
