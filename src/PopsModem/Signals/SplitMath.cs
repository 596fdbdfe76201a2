using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;

namespace PopsModem.Signals;

/// <summary>Vectorised arithmetic on complex planes. Lengths are free, and a destination may be one of the inputs.</summary>
internal static class SplitMath
{
    // A float phasor drifts by 6e-8 a step; set afresh this often, it stays within -110 dB.
    private const int PhasorRunSamples = 512;

    /// <summary><c>exp(2πj · turns)</c>.</summary>
    public static Complex Turn(double turns)
    {
        (double sin, double cos) = double.SinCosPi(2 * turns);
        return new Complex(cos, sin);
    }

    public static double Power(this Complex value) => (value.Real * value.Real) + (value.Imaginary * value.Imaginary);

    /// <summary>The angle, from -1/2 to 1/2 of a turn.</summary>
    public static double Turns(this Complex value) => value.Phase / Math.Tau;

    /// <summary><c>Σ |values[n]|²</c>. TensorPrimitives keeps one sum, and waits for each addition to it.</summary>
    public static float Energy(SplitSpan values)
    {
        Vector<float> even = default, odd = default;
        int n = 0;
        for (; n <= values.Length - (2 * WideComplex.Count); n += 2 * WideComplex.Count)
        {
            even += WideComplex.Load(values, n).Power;
            odd += WideComplex.Load(values, n + WideComplex.Count).Power;
        }

        if (n <= values.Length - WideComplex.Count)
        {
            even += WideComplex.Load(values, n).Power;
            n += WideComplex.Count;
        }

        float sum = Vector.Sum(even + odd);
        for (; n < values.Length; n++)
        {
            sum += (values.Re[n] * values.Re[n]) + (values.Im[n] * values.Im[n]);
        }

        return sum;
    }

    /// <inheritdoc cref="Energy(SplitSpan)"/>
    public static float Energy(ReadOnlySpan<IqSample> values)
    {
        // Any two halves of the numbers will do for the planes, which are only read.
        Span<float> parts = MemoryMarshal.Cast<IqSample, float>(
            MemoryMarshal.CreateSpan(ref MemoryMarshal.GetReference(values), values.Length));
        return Energy(new SplitSpan(parts[..values.Length], parts[values.Length..]));
    }

    /// <summary><c>Σ a[n] · conj(b[n])</c>.</summary>
    public static Complex Correlate(SplitSpan a, SplitSpan b)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(a.Length, b.Length);
        int last = a.Length - WideComplex.Count, n = 0;
        if (last < 0)
        {
            Complex sum = 0;
            for (; n < a.Length; n++)
            {
                sum += a[n] * Complex.Conjugate(b[n]);
            }

            return sum;
        }

        // Four sums, so that each multiply-add waits only for itself.
        WideComplex byRe = default, byIm = default;
        for (; n < last; n += WideComplex.Count)
        {
            WideComplex value = WideComplex.Load(a, n), other = WideComplex.Load(b, n);
            byRe = byRe.AddScaled(value, other.Re);
            byIm = byIm.AddScaled(value, other.Im);
        }

        WideComplex wide = new(byRe.Re + byIm.Im, byRe.Im - byIm.Re);

