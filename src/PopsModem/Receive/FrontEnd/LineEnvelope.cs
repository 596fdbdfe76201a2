using System.Numerics;
using PopsModem.Signals;

namespace PopsModem.Receive.FrontEnd;

/// <summary>A line's complex amplitude over one block: <c>Start + Slope·t + Bend·t²</c>, for t from 0 to 1.</summary>
/// <remarks>Each method takes the line's tone, of unit amplitude. An empty one stands for DC.</remarks>
internal readonly record struct LineEnvelope(Complex Start, Complex Slope = default, Complex Bend = default)
{
    private const int BlockSamples = InterferenceSuppressor.BlockSamples;

    /// <summary>A mean under a Hann window holds this many times the noise of a plain one.</summary>
    public const double TaperedNoise = 1.5;

    private static readonly float[] Taper = Windows.Hann(BlockSamples, energy: TaperedNoise / BlockSamples);

    public Complex End => Start + Slope + Bend;

    /// <summary>The block's mean against the tone, and its mean power.</summary>
    public static (Complex Mean, double Power) Measure(SplitSpan block, SplitSpan tone)
    {
        WideComplex sum = default;
        Vector<float> energy = default;
        for (int n = 0; n < BlockSamples; n += 2 * WideComplex.Count)
        {
            WideComplex one = WideComplex.Load(block, n), other = WideComplex.Load(block, n + WideComplex.Count);
            energy += one.Power + other.Power;
            sum += tone.Length == 0
                ? one + other
                : one.TimesConjugate(WideComplex.Load(tone, n))
                    + other.TimesConjugate(WideComplex.Load(tone, n + WideComplex.Count));
        }

        // A call to divide a Complex would keep the sums out of registers all through the loop.
        return ((sum * new Vector<float>(1f / BlockSamples)).Sum, (double)Vector.Sum(energy) / BlockSamples);
    }

    /// <summary>The block's mean against the tone under a Hann window, into which no other signal leaks.</summary>
    public static Complex TaperedMean(SplitSpan block, SplitSpan tone)
    {
        WideComplex sum = default;
        for (int n = 0; n < BlockSamples; n += WideComplex.Count)
        {
            sum = sum.AddScaled(Demodulated(block, tone, n), VectorOps.Load(Taper, n));
        }

        return sum.Sum;
    }

    /// <summary>The envelope that starts from 0 and fits the block best, by least squares.</summary>
    /// <remarks>
    /// The inverse of the Gram matrix of t and t² is [48, -60; -60, 80]. Of a line that turns by a radian in the block, the fit
    /// leaves -48 dB.
    /// </remarks>
    public static LineEnvelope Fit(SplitSpan block, SplitSpan tone)
    {
        WideComplex first = default, second = default;
        Vector<float> time = Vector<float>.Indices / BlockSamples, step = new((float)WideComplex.Count / BlockSamples);
        for (int n = 0; n < BlockSamples; n += WideComplex.Count, time += step)
        {
            WideComplex weighted = Demodulated(block, tone, n) * time;
            first += weighted;
            second = second.AddScaled(weighted, time);
        }

        Complex byTime = first.Sum / BlockSamples, bySquare = second.Sum / BlockSamples;
        return new LineEnvelope(0, (48 * byTime) - (60 * bySquare), (80 * bySquare) - (60 * byTime));
    }

    /// <summary>Subtracts the tone, with this envelope, from a block that may be short.</summary>
    public void Subtract(SplitSpan tone, SplitSpan block)
    {
        if (this == default)
        {
            return;
        }

        WideComplex start = new(-Start), slope = new(-Slope), bend = new(-Bend);
        Vector<float> time = Vector<float>.Indices / BlockSamples, step = new((float)WideComplex.Count / BlockSamples);
        int n = 0;
        for (; n <= block.Length - WideComplex.Count; n += WideComplex.Count, time += step)
        {
            WideComplex amplitude = start.AddScaled(slope.AddScaled(bend, time), time);
            (WideComplex.Load(block, n) + (tone.Length == 0 ? amplitude : amplitude * WideComplex.Load(tone, n))).Store(block, n);
        }

        for (; n < block.Length; n++)
        {
            double t = (double)n / BlockSamples;
            block[n] -= (Start + (t * (Slope + (t * Bend)))) * (tone.Length == 0 ? 1 : tone[n]);
        }
    }

    private static WideComplex Demodulated(SplitSpan block, SplitSpan tone, int n) =>
        tone.Length == 0 ? WideComplex.Load(block, n) : WideComplex.Load(block, n).TimesConjugate(WideComplex.Load(tone, n));
}
