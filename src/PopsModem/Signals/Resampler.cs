using System.Numerics;
using System.Runtime.InteropServices;

namespace PopsModem.Signals;

/// <summary>
/// Changes a stream's sample rate by any ratio. Output sample n is the signal at input time n / ratio, so there is no delay
/// to account for. The response is flat to ±0.47 of the lower rate and 70 dB down beyond ±0.53, which keeps aliases out of
/// the flat part.
/// </summary>
internal sealed class Resampler
{
    /// <summary>The largest ratio either way.</summary>
    public const double MaxRatio = 2000;

    /// <summary>The share of the lower rate, each side of zero, that passes unchanged.</summary>
    public const double FlatBand = 0.47;

    // Kaiser's formulas give this length, in samples of the lower rate, and this shape for 75 dB over a transition of 0.06.
    private const int KernelSamples = 80;
    private const double KaiserBeta = 7.4;

    // Straight lines between this many points a sample follow the kernel to -85 dB at the edge of the band.
    private const int PhasesPerSample = 128;
    private const int ChunkSamples = 2048;
    private const int FractionBits = 40;
    private const long One = 1L << FractionBits;

    private readonly int _taps;
    private readonly int _phases;

    // Row p is the kernel for an output that lies p / _phases of a sample past the middle of its window.
    private readonly float[] _kernels;
    private readonly float[] _re;
    private readonly float[] _im;

    // Times are fixed-point, so that the output does not depend on how the input is cut into blocks.
    private readonly long _step;
    private long _windowStart;
    private int _held;

    /// <param name="ratio">The output rate over the input rate.</param>
    public Resampler(double ratio)
    {
        BadInputException.ThrowUnless(
            ratio is >= 1 / MaxRatio and <= MaxRatio, $"Two sample rates may differ by a factor of {MaxRatio} at most.");
        double cutoff = Math.Min(1, ratio);
        Ratio = ratio;
        _step = (long)Math.Round(One / ratio);
        _taps = 16 * (int)Math.Ceiling((KernelSamples / cutoff / 16) - 0.01);
        _phases = (int)Math.Ceiling(PhasesPerSample * cutoff);
        _kernels = DesignKernels(_taps, _phases, cutoff);
        _re = new float[_taps + Math.Max(_taps, ChunkSamples)];
        _im = new float[_re.Length];
        Reset();
    }

    public double Ratio { get; }

    /// <summary>How many input samples must follow an instant before its output can be computed.</summary>
    public int LookAhead => _taps / 2;

    /// <summary>Room enough for what <see cref="Process"/> makes of that many samples, and for <see cref="Flush"/>.</summary>
    public int MaxOutput(int inputCount) => checked((int)Math.Ceiling(((double)inputCount + LookAhead) * Ratio) + 2);

    /// <summary>Takes all of the input, and returns the number of samples written.</summary>
    public int Process(ReadOnlySpan<IqSample> input, Span<IqSample> output)
    {
        int written = 0;
        while (!input.IsEmpty)
        {
            int count = Math.Min(input.Length, _re.Length - _held);
            Span<float> re = _re.AsSpan(_held, count), im = _im.AsSpan(_held, count);
            for (int n = 0; n < re.Length; n++)
            {
                (re[n], im[n]) = (input[n].I, input[n].Q);
            }

            _held += count;
            input = input[count..];
            written += Drain(output[written..]);
        }

        return written;
    }

    /// <summary>Ends the stream: writes the outputs that were waiting for later input, and starts afresh.</summary>
    public int Flush(Span<IqSample> output)
    {
        _re.AsSpan(_held, LookAhead).Clear();
        _im.AsSpan(_held, LookAhead).Clear();
        _held += LookAhead;
        int written = Drain(output);
        Reset();
        return written;
    }

    public void Reset()
    {
        _held = LookAhead - 1;
        _windowStart = 0;
        _re.AsSpan(0, _held).Clear();
        _im.AsSpan(0, _held).Clear();
    }

    private int Drain(Span<IqSample> output)
    {
        int written = 0;
        long time = _windowStart;
        for (long end = (long)(_held - _taps + 1) << FractionBits; time < end; time += _step)
        {
            long phase = (time & (One - 1)) * _phases;
            float blend = (phase & (One - 1)) * (1f / One);
            output[written++] = Convolve((int)(time >> FractionBits), (int)(phase >> FractionBits), blend);
        }

        int spent = (int)(time >> FractionBits);
        _held -= spent;
        _windowStart = time & (One - 1);
        _re.AsSpan(spent, _held).CopyTo(_re);
        _im.AsSpan(spent, _held).CopyTo(_im);
        return written;
    }

    private IqSample Convolve(int start, int phase, float blend)
    {
        ref float re = ref MemoryMarshal.GetReference(_re.AsSpan(start, _taps));
        ref float im = ref MemoryMarshal.GetReference(_im.AsSpan(start, _taps));
        ref float kernels = ref MemoryMarshal.GetReference(_kernels.AsSpan(phase * _taps, 2 * _taps));
        Vector<float> weight = new(blend), sumRe = default, sumIm = default;
        for (nuint k = 0, taps = (nuint)_taps; k < taps; k += (nuint)Vector<float>.Count)
        {
            Vector<float> before = Vector.LoadUnsafe(ref kernels, k);
            Vector<float> tap = Vector.MultiplyAddEstimate(Vector.LoadUnsafe(ref kernels, taps + k) - before, weight, before);
            sumRe = Vector.MultiplyAddEstimate(Vector.LoadUnsafe(ref re, k), tap, sumRe);
            sumIm = Vector.MultiplyAddEstimate(Vector.LoadUnsafe(ref im, k), tap, sumIm);
        }

        return new IqSample(Vector.Sum(sumRe), Vector.Sum(sumIm));
    }

    private static float[] DesignKernels(int taps, int phases, double cutoff)
    {
        float[] kernels = new float[(phases + 1) * taps];
        KaiserSinc kernel = new(taps, KaiserBeta, cutoff);
        for (int index = 0; index < kernels.Length; index++)
        {
            double time = (index % taps) - ((taps / 2) - 1) - ((double)(index / taps) / phases);
            kernels[index] = (float)kernel.At(time);
        }

        return kernels;
    }
}