        // The last vector overlaps the one before, whose lanes must not count twice.
        WideComplex tail = WideComplex.Load(a, last).TimesConjugate(WideComplex.Load(b, last));
        Vector<float> isNew = Vector.AsVectorSingle(Vector.GreaterThanOrEqual(Vector<int>.Indices, new Vector<int>(n - last)));
        return (wide + new WideComplex(tail.Re & isNew, tail.Im & isNew)).Sum;
    }

    /// <summary><c>destination[n] = a[n] · b[n]</c>.</summary>
    public static void Multiply(SplitSpan a, SplitSpan b, SplitSpan destination)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(a.Length, b.Length);
        ArgumentOutOfRangeException.ThrowIfNotEqual(a.Length, destination.Length);
        int n = 0;
        for (; n <= a.Length - WideComplex.Count; n += WideComplex.Count)
        {
            (WideComplex.Load(a, n) * WideComplex.Load(b, n)).Store(destination, n);
        }

        for (; n < a.Length; n++)
        {
            destination[n] = a[n] * b[n];
        }
    }

    /// <summary><c>destination[n] = values[n] · weights[n]</c>.</summary>
    public static void Weight(SplitSpan values, ReadOnlySpan<float> weights, SplitSpan destination)
    {
        // Rows are short, and TensorPrimitives would spend longer on its checks than on them.
        ArgumentOutOfRangeException.ThrowIfNotEqual(values.Length, weights.Length);
        ArgumentOutOfRangeException.ThrowIfLessThan(destination.Length, values.Length);
        int n = 0;
        for (; n <= weights.Length - WideComplex.Count; n += WideComplex.Count)
        {
            (WideComplex.Load(values, n) * VectorOps.Load(weights, n)).Store(destination, n);
        }

        for (; n < weights.Length; n++)
        {
            destination.Re[n] = values.Re[n] * weights[n];
            destination.Im[n] = values.Im[n] * weights[n];
        }
    }

    /// <summary><c>destination[n] = values[n] + scale · added[n]</c>.</summary>
    public static void AddScaled(SplitSpan values, float scale, SplitSpan added, SplitSpan destination)
    {
        TensorPrimitives.MultiplyAdd(added.Re, scale, values.Re, destination.Re);
        TensorPrimitives.MultiplyAdd(added.Im, scale, values.Im, destination.Im);
    }

    /// <summary><c>power[n] += |values[n]|²</c>.</summary>
    public static void AddPower(SplitSpan values, Span<float> power)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(values.Length, power.Length);
        Span<Vector<float>> vectors = MemoryMarshal.Cast<float, Vector<float>>(power);
        for (int v = 0; v < vectors.Length; v++)
        {
            vectors[v] += WideComplex.Load(values, v * WideComplex.Count).Power;
        }

        for (int n = vectors.Length * WideComplex.Count; n < power.Length; n++)
        {
            power[n] += (float)values[n].Power();
        }
    }

    /// <summary>
    /// <c>power[n] = scale · Σ |rows[k · power.Length + n]|²</c> over k, for rows of a whole number of vectors.
    /// </summary>
    public static void SumPowers(SplitSpan rows, float scale, Span<float> power)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual((rows.Length % power.Length) + (power.Length % WideComplex.Count), 0);
        for (int n = 0; n < power.Length; n += WideComplex.Count)
        {
            Vector<float> sum = default;
            for (int at = n; at < rows.Length; at += power.Length)
            {
                sum += WideComplex.Load(rows, at).Power;
            }

            VectorOps.Store(sum * scale, power, n);
        }
    }

    /// <summary><c>destination[n] = source[n] · start · exp(2πj · frequency · n)</c>.</summary>
    public static void Rotate(SplitSpan source, Complex start, double frequency, SplitSpan destination)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(source.Length, destination.Length);
        SplitSpan lanes = new(stackalloc float[WideComplex.Count], stackalloc float[WideComplex.Count]);
        Complex step = Turn(frequency), lane = start;
        for (int k = 0; k < lanes.Length; k++, lane *= step)
        {
            lanes[k] = lane;
        }

        // Two phasors take turns, so that neither waits for its own last product.
        Complex perVector = Turn(frequency * WideComplex.Count), perRun = Turn(frequency * PhasorRunSamples), atRun = 1;
        WideComplex advance = new(perVector * perVector);
        int whole = source.Length - (source.Length % WideComplex.Count);
        for (int run = 0; run < whole; run += PhasorRunSamples, atRun *= perRun)
        {
            WideComplex phasor = WideComplex.Load(lanes, 0) * new WideComplex(atRun), next = phasor * new WideComplex(perVector);
            for (int n = run, end = Math.Min(whole, run + PhasorRunSamples); n < end; n += WideComplex.Count)
            {
                (WideComplex.Load(source, n) * phasor).Store(destination, n);
                (phasor, next) = (next, phasor * advance);
            }
        }

        lane = whole < source.Length ? start * Turn(frequency * whole) : 0;
        for (int n = whole; n < source.Length; n++, lane *= step)
        {
            destination[n] = source[n] * lane;
        }
    }

    /// <summary><c>destination[n] = start · exp(2πj · frequency · n)</c>.</summary>
    public static void FillTone(Complex start, double frequency, SplitSpan destination)
    {
        destination.Re.Fill(1);
        destination.Im.Clear();
        Rotate(destination, start, frequency, destination);
    }

    /// <summary>Splits samples into planes. A value that is NaN, or beyond ±<paramref name="limit"/>, becomes 0.</summary>
    public static void Split(ReadOnlySpan<IqSample> samples, float limit, SplitSpan destination)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(samples.Length, destination.Length);
        Vector<float> bound = new(limit);
        int n = 0;
        for (; n <= samples.Length - WideComplex.Count; n += WideComplex.Count)
        {
            WideComplex values = WideComplex.Load(samples, n);
            Vector<float> re = values.Re & Vector.LessThanOrEqual<float>(Vector.Abs(values.Re), bound);
            Vector<float> im = values.Im & Vector.LessThanOrEqual<float>(Vector.Abs(values.Im), bound);
            new WideComplex(re, im).Store(destination, n);
        }

        for (; n < samples.Length; n++)
        {
            destination.Re[n] = Math.Abs(samples[n].I) <= limit ? samples[n].I : 0;
            destination.Im[n] = Math.Abs(samples[n].Q) <= limit ? samples[n].Q : 0;
        }
    }

    /// <summary>Joins planes into samples, clipping each axis at ±<paramref name="limit"/>.</summary>
    public static void Join(SplitSpan values, float limit, Span<IqSample> samples)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(values.Length, samples.Length);
        Span<Vector<ulong>> pairs = MemoryMarshal.Cast<IqSample, Vector<ulong>>(samples);
        Vector<float> bound = new(limit);
        int n = 0;
        for (int v = 0; v + 1 < pairs.Length; v += 2, n += WideComplex.Count)
        {
            WideComplex value = WideComplex.Load(values, n);
            Vector<uint> re = Vector.AsVectorUInt32(Vector.ClampNative(value.Re, -bound, bound));
            Vector<uint> im = Vector.AsVectorUInt32(Vector.ClampNative(value.Im, -bound, bound));
            pairs[v] = Vector.WidenLower(re) | (Vector.WidenLower(im) << 32);
            pairs[v + 1] = Vector.WidenUpper(re) | (Vector.WidenUpper(im) << 32);
        }

        for (; n < samples.Length; n++)
        {
            samples[n] = new IqSample(Math.Clamp(values.Re[n], -limit, limit), Math.Clamp(values.Im[n], -limit, limit));
        }
    }
}
