using PopsModem.Design.Optimiser;

namespace PopsModem.Design.Paper;

/// <summary>The paper's figures of the SINR that its systems reach.</summary>
internal sealed class SinrFigures(Experiments run)
{
    public static readonly FigureAxis Sir = new("sir_db", "SIR (dB)");
    public static readonly FigureAxis SpreadFactor = new("spread_factor", "Spread factor Bd·Tm", IsLog: true);
    public static readonly Scheme[] Lattices = [Scheme.Quincunx, Scheme.Rectangular];
    public static readonly double[] Spreads = [1e-4, 2e-4, 5e-4, 1e-3, 2e-3, 5e-3, 1e-2];

    /// <summary>The paper's densities of 0.9, 0.8 and 0.7, as near as an even N comes at Q = 128.</summary>
    public static readonly double[] ThreeFTs = [1.125, 1.25, 182 / 128.0];

    private static readonly double[] FTs = [1.0625, 1.125, 1.1875, 1.25, 1.3125, 1.375, 1.4375, 1.5];
    private static readonly double[] IterationSnrsDb = [double.PositiveInfinity, 30, 25];
    private static readonly int[] Durations = [1, 3, 5, 7];
    private static readonly int[] Sizes = [64, 128, 256];
    private static readonly FigureAxis Sinr = new("sinr_db", "SINR (dB)");
    private static readonly FigureAxis FT = new("ft", "FT = N/Q");

    private static IEnumerable<(int Index, double SnrDb, Scheme Scheme)> IterationCurves =>
        from snr in IterationSnrsDb.Index() from scheme in Lattices select (snr.Index, snr.Item, scheme);

    public Figure AgainstIteration() => new(
        "sinr-iteration",
        "SINR against iteration",
        "Algorithm 1 at D = 7T. Most of the gain comes in ten iterations, and then it crawls.",
        new("iteration", "Iteration"),
        Sinr,
        Cores.Map(IterationCurves, curve =>
        {
            Setup setup = new(curve.Scheme, PulseSymbols: 7, EsN0Db: curve.SnrDb);
            List<(double, double)> trace = [];
            PingPong.Run(
                run[setup].Problem, Experiments.Iterations, precision: 0, sinrDb => trace.Add((trace.Count + 1, sinrDb)));
            string noise = double.IsFinite(curve.SnrDb) ? $"SNR {curve.SnrDb} dB" : "no noise";
            return new Curve($"{setup.SchemeName}, {noise}", curve.Index, (int)curve.Scheme, [.. trace]);
        }));

    public Figure AgainstSnr()
    {
        double[] snrsDb = [0, 5, 10, 15, 20, 25, 30, 35, 40, 50];
        return new(
            "sinr-snr",
            "SINR against SNR",
            "The quincunx lattice at D = 7T. The SINR follows the SNR while noise dominates, and levels off at the SIR.",
            new("snr_db", "SNR, Es/N0 (dB)"),
            Sinr,
            [
                .. ThreeFTs.Select((ft, i) => new Curve(
                    $"FT = {ft:0.###}", i, 0, run.Sweep(snrsDb, snrDb => new(PulseSymbols: 7, FT: ft, EsN0Db: snrDb)))),
                new Curve("SINR = SNR", Curve.Baseline, 2, [.. snrsDb.Where(db => db <= 30).Select(db => (db, db))]),
            ]);
    }

    public Figure AgainstFT() => new(
        "sir-ft",
        "SIR against FT",
        "A sparser lattice and a longer pulse both lower the interference. Beyond D = 3T there is little left to gain.",
        FT,
        Sir,
        [
            .. from duration in Durations.Index()
               from scheme in Lattices
               select OverFT(new(scheme, duration.Item), null, duration.Index, (int)scheme),
            OverFT(new(Scheme.CpOfdm), null, Curve.Baseline, 0),
        ]);

    public Figure AgainstSubcarriers() => new(
        "sir-subcarriers",
        "SIR against FT, for three numbers of subcarriers",
        "The quincunx lattice. At its best balance each Q sees the same channel, only sampled more finely, so the curves "
            + "nearly coincide.",
        FT,
        Sir,
        [
            .. from duration in Durations.Take(2).Index()
               from size in Sizes.Index()
               let setup = new Setup(PulseSymbols: duration.Item, Subcarriers: size.Item)
               select OverFT(setup, $"{setup.Name}, Q = {size.Item}", size.Index, 1 - duration.Index),
        ]);

    public Figure AgainstSpread() => new(
        "sir-spread",
        "SIR against the channel's spread",
        "From its Gaussian start, Algorithm 1 falls behind CP-OFDM on mild channels. Better steps from more starts stay "
            + "ahead of it.",
        SpreadFactor,
        Sir,
        [
            .. Lattices.Select(scheme => OverSpread(new(scheme, Solver: Solver.Optimiser), ", our optimiser", 0)),
            .. Lattices.Select(scheme => OverSpread(new(scheme), ", Algorithm 1", 1)),
            OverSpread(new(Scheme.CpOfdm), "", 0),
        ]);

    private Curve OverFT(Setup setup, string? name, int family, int variant) =>
        new(name ?? setup.Name, family, variant, run.Sweep(FTs, ft => setup with { FT = ft }));

    private Curve OverSpread(Setup setup, string suffix, int variant) =>
        new(setup.SchemeName + suffix, setup.Family, variant, run.Sweep(Spreads, spread => setup with { Spread = spread }));
}
