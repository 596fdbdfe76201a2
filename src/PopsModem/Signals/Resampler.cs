namespace PopsModem.Signals;

/// <summary>
/// Changes a stream's sample rate by any ratio. Output sample n is the signal at input time n / ratio, so there is no delay
/// to account for. The response is flat to ±0.47 of the lower rate and 70 dB down beyond ±0.53, which keeps aliases out of
/// the flat part.
/// </summary>
/// <remarks>
/// A filter's length is inversely proportional to its transition, so only the stage next to the lower rate is sharp. It is a
/// half-band filter, to twice that rate. A short polyphase filter covers what is not a power of two, and short half-band
/// filters the rest: these need only keep aliases out of ±0.53. Rates that are close take one sharp polyphase filter.
/// </remarks>
internal sealed class Resampler
{
    /// <summary>The largest ratio either way.</summary>
    public const double MaxRatio = 2000;

    /// <summary>The share of the lower rate, each side of zero, that passes unchanged.</summary>
    public const double FlatBand = 0.47;

    private const double StopBand = 1 - FlatBand;

    // Kaiser's formulas give this length, in samples of the lower rate, and this shape for 75 dB over a transition of 0.06.
    private const int SharpSamples = 80;
    private const double SharpBeta = 7.4;

    // The other stages' ripple must be small beside the sharp one's, since they add up.
    private const double GentleDb = 88;

    // Under this ratio of the rates, going by way of twice the lower one is more work than one filter.
    private const double LeastStagedSpread = 1.25;

    // At the higher rate: few enough that every stage works in the cache.
    private const int ChunkSamples = 4096;

    private readonly IRateStage[] _stages;
    private readonly IqSample[][] _between;
    private readonly IqSample[] _silence;
    private readonly IqSample[] _flushed;

    private long _taken;
    private long _given;

    /// <param name="ratio">The output rate over the input rate.</param>
    public Resampler(double ratio)
    {
        BadInputException.ThrowUnless(
            ratio is >= 1 / MaxRatio and <= MaxRatio, $"Two sample rates may differ by a factor of {MaxRatio} at most.");
        Ratio = ratio;
        _silence = new IqSample[(int)Math.Ceiling(ChunkSamples / Math.Max(1, ratio))];
        List<(double LowRate, double HighRate)> steps = Steps(Math.Max(ratio, 1 / ratio));
        if (ratio < 1)
        {
            steps.Reverse();
        }

        _stages = new IRateStage[steps.Count];
        _between = new IqSample[steps.Count][];
        int most = _silence.Length;
        double lookAhead = 0, rate = 1;
        for (int index = 0; index < steps.Count; index++)
        {
            IRateStage stage = _stages[index] = NewStage(steps[index].LowRate, steps[index].HighRate, ratio < 1, most);
            most = (int)Math.Ceiling((most + stage.LookAhead) * stage.Ratio) + 2;
            _between[index] = new IqSample[most];
            lookAhead += stage.LookAhead / rate;
            rate *= stage.Ratio;
        }

        LookAhead = (int)Math.Ceiling(lookAhead);
        _flushed = _between[^1];
    }

    public double Ratio { get; }

    /// <summary>How many input samples must follow an instant before its output can be computed.</summary>
    public int LookAhead { get; }

    /// <summary>Room enough for what <see cref="Process"/> makes of that many samples, and for <see cref="Flush"/>.</summary>
    public int MaxOutput(int inputCount) => checked((int)Math.Ceiling(((double)inputCount + LookAhead) * Ratio) + 2);

    /// <summary>Takes all of the input, and returns the number of samples written.</summary>
    public int Process(ReadOnlySpan<IqSample> input, Span<IqSample> output)
    {
        int written = 0;
        for (int start = 0; start < input.Length; start += _silence.Length)
        {
            written += Pass(input.Slice(start, Math.Min(_silence.Length, input.Length - start)), output[written..]);
        }

        _taken += input.Length;
        _given += written;
        return written;
    }

    /// <summary>Ends the stream: writes the outputs that were waiting for later input, and starts afresh.</summary>
    public int Flush(Span<IqSample> output)
    {
        const double Rounding = 1e-6;
        int owed = (int)Math.Max(0, Math.Ceiling((_taken * Ratio) - _given - Rounding));
        for (int written = 0; written < owed;)
        {
            int count = Math.Min(owed - written, Pass(_silence.AsSpan(0, Math.Min(LookAhead, _silence.Length)), _flushed));
            _flushed.AsSpan(0, count).CopyTo(output[written..]);
            written += count;
        }

        Reset();
        return owed;
    }

    public void Reset()
    {
        _taken = 0;
        _given = 0;
        foreach (IRateStage stage in _stages)
        {
            stage.Reset();
        }
    }

    /// <summary>The rates on either side of each stage, in units of the lower rate, from that rate up.</summary>
    private static List<(double LowRate, double HighRate)> Steps(double spread)
    {
        if (spread < LeastStagedSpread)
        {
            return [(1, spread)];
        }

        const double Rounding = 1e-12;
        int octaves = Math.Max(0, (int)(Math.Log2(spread) + Rounding) - 1);
        double middle = Math.ScaleB(spread, -octaves);
        bool isWhole = Math.Abs(middle - 2) < 4 * Rounding;
        List<(double, double)> steps = isWhole ? [(1, 2)] : [(1, 2), (2, middle)];
        for (int octave = 0; octave < octaves; octave++)
        {
            steps.Add((Math.ScaleB(middle, octave), Math.ScaleB(middle, octave + 1)));
        }

        return steps;
    }

    private static IRateStage NewStage(double lowRate, double highRate, bool decimates, int mostInput)
    {
        bool isSharp = lowRate == 1;
        double beta = isSharp ? SharpBeta : 0.1102 * (GentleDb - 8.7);

        // In samples of the lower rate. The transition runs from the band's edge to that of its first image.
        double length = isSharp ? SharpSamples : (GentleDb - 8) / (14.36 * (lowRate - (2 * StopBand)));
        if (highRate == 2 * lowRate)
        {
            HalfBandFilter filter = new((int)Math.Ceiling(length * lowRate / 2), beta);
            return decimates ? new HalfBandDecimator(filter, mostInput) : new HalfBandInterpolator(filter, mostInput);
        }

        (double inputRate, double outputRate) = decimates ? (highRate, lowRate) : (lowRate, highRate);
        double ratio = outputRate / inputRate, taps = length * inputRate, bandwidth = lowRate / inputRate;
        return RationalStage.TryCreate(ratio, taps, beta, bandwidth, mostInput) as IRateStage
            ?? new PolyphaseStage(ratio, taps, beta, bandwidth, mostInput);
    }

    private int Pass(ReadOnlySpan<IqSample> samples, Span<IqSample> output)
    {
        for (int index = 0; index < _stages.Length - 1; index++)
        {
            samples = _between[index].AsSpan(0, _stages[index].Process(samples, _between[index]));
        }

        return _stages[^1].Process(samples, output);
    }
}
