namespace PopsModem.Waveforms;

internal enum LatticeKind
{
    /// <summary>Odd subcarriers are sent half a symbol after the even ones.</summary>
    Quincunx,

    /// <summary>All subcarriers are sent at once, as in OFDM.</summary>
    Rectangular,
}

/// <summary>Where symbols sit in time and frequency: Q subcarriers, each carrying a symbol every N samples.</summary>
/// <remarks>
/// The quincunx lattice is the paper's (3), with T = N samples and F = 1/Q.
/// A <i>slot</i> is an instant at which pulses start. On the quincunx lattice slots are N/2 samples apart, and slot l holds
/// the subcarriers m ≡ l (mod 2). A <i>grid</i> stores one row of <see cref="PointsPerSlot"/> columns for each slot, from the
/// lowest frequency to the highest.
/// </remarks>
internal sealed record Lattice
{
    public const int MaxSubcarriers = 4096;

    public Lattice(LatticeKind kind, int subcarriers, int symbolSamples)
    {
        BadInputException.ThrowUnless(
            subcarriers is >= 2 and <= MaxSubcarriers && subcarriers % 2 == 0,
            $"subcarriers must be an even number from 2 to {MaxSubcarriers}, not {subcarriers}.");
        BadInputException.ThrowUnless(
            symbolSamples > subcarriers && symbolSamples <= 4 * subcarriers,
            $"symbol_samples must be more than subcarriers ({subcarriers}) and at most four times that, not {symbolSamples}.");
        BadInputException.ThrowUnless(
            kind != LatticeKind.Quincunx || symbolSamples % 2 == 0,
            $"symbol_samples must be even on the quincunx lattice, not {symbolSamples}.");
        Kind = kind;
        Subcarriers = subcarriers;
        SymbolSamples = symbolSamples;
    }

    public LatticeKind Kind { get; }

    /// <summary>Q: subcarriers are 1/Q cycles a sample apart.</summary>
    public int Subcarriers { get; }

    /// <summary>N: the samples between two symbols of one subcarrier.</summary>
    public int SymbolSamples { get; }

    /// <summary>The subcarriers between two neighbouring points of one slot.</summary>
    public int CarrierStep => Kind == LatticeKind.Quincunx ? 2 : 1;

    public int SlotSamples => Kind == LatticeKind.Quincunx ? SymbolSamples / 2 : SymbolSamples;

    public int PointsPerSlot => Kind == LatticeKind.Quincunx ? Subcarriers / 2 : Subcarriers;

    /// <summary>1 where a slot holds the odd subcarriers, else 0.</summary>
    public int Parity(int slot) => slot & (CarrierStep - 1);

    /// <summary>The subcarrier, from -Q/2 to Q/2 - 1, at a column of a slot's row.</summary>
    public int CarrierAt(int slot, int column) => (CarrierStep * (column - (PointsPerSlot / 2))) + Parity(slot);
}
