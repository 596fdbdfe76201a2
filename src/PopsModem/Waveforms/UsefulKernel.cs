using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace PopsModem.Waveforms;

/// <summary>The paper's useful kernel KS for one group of paths: a receive pulse y collects yᴴ·KS·y of its own symbol.</summary>
/// <remarks>
/// It is (14), and for paths that share a Doppler spectrum, (29).
/// KS = Σ p·v·vᴴ, with one v(t) = f(t)·x(t - k) for each delay k of power p and each function f of the Doppler basis. It is
/// never formed: a product with it is a correlation with the pulse x, then a convolution.
/// </remarks>
internal sealed class UsefulKernel
{
    /// <summary>
    /// The inner loops take four delays or vectors and two basis functions at once, to keep eight sums in registers.
    /// </summary>
    private const int Block = 4;

    private readonly int _lastDelay;
    private readonly int[] _starts;
    private readonly double[] _powers;
    private readonly double[][] _basis;
    private readonly Pulse _pulse;
    private readonly Pulse[] _faded;
    private readonly Pulse[] _gains;
    private readonly Pulse _product;

    /// <param name="tolerance">The share of the power that the Doppler basis may leave out.</param>
    public UsefulKernel(PathGroup group, int windowLength, int planes, double tolerance)
    {
        int padded = RoundUp(windowLength, Block * Vector<double>.Count);
        int delays = RoundUp(group.Delays.Length, Block);
        _lastDelay = group.Delays[^1];
        _starts = Padded([.. group.Delays.Select(delay => _lastDelay - delay)], delays);
        _powers = Padded(group.Powers, delays);
        double[][] basis = group.Spectrum.Basis(windowLength, tolerance);
        _basis = [.. Padded(basis, RoundUp(basis.Length, 2)).Select(function => Padded(function ?? [], padded))];
        _pulse = Pulse.Zero(padded + _starts[0], planes);
        _faded = [Pulse.Zero(padded, planes), Pulse.Zero(padded, planes)];
        _gains = [Pulse.Zero(delays, planes), Pulse.Zero(delays, planes)];
        _product = Pulse.Zero(padded, planes);
    }

    /// <param name="offset">The time at which the window starts, when the pulse starts at 0.</param>
    public void SetPulse(Pulse pulse, int offset)
    {
        _pulse.Clear();
        int first = offset - _lastDelay;
        (int from, int to) = (Math.Max(first, 0), Math.Min(first + _pulse.Length, pulse.Length));
        for (int plane = 0; plane < pulse.Planes && from < to; plane++)
        {
            pulse[plane][from..to].CopyTo(_pulse[plane][(from - first)..]);
        }
    }

    /// <summary>Computes <c>sum += KS·window</c>, without allocating.</summary>
    public void AddProduct(Pulse window, Pulse sum)
    {
        _product.Clear();
        for (int b = 0; b < _basis.Length; b += 2)
        {
            FindGains(window, b);
            for (int p = 0; p < window.Planes; p++)
            {
                for (int q = 0; q < window.Planes; q++)
                {
                    Convolve(_pulse[p], q, b, sign: (p & q) == 1 ? -1 : 1, _product[p ^ q]);
                }
            }
        }

        for (int plane = 0; plane < sum.Planes; plane++)
        {
            TensorPrimitives.Add(sum[plane], _product[plane][..sum.Length], sum[plane]);
        }
    }

    private static int RoundUp(int value, int multiple) => (value + multiple - 1) / multiple * multiple;

    private static T[] Padded<T>(T[] values, int length)
    {
        Array.Resize(ref values, length);
        return values;
    }

    /// <summary>Sets the gains to p·vᴴ·window, for every delay and for basis functions b and b + 1.</summary>
    private void FindGains(Pulse window, int b)
    {
        _gains[0].Clear();
        _gains[1].Clear();
        for (int q = 0; q < window.Planes; q++)
        {
            TensorPrimitives.Multiply(window[q], _basis[b].AsSpan(0, window.Length), _faded[0][q]);
            TensorPrimitives.Multiply(window[q], _basis[b + 1].AsSpan(0, window.Length), _faded[1][q]);
            for (int p = 0; p < window.Planes; p++)
            {
                Correlate(_pulse[p], q, sign: p > q ? -1 : 1, _gains[0][p ^ q], _gains[1][p ^ q]);
            }
        }
    }

