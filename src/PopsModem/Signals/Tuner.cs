namespace PopsModem.Signals;

/// <summary>
/// Picks a band out of a stream: moves its centre to zero, then changes the rate. A step that is not needed costs nothing.
/// </summary>
internal sealed class Tuner(double inputRate, double outputRate, double centreHz)
{
    // Less than any crystal's error, which the receiver follows anyway.
    private const double SameRate = 2e-6;

    private readonly FrequencyShifter _shifter = new(-centreHz / inputRate);
    private readonly Resampler? _resampler = ResamplerFor(inputRate, outputRate);
    private IqSample[] _shifted = [];
    private IqSample[] _resampled = [];

    public double CentreHz => -_shifter.CyclesPerSample * inputRate;

    /// <summary>Null if the two rates are as good as equal.</summary>
    public static Resampler? ResamplerFor(double inputRate, double outputRate) =>
        Math.Abs((outputRate / inputRate) - 1) <= SameRate ? null : new Resampler(outputRate / inputRate);

    public void Retune(double newCentreHz) => _shifter.Retune(-newCentreHz / inputRate);

    /// <summary>The result is valid until the next call.</summary>
    public ReadOnlySpan<IqSample> Process(ReadOnlySpan<IqSample> samples)
    {
        if (_shifter.CyclesPerSample != 0)
        {
            Span<IqSample> shifted = SampleArray.Take(ref _shifted, samples.Length);
            _shifter.Apply(samples, shifted);
            samples = shifted;
        }

        if (_resampler is null)
        {
            return samples;
        }

        Span<IqSample> resampled = SampleArray.Take(ref _resampled, _resampler.MaxOutput(samples.Length));
        return resampled[.._resampler.Process(samples, resampled)];
    }
}
