using System.Numerics;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.FilterBank;

/// <summary>The subcarrier in column 0 of even and of odd slots. Times a plain DFT's tones, it gives all the others.</summary>
internal readonly unsafe struct LowestCarrier
{
    private readonly AlignedArray<float> _planes;

    /// <param name="direction">1 for exp(2πj·m·t/Q), -1 for its conjugate.</param>
    public LowestCarrier(Lattice lattice, int direction)
    {
        BadInputException.ThrowUnless(
            BitOperations.IsPow2(lattice.Subcarriers) && lattice.PointsPerSlot >= Fft.MinSize,
            $"The filter bank needs subcarriers to be a power of two, {2 * Fft.MinSize} or more, not {lattice.Subcarriers}.");
        PlaneLength = lattice.Subcarriers + lattice.PointsPerSlot;
        _planes = new(2 * lattice.CarrierStep * PlaneLength);
        for (int parity = 0; parity < lattice.CarrierStep; parity++)
        {
            Span<float> planes = _planes.Span[(2 * parity * PlaneLength)..];
            for (int time = 0; time < PlaneLength; time++)
            {
                (double sin, double cos) =
                    double.SinCosPi(2.0 * direction * lattice.CarrierAt(parity, 0) * time / lattice.Subcarriers);
                (planes[time], planes[PlaneLength + time]) = ((float)cos, (float)sin);
            }
        }
    }

    /// <summary>The times held: a period and a row, so that a row can be read from any phase.</summary>
    public int PlaneLength { get; }

    /// <summary>The real parts from time 0. The imaginary parts are <see cref="PlaneLength"/> further on.</summary>
    public float* Of(int parity) => _planes.Pointer + (2 * parity * PlaneLength);
}
