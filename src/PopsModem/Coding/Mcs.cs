namespace PopsModem.Coding;

/// <summary>The constellations. Each one's value is its bits a symbol.</summary>
internal enum Modulation
{
    Bpsk = 1,
    Qpsk = 2,
    Qam16 = 4,
    Qam64 = 6,
    Qam256 = 8,
}

/// <summary>The four rates of the LDPC codes, and then those that <see cref="Repetition"/> makes.</summary>
internal enum CodeRate
{
    Half,
    TwoThirds,
    ThreeQuarters,
    FiveSixths,
    Third,
    Quarter,
    Sixth,
    Eighth,
    Twelfth,
    Sixteenth,
}

/// <summary>A modulation and coding scheme (MCS): a constellation and a code rate, named like <c>16qam-1/2</c>.</summary>
internal readonly record struct Mcs(Modulation Modulation, CodeRate Rate)
{
    private const int LdpcRates = 4;

    private static readonly string[] ModulationNames = ["bpsk", "qpsk", "16qam", "64qam", "256qam"];
    private static readonly (int Information, int Coded)[] Fractions =
        [(1, 2), (2, 3), (3, 4), (5, 6), (1, 3), (1, 4), (1, 6), (1, 8), (1, 12), (1, 16)];

    /// <summary>Every scheme that each air format can name, in the order of its <see cref="Index"/>.</summary>
    public static IReadOnlyList<Mcs> All { get; } =
    [
        .. from modulation in Enum.GetValues<Modulation>()
           from rate in Enum.GetValues<CodeRate>()[..LdpcRates]
           select new Mcs(modulation, rate),
    ];

    /// <summary>The schemes for weak signals, from the fastest. Only air format 2 can name them.</summary>
    public static IReadOnlyList<Mcs> Repeated { get; } =
        [.. Enum.GetValues<CodeRate>()[LdpcRates..].Select(rate => new Mcs(Modulation.Bpsk, rate))];

    /// <summary><see cref="All"/> and then <see cref="Repeated"/>, in the order of <see cref="Index"/>.</summary>
    public static IReadOnlyList<Mcs> Indexed { get; } = [.. All, .. Repeated];

    public static Mcs Default => new(Modulation.Qpsk, CodeRate.Half);

    /// <summary>The number that stands for this scheme on the air.</summary>
    public int Index => IsRepeated ? All.Count + (int)Rate - LdpcRates : (BitsPerSymbol / 2 * LdpcRates) + (int)Rate;

    public bool IsRepeated => (int)Rate >= LdpcRates;

    /// <summary>How often each symbol is sent, on average: 1, or from 1.5 to 8.</summary>
    public double Copies => IsRepeated ? Fractions[(int)Rate].Coded / 2.0 : 1;

    public int BitsPerSymbol => (int)Modulation;

    public double RateFraction => (double)Fractions[(int)Rate].Information / Fractions[(int)Rate].Coded;

    public double InformationBitsPerSymbol => BitsPerSymbol * RateFraction;

    public static Mcs Parse(string name)
    {
        foreach (Mcs mcs in Indexed)
        {
            if (mcs.ToString().Equals(name.Trim(), StringComparison.OrdinalIgnoreCase))
            {
                return mcs;
            }
        }

        throw new BadInputException(
            $"'{name}' is not an MCS. "
            + $"Join one of {string.Join(", ", ModulationNames)} to 1/2, 2/3, 3/4 or 5/6, as in 16qam-1/2. "
            + "For weak signals, bpsk also goes with 1/3, 1/4, 1/6, 1/8, 1/12 and 1/16.");
    }

    /// <summary>The scheme whose symbols are repeated to make this one; or else this one.</summary>
    public Mcs Unrepeated() => IsRepeated ? this with { Rate = CodeRate.Half } : this;

    public override string ToString() =>
        $"{ModulationNames[BitsPerSymbol / 2]}-{Fractions[(int)Rate].Information}/{Fractions[(int)Rate].Coded}";
}
