using PopsModem.Signals;

namespace PopsModem.Channels;

/// <summary>
/// Simulates a radio channel on a stream: fading paths, a clock error, a carrier offset and noise, in that order. The mean gain
/// is 1. A seed gives the same output however the stream is cut into blocks, and nothing is allocated once it runs.
/// </summary>
internal sealed class FadingChannel
{
    public const double MaxClockPpm = 10_000;

    private const int ChunkSamples = 2048;

    private readonly Multipath _multipath;
    private readonly Resampler? _clock;
    private readonly FrequencyShifter? _carrier;
    private readonly NoiseSource _noise;
    private readonly IqSample[] _faded;

    /// <param name="noisePower">The mean I² + Q² of the noise.</param>
    /// <param name="carrierOffset">In cycles a sample; positive moves the signal up.</param>
    /// <param name="clockPpm">Positive for a transmitter whose clock is fast, so that fewer samples come out than go in.</param>
    public FadingChannel(
        ScatteringFunction channel, int seed, double noisePower = 0, double carrierOffset = 0, double clockPpm = 0)
    {
        BadInputException.ThrowUnless(Math.Abs(carrierOffset) <= 0.5, "A carrier offset must be within half the sample rate.");
        BadInputException.ThrowUnless(Math.Abs(clockPpm) <= MaxClockPpm, $"A clock error must be within ±{MaxClockPpm} ppm.");
        _multipath = new Multipath(channel, seed);
        _clock = clockPpm == 0 ? null : new Resampler(1 / (1 + (clockPpm * 1e-6)));
        _carrier = carrierOffset == 0 ? null : new FrequencyShifter(carrierOffset);
        _noise = new NoiseSource(seed);
        _faded = new IqSample[_clock is null ? 0 : ChunkSamples];
        NoisePower = noisePower;
    }

    public double NoisePower { get; set; }

    /// <summary>How late a path of no delay comes out: 0 unless a delay is negative or falls between samples.</summary>
    public int LatencySamples => _multipath.LatencySamples;

    /// <summary>The zeros that must follow a burst for its last echo to come out.</summary>
    public int TailSamples => _multipath.LongestDelay + (_clock?.LookAhead ?? 0);

    /// <summary>Room enough for what <see cref="Process"/> makes of that many samples.</summary>
    public int MaxOutput(int inputCount) => _clock?.MaxOutput(inputCount) ?? inputCount;

    /// <summary>
    /// Returns the number of samples written. With no clock error that is the input's, and it can work in place.
    /// </summary>
    public int Process(ReadOnlySpan<IqSample> input, Span<IqSample> output)
    {
        int written = 0;
        for (int start = 0; start < input.Length; start += ChunkSamples)
        {
            ReadOnlySpan<IqSample> chunk = input.Slice(start, Math.Min(ChunkSamples, input.Length - start));
            Span<IqSample> faded = _clock is null ? output.Slice(written, chunk.Length) : _faded.AsSpan(0, chunk.Length);
            _multipath.Process(chunk, faded);
            Span<IqSample> received = output.Slice(written, _clock?.Process(faded, output[written..]) ?? chunk.Length);
            _carrier?.Apply(received, received);
            if (NoisePower > 0)
            {
                _noise.Add(received, NoisePower);
            }

            written += received.Length;
        }

        return written;
    }

    /// <summary>Passes a whole burst and its tail, into a new array that starts when a path of no delay does.</summary>
    public IqSample[] Pass(ReadOnlySpan<IqSample> burst)
    {
        IqSample[] output = new IqSample[MaxOutput(burst.Length + TailSamples)];
        int count = Process(burst, output);
        count += Process(new IqSample[TailSamples], output.AsSpan(count));
        return output[Math.Min(LatencySamples, count)..count];
    }

    /// <summary>Lets time pass, at next to no cost, with nothing sent or heard. What has not come out yet is lost.</summary>
    public void Skip(long samples)
    {
        if (samples > 0)
        {
            _multipath.Skip(samples);
            _clock?.Reset();
            _carrier?.Skip(samples);
        }
    }
}
