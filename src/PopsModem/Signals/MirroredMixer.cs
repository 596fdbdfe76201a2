using System.Numerics;
using System.Runtime.CompilerServices;

namespace PopsModem.Signals;

/// <summary>
/// <see cref="RowMixer"/>'s product in half the multiplications, for a centro-Hermitian matrix: one that turns into its conjugate
/// when its rows and its columns are both reversed. A Hermitian Toeplitz matrix is one, and so is its inverse.
/// </summary>
/// <remarks>
/// Take rows a and b that mirror each other, with weights p and q, and let u = (p + q)/2 and v = j(p - q)/2. Then the two add
/// <c>(a + b)·u - j(a - b)·v</c> to one output, and the same with both brackets' conjugates to its mirror image. Those are
/// <c>S + jT</c> and <c>S - jT</c>, where S and T need only products of a real number and a complex one.
/// </remarks>
internal sealed class MirroredMixer
{
    // For each pair of rows: u and v, each real and then imaginary.
    private readonly Scratch<Vector4> _folded = new();
    private int _rows;

    /// <summary>Takes the weights for the next products.</summary>
    public void Fold(SplitSpan weights)
    {
        _rows = weights.Length;
        Span<float> re = weights.Re, im = weights.Im;
        Span<Vector4> folded = _folded.Take((_rows + 1) / 2);
        for (int low = 0, high = _rows - 1; low < folded.Length; low++, high--)
        {
            folded[low] = 0.5f * new Vector4(re[low] + re[high], im[low] + im[high], im[high] - im[low], re[low] - re[high]);
        }

        // A middle row is its own mirror image, and would count twice.
        folded[^1] *= _rows % 2 == 1 ? 0.5f : 1;
    }

    /// <summary>Computes <c>destination[n] = Σ weights[k] · source[first + k·stride + n]</c>.</summary>
    /// <param name="destination">Exactly the matrix's width, and at least a vector.</param>
    public unsafe void Mix(SplitSpan source, int first, int stride, SplitSpan destination)
    {
        int last = first + ((_rows - 1) * stride), lastVector = destination.Length - WideComplex.Count;
        ArgumentOutOfRangeException.ThrowIfNegative(Math.Min(lastVector, Math.Min(first, last)));
        ArgumentOutOfRangeException.ThrowIfGreaterThan(Math.Max(first, last) + destination.Length, source.Length);
        int pairs = (_rows + 1) / 2;
        fixed (Vector4* folded = _folded.Slice(0, pairs))
        fixed (float* re = source.Re, im = source.Im)
        {
            for (int next = 0; 2 * next < destination.Length; next += WideComplex.Count)
            {
                int n = Math.Min(next, lastVector);
                MixVector(re + first + n, re + last + n, (nint)(im - re), stride, (float*)folded, pairs, destination, n);
            }
        }
    }

    /// <summary>A vector of outputs from n on, and its mirror image.</summary>
    /// <remarks>The sums are plain vectors, in a method of their own, or the compiler keeps some in memory.</remarks>
    /// <param name="plane">The floats from a real part to its imaginary one.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static unsafe void MixVector(
        float* low, float* high, nint plane, nint stride, float* weights, nint pairs, SplitSpan destination, int n)
    {
        Vector<float> sReByU = default, sImByU = default, tReByU = default, tImByU = default;
        Vector<float> sReByV = default, sImByV = default, tReByV = default, tImByV = default;
        for (float* end = weights + (4 * pairs); weights < end; weights += 4)
        {
            Vector<float> aRe = Vector.Load(low), bRe = Vector.Load(high);
            Vector<float> sumRe = aRe + bRe, turnedIm = bRe - aRe;
            Vector<float> aIm = Vector.Load(low + plane), bIm = Vector.Load(high + plane);
            Vector<float> sumIm = aIm + bIm, turnedRe = aIm - bIm;
            Vector<float> weight = new(weights[0]);
            sReByU = Vector.MultiplyAddEstimate(sumRe, weight, sReByU);
            tReByU = Vector.MultiplyAddEstimate(sumIm, weight, tReByU);
            weight = new(weights[1]);
            sImByU = Vector.MultiplyAddEstimate(sumRe, weight, sImByU);
            tImByU = Vector.MultiplyAddEstimate(sumIm, weight, tImByU);
            weight = new(weights[2]);
            sReByV = Vector.MultiplyAddEstimate(turnedRe, weight, sReByV);
            tReByV = Vector.MultiplyAddEstimate(turnedIm, weight, tReByV);
            weight = new(weights[3]);
            sImByV = Vector.MultiplyAddEstimate(turnedRe, weight, sImByV);
            tImByV = Vector.MultiplyAddEstimate(turnedIm, weight, tImByV);
            low += stride;
            high -= stride;
        }

        WideComplex s = new(sReByU + sReByV, sImByU + sImByV), jt = new(-(tImByU + tImByV), tReByU + tReByV), mirrored = s - jt;
        (s + jt).Store(destination, n);
        new WideComplex(VectorOps.Reverse(mirrored.Re), VectorOps.Reverse(mirrored.Im))
            .Store(destination, destination.Length - WideComplex.Count - n);
    }
}
