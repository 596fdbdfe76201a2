using System.Numerics.Tensors;

namespace PopsModem.Waveforms;

/// <summary>The paper's "infinite" kernel K: a receive pulse y collects yᴴ·K·y from all the points of the lattice.</summary>
/// <remarks>
/// It is (31), the sum of the even subcarriers' (32) and the odd ones' (35). Their Ω, (34) and (37), give the bands and signs.
/// Summed over the subcarriers of a slot, only samples a multiple of h = <see cref="Lattice.PointsPerSlot"/> apart stay
/// correlated, so K has a few bands K(t, t + d·h). Summed over the slots, each band repeats after one slot: with a change of
/// sign, on the quincunx lattice, if d is odd. One period of each band is all that has to be computed.
/// </remarks>
internal sealed class TotalKernel
{
    /// <summary>Allows pulses of at least 64 symbols.</summary>
    public const int MaxBands = 512;

    private readonly Lattice _lattice;
    private readonly Pulse[] _bands;
    private readonly Pulse[] _periods;
    private readonly double[] _fold;

    public TotalKernel(Lattice lattice, int windowLength, int planes)
    {
        _lattice = lattice;
        int count = ((windowLength - 1) / Stride) + 1;
        BadInputException.ThrowUnless(
            count <= MaxBands, $"On this lattice a pulse may have {MaxBands * Stride} samples, not {windowLength}.");
        _bands = [.. Enumerable.Range(0, count).Select(d => Pulse.Zero(windowLength - (d * Stride), planes))];
        _periods = [.. _bands.Select(_ => Pulse.Zero(lattice.SlotSamples, planes))];
        _fold = new double[3 * lattice.SlotSamples];
    }

    /// <summary>The samples between two bands.</summary>
    public int Stride => _lattice.PointsPerSlot;

    /// <summary>Band d holds K(t, t + d·h) at index t.</summary>
    public ReadOnlySpan<Pulse> Bands => _bands;

    /// <summary>Starts a kernel: call <see cref="Add"/> for each group of paths, then <see cref="Complete"/>.</summary>
    public void Clear() => Array.ForEach(_periods, period => period.Clear());

    /// <param name="pulse">The transmit pulse as this group distorts it.</param>
    /// <param name="offset">The time at which the window starts, when that pulse starts at 0.</param>
    public void Add(PathGroup group, Pulse pulse, int offset)
    {
        int slot = _lattice.SlotSamples;
        for (int d = 0; d < _bands.Length && d * Stride < pulse.Length; d++)
        {
            double scale = Stride * group.Spectrum.Correlation(d * Stride);
            for (int plane = 0; plane < pulse.Planes; plane++)
            {
                ReadOnlySpan<double> fold = Fold(_lattice, pulse, d, plane, _fold);
                Span<double> period = _periods[d][plane];
                for (int k = 0; k < group.Delays.Length; k++)
                {
                    ReadOnlySpan<double> delayed = Delayed(fold, group.Delays[k] - offset, slot);
                    TensorPrimitives.MultiplyAddEstimate(delayed, scale * group.Powers[k], period, period);
                }
            }
        }
    }

    public void Complete()
    {
        int slot = _lattice.SlotSamples;
        for (int d = 0; d < _bands.Length; d++)
        {
            for (int plane = 0; plane < _bands[d].Planes; plane++)
            {
                Span<double> band = _bands[d][plane];
                for (int n = 0; n * slot < band.Length; n++)
                {
                    ReadOnlySpan<double> period = _periods[d][plane][..Math.Min(slot, band.Length - (n * slot))];
                    TensorPrimitives.Multiply(period, Sign(_lattice, d, n), band[(n * slot)..]);
                }
            }
        }
    }

    /// <summary>Computes <c>sum += K·window</c>, without allocating.</summary>
    public void AddProduct(Pulse window, Pulse sum)
    {
        for (int d = 0; d < _bands.Length; d++)
        {
            Pulse band = _bands[d];
            int lag = d * Stride;
            for (int p = 0; p < window.Planes; p++)
            {
                for (int q = 0; q < window.Planes; q++)
                {
                    Lanes.AddProducts((p & q) == 1 ? -1 : 1, band[p], window[q][lag..], sum[p ^ q][..band.Length]);
                    if (d > 0)
                    {
                        Lanes.AddProducts(p > q ? -1 : 1, band[p], window[q], sum[p ^ q][lag..]);
                    }
                }
            }
        }
    }

    /// <summary>Sums one plane of x(t)·x*(t + d·h) over the slots, and writes three periods of the result.</summary>
    public static Span<double> Fold(Lattice lattice, Pulse pulse, int d, int plane, Span<double> fold)
    {
        int slot = lattice.SlotSamples;
        int lag = d * lattice.PointsPerSlot;
        fold[..slot].Clear();
        for (int p = 0; p < pulse.Planes; p++)
        {
            int q = p ^ plane;
            ReadOnlySpan<double> early = pulse[p], late = pulse[q][lag..];
            for (int n = 0, start = 0; start < late.Length; n++, start += slot)
            {
                double sign = (q > p ? -1 : 1) * Sign(lattice, d, n);
                Lanes.AddProducts(sign, early[start..], late[start..], fold[..Math.Min(slot, late.Length - start)]);
            }
        }

        TensorPrimitives.Multiply(fold[..slot], Sign(lattice, d, 1), fold[slot..]);
        fold[..slot].CopyTo(fold[(2 * slot)..]);
        return fold;
    }

    /// <summary>One period of a <see cref="Fold"/> that comes late by any number of samples.</summary>
    public static ReadOnlySpan<double> Delayed(ReadOnlySpan<double> fold, int delay, int slot)
    {
        int start = -delay % (2 * slot);
        return fold.Slice(start < 0 ? start + (2 * slot) : start, slot);
    }

    private static double Sign(Lattice lattice, int d, int slot) => (lattice.Parity(slot) & d) == 1 ? -1 : 1;
}
