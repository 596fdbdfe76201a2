namespace PopsModem.Channels;

/// <summary>
/// The whole way from a transmitter to one receive antenna: the <see cref="Amplifier"/>, a <see cref="FadingChannel"/>, and the
/// <see cref="ReceiverImpairments"/>. With no impairments, the first antenna hears exactly what the fading channel alone gives.
/// </summary>
internal sealed class ImpairedChannel
{
    private const int ChunkSamples = 2048;

    private readonly Amplifier? _amplifier;
    private readonly FadingChannel _fading;
    private readonly ReceiverImpairments _receiver;
    private readonly IqSample[] _amplified;

    /// <param name="signalPower">The mean power of a burst, to which the back-off and each SIR refer.</param>
    /// <param name="noisePower">The mean I² + Q² of the noise.</param>
    /// <param name="carrierOffset">In cycles a sample; positive moves the signal up.</param>
    /// <param name="clockPpm">Positive for a transmitter whose clock is fast.</param>
    /// <param name="antenna">From 0. The antennas of one seed fade apart and have noise of their own.</param>
    public ImpairedChannel(
        ScatteringFunction channel,
        Impairments impairments,
        double signalPower,
        int seed,
        double noisePower = 0,
        double carrierOffset = 0,
        double clockPpm = 0,
        int antenna = 0)
    {
        int fadingSeed = antenna == 0 ? seed : (int)new SplitMix(seed, RandomStream.FadingAtAntenna + antenna).Next();
        _amplifier = impairments.AmplifierBackoffDb is { } backoffDb ? new Amplifier(signalPower, backoffDb) : null;
        _fading = new FadingChannel(channel, fadingSeed, noisePower, carrierOffset, clockPpm);
        _receiver = new ReceiverImpairments(impairments, signalPower, seed, antenna);
        _amplified = new IqSample[_amplifier is null ? 0 : ChunkSamples];
    }

    /// <summary>How late a path of no delay comes out.</summary>
    public int LatencySamples => _fading.LatencySamples + (_amplifier?.LatencySamples ?? 0);

    /// <inheritdoc cref="FadingChannel.TailSamples"/>
    public int TailSamples => _fading.TailSamples + (_amplifier?.LatencySamples ?? 0);

    /// <inheritdoc cref="FadingChannel.MaxOutput"/>
    public int MaxOutput(int inputCount) => _fading.MaxOutput(inputCount);

    /// <inheritdoc cref="FadingChannel.Process"/>
    public int Process(ReadOnlySpan<IqSample> input, Span<IqSample> output)
    {
        int written = 0;
        for (int start = 0; start < input.Length; start += ChunkSamples)
        {
            ReadOnlySpan<IqSample> sent = input.Slice(start, Math.Min(ChunkSamples, input.Length - start));
            if (_amplifier is not null)
            {
                _amplifier.Process(sent, _amplified);
                sent = _amplified.AsSpan(0, sent.Length);
            }

            Span<IqSample> heard = output.Slice(written, _fading.Process(sent, output[written..]));
            _receiver.Apply(heard);
            written += heard.Length;
        }

        return written;
    }

    /// <inheritdoc cref="FadingChannel.Pass"/>
    public IqSample[] Pass(ReadOnlySpan<IqSample> burst)
    {
        IqSample[] padded = [.. burst, .. new IqSample[TailSamples]];
        IqSample[] output = new IqSample[MaxOutput(padded.Length)];
        int count = Process(padded, output);
        return output[Math.Min(LatencySamples, count)..count];
    }

    /// <inheritdoc cref="FadingChannel.Skip"/>
    public void Skip(long samples)
    {
        if (samples > 0)
        {
            _amplifier?.Reset();
            _fading.Skip(samples);
            _receiver.Skip(samples);
        }
    }
}