    private void Correlate(ReadOnlySpan<double> pulse, int plane, double sign, Span<double> gainsA, Span<double> gainsB)
    {
        ReadOnlySpan<Vector<double>> a = MemoryMarshal.Cast<double, Vector<double>>(_faded[0][plane]);
        ReadOnlySpan<Vector<double>> b = MemoryMarshal.Cast<double, Vector<double>>(_faded[1][plane])[..a.Length];
        for (int k = 0; k < _starts.Length; k += Block)
        {
            ref readonly double x0 = ref pulse[_starts[k]], x1 = ref pulse[_starts[k + 1]];
            ref readonly double x2 = ref pulse[_starts[k + 2]], x3 = ref pulse[_starts[k + 3]];
            Sums sums = default;
            for (int i = 0; i < a.Length; i++)
            {
                nuint t = (nuint)(i * Vector<double>.Count);
                sums.Add(
                    a[i], b[i], Vector.LoadUnsafe(in x0, t), Vector.LoadUnsafe(in x1, t), Vector.LoadUnsafe(in x2, t),
                    Vector.LoadUnsafe(in x3, t));
            }

            (gainsA[k], gainsB[k]) = Weighted(sums.A0, sums.B0, sign * _powers[k], gainsA[k], gainsB[k]);
            (gainsA[k + 1], gainsB[k + 1]) = Weighted(sums.A1, sums.B1, sign * _powers[k + 1], gainsA[k + 1], gainsB[k + 1]);
            (gainsA[k + 2], gainsB[k + 2]) = Weighted(sums.A2, sums.B2, sign * _powers[k + 2], gainsA[k + 2], gainsB[k + 2]);
            (gainsA[k + 3], gainsB[k + 3]) = Weighted(sums.A3, sums.B3, sign * _powers[k + 3], gainsA[k + 3], gainsB[k + 3]);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        static (double, double) Weighted(Vector<double> a, Vector<double> b, double weight, double plusA, double plusB) =>
            ((Vector.Sum(a) * weight) + plusA, (Vector.Sum(b) * weight) + plusB);
    }

    private void Convolve(ReadOnlySpan<double> pulse, int plane, int function, double sign, Span<double> product)
    {
        ReadOnlySpan<int> starts = _starts;
        ReadOnlySpan<double> gainsA = _gains[0][plane][..starts.Length], gainsB = _gains[1][plane][..starts.Length];
        ReadOnlySpan<Vector<double>> a = MemoryMarshal.Cast<double, Vector<double>>(_basis[function]);
        ReadOnlySpan<Vector<double>> b = MemoryMarshal.Cast<double, Vector<double>>(_basis[function + 1]);
        Span<Vector<double>> sum = MemoryMarshal.Cast<double, Vector<double>>(product);
        nuint width = (nuint)Vector<double>.Count;
        for (int i = 0; i < sum.Length; i += Block)
        {
            Sums sums = default;
            for (int k = 0; k < starts.Length; k++)
            {
                ref readonly double x = ref pulse[starts[k] + (i * Vector<double>.Count)];
                sums.Add(
                    new(gainsA[k]), new(gainsB[k]),
                    Vector.LoadUnsafe(in x),
                    Vector.LoadUnsafe(in x, width),
                    Vector.LoadUnsafe(in x, 2 * width),
                    Vector.LoadUnsafe(in x, 3 * width));
            }

            sum[i] += sign * ((a[i] * sums.A0) + (b[i] * sums.B0));
            sum[i + 1] += sign * ((a[i + 1] * sums.A1) + (b[i + 1] * sums.B1));
            sum[i + 2] += sign * ((a[i + 2] * sums.A2) + (b[i + 2] * sums.B2));
            sum[i + 3] += sign * ((a[i + 3] * sums.A3) + (b[i + 3] * sums.B3));
        }
    }

    /// <summary>The eight running sums of a product between two vectors and four.</summary>
    private struct Sums
    {
        public Vector<double> A0, A1, A2, A3, B0, B1, B2, B3;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Add(
            Vector<double> a, Vector<double> b, Vector<double> x0, Vector<double> x1, Vector<double> x2, Vector<double> x3)
        {
            A0 = Vector.MultiplyAddEstimate(a, x0, A0);
            A1 = Vector.MultiplyAddEstimate(a, x1, A1);
            A2 = Vector.MultiplyAddEstimate(a, x2, A2);
            A3 = Vector.MultiplyAddEstimate(a, x3, A3);
            B0 = Vector.MultiplyAddEstimate(b, x0, B0);
            B1 = Vector.MultiplyAddEstimate(b, x1, B1);
            B2 = Vector.MultiplyAddEstimate(b, x2, B2);
            B3 = Vector.MultiplyAddEstimate(b, x3, B3);
        }
    }
}
