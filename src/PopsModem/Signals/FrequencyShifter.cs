using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace PopsModem.Signals;

/// <summary>Moves a stream up in frequency: multiplies sample n by exp(2πj · shift · n).</summary>
internal sealed class FrequencyShifter
{
    // Each run starts from a phase kept in double precision, so rounding never builds up.
    private const int RunSamples = 512;

    // The turns within a run, interleaved like the samples: (cos, cos) and (-sin, sin).
    private readonly float[] _cosines = new float[2 * RunSamples];
    private readonly float[] _sines = new float[2 * RunSamples];
    private double _phaseCycles;

    public FrequencyShifter(double cyclesPerSample) => Retune(cyclesPerSample);

    public double CyclesPerSample { get; private set; }

    /// <summary>Changes the shift, with no jump in phase.</summary>
    public void Retune(double cyclesPerSample)
    {
        CyclesPerSample = cyclesPerSample;
        for (int n = 0; n < RunSamples; n++)
        {
            (double sin, double cos) = double.SinCosPi(2 * cyclesPerSample * n);
            (_cosines[2 * n], _cosines[(2 * n) + 1]) = ((float)cos, (float)cos);
            (_sines[2 * n], _sines[(2 * n) + 1]) = ((float)-sin, (float)sin);
        }
    }

    /// <summary>Lets the phase run on over samples that are not there.</summary>
    public void Skip(long samples)
    {
        _phaseCycles += samples * CyclesPerSample;
        _phaseCycles -= Math.Truncate(_phaseCycles);
    }

    /// <param name="output">As long as the input at least; may be the input itself.</param>
    public void Apply(ReadOnlySpan<IqSample> input, Span<IqSample> output)
    {
        for (int start = 0; start < input.Length; start += RunSamples)
        {
            int count = Math.Min(RunSamples, input.Length - start);
            Turn(input.Slice(start, count), output.Slice(start, count));
            Skip(count);
        }
    }

    private void Turn(ReadOnlySpan<IqSample> input, Span<IqSample> output)
    {
        (float sin, float cos) = float.SinCosPi((float)(2 * _phaseCycles));
        ReadOnlySpan<Vector<float>> from = MemoryMarshal.Cast<IqSample, Vector<float>>(input);
        Span<Vector<float>> to = MemoryMarshal.Cast<IqSample, Vector<float>>(output)[..from.Length];
        ReadOnlySpan<Vector<float>> cosines = MemoryMarshal.Cast<float, Vector<float>>(_cosines)[..from.Length];
        ReadOnlySpan<Vector<float>> sines = MemoryMarshal.Cast<float, Vector<float>>(_sines)[..from.Length];
        Vector<float> startSine = Vector.As<long, float>(new(Unsafe.BitCast<IqSample, long>(new IqSample(-sin, sin))));
        Vector<float> startCosine = new(cos);
        for (int v = 0; v < from.Length; v++)
        {
            Vector<float> turned = Vector.MultiplyAddEstimate(from[v], cosines[v], VectorOps.SwapPairs(from[v]) * sines[v]);
            to[v] = Vector.MultiplyAddEstimate(turned, startCosine, VectorOps.SwapPairs(turned) * startSine);
        }

        for (int n = from.Length * Vector<long>.Count; n < input.Length; n++)
        {
            Complex turned = new Complex(input[n].I, input[n].Q) * new Complex(_cosines[2 * n], _sines[(2 * n) + 1]);
            turned *= new Complex(cos, sin);
            output[n] = new IqSample((float)turned.Real, (float)turned.Imaginary);
        }
    }
}
