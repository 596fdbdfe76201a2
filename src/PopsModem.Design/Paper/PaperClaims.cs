using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Design.Paper;

/// <summary>The claims of the paper's numerical section, each measured with Algorithm 1 and with our optimiser.</summary>
internal sealed class PaperClaims(Experiments run)
{
    /// <summary>Emission is "far out of band" from this many subcarriers beyond the last one in use.</summary>
    private const int FarSubcarriers = 16;

    /// <summary>Each measures a set-up that names only the solver.</summary>
    public IEnumerable<Func<Claim>> All =>
    [
        About("SIR of quincunx over CP-OFDM", 5, setup => Lead(setup, Scheme.CpOfdm)),
        About("SIR of rectangular over CP-OFDM", 4, setup => Lead(setup with { Scheme = Scheme.Rectangular }, Scheme.CpOfdm)),
        About("SIR of quincunx over rectangular", 1, setup => Lead(setup, Scheme.Rectangular)),
        About("The same at a spread of 0.0001", 0.5, setup => Lead(setup with { Spread = 1e-4 }, Scheme.Rectangular)),
        Within(
            "Least lead of quincunx over CP-OFDM, at spreads from 0.0001 to 0.01",
            "always ahead (> 0)",
            0,
            double.PositiveInfinity,
            setup => SinrFigures.Spreads.Min(spread => Lead(setup with { Spread = spread }, Scheme.CpOfdm))),
        Within(
            "SIR at D = 7T over 5T", "slightly higher (0 to 1)", 0, 1,
            setup => Gain(setup with { PulseSymbols = 7 }, setup with { PulseSymbols = 5 })),
        Within(
            "SIR at Q = 256 over 64", "slightly higher (0 to 1)", 0, 1,
            setup => Gain(setup with { Subcarriers = 256 }, setup with { Subcarriers = 64 })),
        Within(
            "SINR under an SNR of 5 dB, D = 7T", "very close (0 to 1)", 0, 1,
            setup => 5 - run[setup with { PulseSymbols = 7, EsN0Db = 5 }].SinrDb),
        Within(
            "Energy of the receive pulse minus the reversed transmit pulse, D = 7T, FT = 1.125",
            "they match (< -20)", double.NegativeInfinity, -20,
            setup => ReversalErrorDb(run[Shown(setup)].Pair)),
        About(
            "Emission far out of band, 65 subcarriers, D = 7T, FT = 1.125: quincunx under CP-OFDM",
            70,
            setup => Quieter(setup, Scheme.CpOfdm)),
        About("The same, under rectangular", 10, setup => Quieter(setup, Scheme.Rectangular)),
        About(
            "SIR of quincunx over rectangular at a carrier error of 0.1 F, D = 7T", 6,
            setup => Long(setup, Scheme.Quincunx).SinrDbWith(RobustnessFigures.MostCarrierError)
                - Long(setup, Scheme.Rectangular).SinrDbWith(RobustnessFigures.MostCarrierError)),
        Within(
            "SIR of quincunx over rectangular at a timing error of ±40 samples, D = 7T",
            "more sensitive (< 0)", double.NegativeInfinity, 0,
            setup => Mistimed(setup, Scheme.Quincunx) - Mistimed(setup, Scheme.Rectangular)),
        Within(
            "The same, quincunx over CP-OFDM", "still ahead (> 0)", 0, double.PositiveInfinity,
            setup => Mistimed(setup, Scheme.Quincunx) - Mistimed(setup, Scheme.CpOfdm)),
        Within(
            "The same, rectangular over CP-OFDM", "still ahead (> 0)", 0, double.PositiveInfinity,
            setup => Mistimed(setup, Scheme.Rectangular) - Mistimed(setup, Scheme.CpOfdm)),
        Within(
            "Loss of the pair for 0.001 at a tenth of that spread, over its loss at ten times",
            "larger (> 0)",
            0,
            double.PositiveInfinity,
            setup => MismatchLoss(setup, 1e-4) - MismatchLoss(setup, 1e-2)),
    ];

    private static Func<Claim> About(string text, double paperDb, Func<Setup, double> measure)
    {
        double tolerance = Math.Max(0.5, 0.1 * paperDb);
        return Within(text, $"{paperDb} dB", paperDb - tolerance, paperDb + tolerance, measure);
    }

    private static Func<Claim> Within(string text, string paper, double leastDb, double mostDb, Func<Setup, double> measure) =>
        () => new Claim(text, paper, leastDb, mostDb, measure(new Setup()), measure(new Setup(Solver: Solver.Optimiser)));

    private static Setup Shown(Setup setup) => PulseFigures.Shown with { Solver = setup.Solver };

    private static double ReversalErrorDb(PulsePair pair) =>
        Decibels.FromPower(Math.Pow(Pulse.Of(pair.Tx, 1).Reverse().DistanceTo(Pulse.Of(pair.Rx, 1)), 2) + PairPowers.Floor);

    private double Gain(Setup setup, Setup over) => run[setup].SinrDb - run[over].SinrDb;

    private double Lead(Setup setup, Scheme over) => Gain(setup, setup with { Scheme = over });

    private Outcome Long(Setup setup, Scheme scheme) => run[setup with { Scheme = scheme, PulseSymbols = 7 }];

    /// <summary>The worse of the two signs of the error.</summary>
    private double Mistimed(Setup setup, Scheme scheme) => Math.Min(
        Long(setup, scheme).SinrDbWith(lateSamples: RobustnessFigures.MostTimingError),
        Long(setup, scheme).SinrDbWith(lateSamples: -RobustnessFigures.MostTimingError));

    private double Quieter(Setup setup, Scheme than) =>
        FarEmissionDb(Shown(setup) with { Scheme = than }) - FarEmissionDb(Shown(setup));

    private double FarEmissionDb(Setup setup) => Decibels.FromPower(
        PulseFigures.SpectrumDb(run[setup].Pair, PulseFigures.Aggregated)
            .Where(point => Math.Abs(point.X) >= (PulseFigures.Aggregated / 2) + FarSubcarriers)
            .Average(point => Decibels.ToPower(point.Y)));

    private double MismatchLoss(Setup setup, double actualSpread) =>
        run[setup with { Spread = actualSpread }].SinrDb
        - new RobustnessFigures(run).MismatchedSirDb(setup with { Spread = 1e-3 }, actualSpread);
}
