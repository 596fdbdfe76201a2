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

internal enum CodeRate
{
    Half,
    TwoThirds,
    ThreeQuarters,
    FiveSixths,
}

/// <summary>A modulation and coding scheme (MCS): a constellation and a code rate, named like <c>16qam-1/2</c>.</summary>
internal readonly record struct Mcs(Modulation Modulation, CodeRate Rate)
{
    private static readonly string[] ModulationNames = ["bpsk", "qpsk", "16qam", "64qam", "256qam"];
    private static readonly (int Information, int Coded)[] Fractions = [(1, 2), (2, 3), (3, 4), (5, 6)];

    /// <summary>Every scheme, in the order of its <see cref="Index"/>.</summary>
    public static IReadOnlyList<Mcs> All { get; } =
        [.. Enum.GetValues<Modulation>()
            .SelectMany(_ => Enum.GetValues<CodeRate>(), (modulation, rate) => new Mcs(modulation, rate))];

    public static Mcs Default => new(Modulation.Qpsk, CodeRate.Half);

    /// <summary>The number that stands for this scheme on the air.</summary>
    public int Index => (BitsPerSymbol / 2 * Fractions.Length) + (int)Rate;

    public int BitsPerSymbol => (int)Modulation;

    public double RateFraction => (double)Fractions[(int)Rate].Information / Fractions[(int)Rate].Coded;

    public double InformationBitsPerSymbol => BitsPerSymbol * RateFraction;

    public static Mcs Parse(string name)
    {
        foreach (Mcs mcs in All)
        {
            if (mcs.ToString().Equals(name.Trim(), StringComparison.OrdinalIgnoreCase))
            {
                return mcs;
            }
        }

        throw new BadInputException(
            $"'{name}' is not an MCS. "
            + $"Join one of {string.Join(", ", ModulationNames)} to 1/2, 2/3, 3/4 or 5/6, as in 16qam-1/2.");
    }

    public override string ToString() =>
        $"{ModulationNames[BitsPerSymbol / 2]}-{Fractions[(int)Rate].Information}/{Fractions[(int)Rate].Coded}";
}
