namespace PopsModem.Design.Paper;

internal enum Scheme
{
    Quincunx,
    Rectangular,
    CpOfdm,
}

internal enum Solver
{
    /// <summary>The paper's Algorithm 1.</summary>
    PingPong,

    /// <summary>The quasi-Newton descents of <see cref="Design.Optimiser.PulseOptimiser"/>.</summary>
    Optimiser,
}

/// <summary>One point of a figure. The defaults are the paper's.</summary>
/// <param name="FT">The inverse of the lattice's density, N/Q.</param>
/// <param name="Spread">The channel's spread factor, Bd·Tm.</param>
internal sealed record Setup(
    Scheme Scheme = Scheme.Quincunx,
    int PulseSymbols = 3,
    double FT = 1.25,
    double Spread = Setup.PapersSpread,
    int Subcarriers = 128,
    double EsN0Db = double.PositiveInfinity,
    Solver Solver = Solver.PingPong)
{
    public const double PapersSpread = 0.01;

    public string SchemeName =>
        Scheme switch { Scheme.Quincunx => "Quincunx", Scheme.Rectangular => "Rectangular", _ => "CP-OFDM" };

    /// <summary>Gives each scheme the same colour in every figure that compares schemes.</summary>
    public int Family => Scheme == Scheme.CpOfdm ? Curve.Baseline : (int)Scheme;

    /// <summary>The scheme, and the pulses' duration as the paper writes it.</summary>
    public string Name => Scheme == Scheme.CpOfdm ? SchemeName : $"{SchemeName}, D = {(PulseSymbols == 1 ? "" : PulseSymbols)}T";
}
