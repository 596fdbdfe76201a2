using System.Numerics;

namespace PopsModem.Waveforms;

/// <summary>A transmit pulse and the receive pulse that goes with it, on a lattice.</summary>
/// <remarks>
/// The transmit pulse of slot 0 starts at time 0, and sample i of the receive pulse lies at time <see cref="RxOffset"/> + i.
/// Subcarrier m multiplies either by exp(2πj·m·t/Q), with t the absolute time: the paper's φ and ψ, in its (4) and (7).
/// </remarks>
internal sealed class PulsePair
{
    public const int MaxPulseSamples = 32768;

    private readonly Complex[] _tx;
    private readonly Complex[] _rx;

    /// <summary>Keeps the pulses as given, whatever their energy.</summary>
    public PulsePair(Lattice lattice, IEnumerable<Complex> tx, IEnumerable<Complex> rx, int rxOffset)
    {
        BadInputException.ThrowUnless(
            rxOffset is >= -MaxPulseSamples and <= MaxPulseSamples, $"rx_offset must be within ±{MaxPulseSamples} samples.");
        Lattice = lattice;
        _tx = Checked(tx, "tx");
        _rx = Checked(rx, "rx");
        RxOffset = rxOffset;
        IsComplex = _tx.Concat(_rx).Any(value => value.Imaginary != 0);
    }

    public PulsePair(Lattice lattice, IEnumerable<double> tx, IEnumerable<double> rx, int rxOffset)
        : this(lattice, tx.Select(value => (Complex)value), rx.Select(value => (Complex)value), rxOffset)
    {
    }

    public Lattice Lattice { get; }

    public ReadOnlySpan<Complex> Tx => _tx;

    public ReadOnlySpan<Complex> Rx => _rx;

    public int RxOffset { get; }

    public bool IsComplex { get; }

    /// <summary>Those that a <see cref="Pulse"/> needs to hold either pulse.</summary>
    public int Planes => IsComplex ? 2 : 1;

    /// <summary>Its powers on any channel statistics. The table is built on first use.</summary>
    public PairResponse Response => field ??= new PairResponse(this);

    /// <summary>CP-OFDM is a rectangular pair: N samples sent, and the last Q of them received.</summary>
    public static PulsePair CpOfdm(int subcarriers, int prefixSamples) => new(
        new Lattice(LatticeKind.Rectangular, subcarriers, subcarriers + prefixSamples),
        Enumerable.Repeat(1 / Math.Sqrt(subcarriers + prefixSamples), subcarriers + prefixSamples),
        Enumerable.Repeat(1 / Math.Sqrt(subcarriers), subcarriers),
        prefixSamples);

    public static double Energy(ReadOnlySpan<Complex> pulse)
    {
        double energy = 0;
        foreach (Complex value in pulse)
        {
            energy += (value.Real * value.Real) + (value.Imaginary * value.Imaginary);
        }

        return energy;
    }

    private static Complex[] Checked(IEnumerable<Complex> pulse, string field)
    {
        Complex[] values = [.. pulse.Take(MaxPulseSamples + 1)];
        BadInputException.ThrowUnless(
            values.Length is > 0 and <= MaxPulseSamples, $"{field} must have 1 to {MaxPulseSamples} samples.");
        BadInputException.ThrowUnless(double.IsNormal(Energy(values)), $"{field} must be finite, and not all zero.");
        return values;
    }
}
