namespace PopsModem.Channels;

/// <summary>A locked synthesiser's phase noise: <c>φ[n] = a · φ[n-1] + w[n]</c>, with a = exp(-2π · corner).</summary>
/// <remarks>That gives a spectrum which is flat up to the corner and falls by 20 dB a decade beyond.</remarks>
internal sealed class PhaseNoise
{
    private const int ChunkSamples = 512;

    private readonly NoiseSource _noise;
    private readonly IqSample[] _steps = new IqSample[ChunkSamples];
    private readonly double _memory;
    private readonly double _variance;
    private double _radians;

    /// <param name="corner">In cycles a sample.</param>
    public PhaseNoise(double rmsDegrees, double corner, int seed)
    {
        _noise = new NoiseSource(seed);
        _memory = Math.Exp(-Math.Tau * corner);
        _variance = Math.Pow(double.DegreesToRadians(rmsDegrees), 2);
        Skip(long.MaxValue);
    }

    public void Apply(Span<IqSample> samples)
    {
        for (int start = 0; start < samples.Length; start += ChunkSamples)
        {
            Span<IqSample> chunk = samples.Slice(start, Math.Min(ChunkSamples, samples.Length - start));
            ReadOnlySpan<IqSample> steps = DrawSteps(chunk.Length, _memory);
            for (int n = 0; n < chunk.Length; n++)
            {
                _radians = (_memory * _radians) + steps[n].I;
                (float sin, float cos) = MathF.SinCos((float)_radians);
                chunk[n] = new IqSample((cos * chunk[n].I) - (sin * chunk[n].Q), (sin * chunk[n].I) + (cos * chunk[n].Q));
            }
        }
    }

    /// <summary>Lets time pass: many steps of the process are one step with a shorter memory.</summary>
    public void Skip(long samples)
    {
        double memory = Math.Pow(_memory, samples);
        _radians = (memory * _radians) + DrawSteps(1, memory)[0].I;
    }

    /// <summary>Steps, in the real parts, of the variance σ²(1 - a²) that keeps the phase's at σ².</summary>
    private Span<IqSample> DrawSteps(int count, double memory)
    {
        Span<IqSample> steps = _steps.AsSpan(0, count);
        steps.Clear();
        _noise.Add(steps, 2 * _variance * (1 - (memory * memory)));
        return steps;
    }
}
