namespace PopsModem.Coding;

/// <summary>How a block of bytes is shared among codewords and symbols. docs/air-format.md states the rules.</summary>
/// <remarks>An <i>amplitude</i> is the real or the imaginary part of a symbol. BPSK has only the real one.</remarks>
internal readonly struct BlockLayout
{
    public const int MaxBytes = 8191;
    public const int CrcBytes = 4;

    /// <summary>Holds any codeword, the bits moved to its end, and the overrun of a kernel's last vector.</summary>
    public const int CodewordRoom = LdpcCode.MaxLength + (LdpcCode.MaxLength / 12) + (2 * LdpcEncoder.Slack);

    // A code that has lost much of its parity to puncturing decodes badly, so tiny blocks go at a lower code rate. They keep half
    // of the parity of the shortest code of rate 1/2, or as much as that of rate 5/6 has.
    private const int FewestParityBitsAtHalfRate = LdpcCode.MinLength / 4;
    private const int FewestParityBits = LdpcCode.MinLength / 6;

    /// <summary>The layout before any <see cref="Repetition"/>.</summary>
    public BlockLayout(Mcs mcs, int bytes)
    {
        mcs = mcs.Unrepeated();
        Symbols = SymbolCount(mcs, bytes);
        InformationBits = 8 * (bytes + CrcBytes);
        Axes = Math.Min(2, mcs.BitsPerSymbol);
        BitsPerAmplitude = mcs.BitsPerSymbol / Axes;
        Codewords = DivideUp(InformationBits, LdpcCode.Of(LdpcCode.MaxLength, mcs.Rate).InformationBits);
        Code = LdpcCode.Of(LdpcCode.MinLength, mcs.Rate);
        while (Codewords * Code.InformationBits < InformationBits)
        {
            Code = LdpcCode.Of(Code.Length + LdpcCode.MinLength, mcs.Rate);
        }
    }

    public int Symbols { get; }

    /// <summary>The bits of the bytes and of their CRC.</summary>
    public int InformationBits { get; }

    public int Axes { get; }

    public int Amplitudes => Axes * Symbols;

    public int BitsPerAmplitude { get; }

    public LdpcCode Code { get; }

    public int Codewords { get; }

    /// <summary>The symbols that 1 to <see cref="MaxBytes"/> bytes take. More bytes never take fewer.</summary>
    public static int SymbolCount(Mcs mcs, int bytes)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(bytes);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(bytes, MaxBytes);
        int informationBits = 8 * (bytes + CrcBytes);
        int once = DivideUp(informationBits + NominalParityBits(mcs.Unrepeated(), informationBits), mcs.BitsPerSymbol);
        return (int)(once * mcs.Copies);
    }

    /// <summary>How many of a codeword's first bits go last, to the weakest bit of each amplitude.</summary>
    /// <remarks>
    /// Two columns' worth. They are in the most checks, and need the channel least. This gains up to 0.35 dB, at 256-QAM.
    /// </remarks>
    public static int BitsMovedToEnd(int sentBits) => sentBits / (LdpcCode.Columns / 2);

    public (int Start, int Count) InformationOf(int codeword) => Share(InformationBits, codeword);

    public (int Start, int Count) AmplitudesOf(int codeword) => Share(Amplitudes, codeword);

    /// <summary>Where in a codeword the parity column that is sent in a given place starts.</summary>
    /// <remarks>
    /// Even columns go first, so that those cut off the end are not neighbours, and one check can restore each bit.
    /// </remarks>
    public int ParityColumnStart(int place)
    {
        int evenColumns = (Code.LayerCount + 1) / 2;
        int column = place < evenColumns ? 2 * place : (2 * (place - evenColumns)) + 1;
        return Code.InformationBits + (column * Code.ColumnBits);
    }

    private static int NominalParityBits(Mcs mcs, int informationBits)
    {
        int informationPerParityBit = mcs.Rate == CodeRate.FiveSixths ? 5 : (int)mcs.Rate + 1;
        int fewest = mcs.Rate == CodeRate.Half ? FewestParityBitsAtHalfRate : FewestParityBits;
        return Math.Max(fewest, DivideUp(informationBits, informationPerParityBit));
    }

    private static int DivideUp(int dividend, int divisor) => (dividend + divisor - 1) / divisor;

    private (int Start, int Count) Share(int total, int codeword)
    {
        int start = total * codeword / Codewords;
        return (start, (total * (codeword + 1) / Codewords) - start);
    }
}
