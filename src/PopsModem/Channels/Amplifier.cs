using PopsModem.Signals;

namespace PopsModem.Channels;

/// <summary>A solid-state power amplifier, by Rapp's model with p = 2: <c>y = g · x / (1 + |x / A|⁴)^¼</c>.</summary>
/// <remarks>
/// It runs at twice the rate, so that third-order products do not alias. The gain g gives a Gaussian signal its mean power back,
/// so that the back-off changes the distortion and not the SNR.
/// </remarks>
internal sealed class Amplifier
{
    private const int ChunkSamples = 1024;

    private readonly Resampler _up = new(2);
    private readonly Resampler _down = new(0.5);
    private readonly IqSample[] _fast;
    private readonly IqSample[] _silence;
    private readonly float _inverseSaturation;
    private readonly float _gain;

    /// <param name="signalPower">The mean power of a burst.</param>
    /// <param name="backoffDb">How far that lies under the saturation, A².</param>
    public Amplifier(double signalPower, double backoffDb)
    {
        double drive = Decibels.ToPower(-backoffDb);
        _inverseSaturation = (float)(drive / signalPower);
        _gain = (float)(1 / Math.Sqrt(GaussianPowerGain(drive)));
        _fast = new IqSample[_up.MaxOutput(ChunkSamples)];
        _silence = new IqSample[_up.LookAhead + (_down.LookAhead / 2)];
        Reset();
    }

    /// <summary>How late the signal comes out: what the two resamplers look ahead.</summary>
    public int LatencySamples { get; private set; }

    /// <param name="output">As long as the input; may be the input itself.</param>
    /// <returns>The samples written.</returns>
    public int Process(ReadOnlySpan<IqSample> input, Span<IqSample> output)
    {
        int written = 0;
        for (int start = 0; start < input.Length; start += ChunkSamples)
        {
            ReadOnlySpan<IqSample> chunk = input.Slice(start, Math.Min(ChunkSamples, input.Length - start));
            Span<IqSample> fast = _fast.AsSpan(0, _up.Process(chunk, _fast));
            foreach (ref IqSample sample in fast)
            {
                float drive = sample.Power * _inverseSaturation;
                float gain = _gain / MathF.Sqrt(MathF.Sqrt(1 + (drive * drive)));
                sample = new IqSample(gain * sample.I, gain * sample.Q);
            }

            written += _down.Process(fast, output[start..]);
        }

        return written;
    }

    /// <summary>Forgets what has not come out yet.</summary>
    public void Reset()
    {
        // Once the look-ahead is filled, each sample that goes in brings one out. Each resampler rounds its own up.
        _up.Reset();
        _down.Reset();
        LatencySamples = _silence.Length - Process(_silence, _silence);
    }

    /// <summary>
    /// E[u / √(1 + (drive · u)²)] over the exponential distribution of a Gaussian signal's power u, by its quantiles.
    /// </summary>
    private static double GaussianPowerGain(double drive)
    {
        const int Quantiles = 4096;
        return Enumerable.Range(0, Quantiles)
            .Select(index => -Math.Log((index + 0.5) / Quantiles))
            .Average(power => power / Math.Sqrt(1 + Math.Pow(drive * power, 2)));
    }
}
