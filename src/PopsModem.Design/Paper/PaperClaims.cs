using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Design.Paper;

/// <summary>The claims of the paper's numerical section, each measured with Algorithm 1 and with our optimiser.</summary>
internal sealed class PaperClaims(Experiments run)
{
    /// <summary>Emission is "far out of band" from this many subcarriers beyond the last one in use.</summary>
    private const int FarSubcarriers = 16;

    /// <summary>A smaller gain than this is within what the grid of balances and the last iterations leave open.</summary>
    private const double LeastGainDb = 0.05;

    /// <summary>Each measures a set-up that names only the solver.</summary>
    public IEnumerable<Func<Claim>> All => [.. OfSinr, .. OfPulses, .. OfRobustness];

    private IEnumerable<Func<Claim>> OfSinr =>
    [
        About("SIR of quincunx over CP-OFDM", 5, setup => Lead(setup, Scheme.CpOfdm)),
        About("SIR of rectangular over CP-OFDM", 4, setup => Lead(setup with { Scheme = Scheme.Rectangular }, Scheme.CpOfdm)),
        About("SIR of quincunx over rectangular", 1, setup => Lead(setup, Scheme.Rectangular)),
        About("The same at a spread of 0.0001", 0.5, setup => Lead(setup with { Spread = 1e-4 }, Scheme.Rectangular)),
        Slight("The same at D = 7T", setup => Lead(Long(setup), Scheme.Rectangular)),
        Positive("Least lead of quincunx over CP-OFDM, at spreads of 0.0001 to 0.01", setup => LeastLead(setup, Scheme.CpOfdm)),
        Positive("The same, over rectangular", setup => LeastLead(setup, Scheme.Rectangular)),
        Slight(
            "SIR at D = 7T over 5T, mean of the two lattices",
            setup => SinrFigures.Lattices.Average(
                scheme => Gain(Long(setup, scheme), setup with { Scheme = scheme, PulseSymbols = 5 }))),
        Slight("SIR at Q = 256 over 64", setup => Gain(setup with { Subcarriers = 256 }, setup with { Subcarriers = 64 })),
        Within(
            "SNR over SINR, at an SNR of 5 dB, D = 7T", "close: 0 to 1 dB", 0, 1,
            setup => 5 - run[Long(setup) with { EsN0Db = 5 }].SinrDb),
    ];

    private IEnumerable<Func<Claim>> OfPulses =>
    [
        Within(
            "Energy of the receive pulse minus the reversed transmit pulse, D = 7T, FT = 1.125",
            "none: < -20 dB", double.NegativeInfinity, -20,
            setup => ReversalErrorDb(run[Shown(setup)].Pair)),
        Positive(
            "Height of the main lobe at unit energy, quincunx over rectangular, for the same pulses",
            setup => PeakDb(Shown(setup)) - PeakDb(Shown(setup) with { Scheme = Scheme.Rectangular })),
        About("Their emission far out of band, quincunx under CP-OFDM", 70, setup => Quieter(setup, Scheme.CpOfdm)),
        About("The same, under rectangular", 10, setup => Quieter(setup, Scheme.Rectangular)),
    ];

    private IEnumerable<Func<Claim>> OfRobustness =>
    [
        About(
            "SIR at a carrier error of 0.1 F, D = 7T: quincunx over rectangular", 6,
            setup => MistunedLead(Long(setup), Long(setup, Scheme.Rectangular))),
        Positive(
            "The same, the worse lattice over CP-OFDM",
            setup => SinrFigures.Lattices.Min(scheme => MistunedLead(Long(setup, scheme), Long(setup, Scheme.CpOfdm)))),
        Positive(
            "Least lead at a timing error of ±40 samples, D = 7T: rectangular over quincunx",
            setup => MistimedLead(Long(setup, Scheme.Rectangular), Long(setup))),
        Positive("The same, quincunx over CP-OFDM", setup => MistimedLead(Long(setup), Long(setup, Scheme.CpOfdm))),
        Positive(
            "The same, rectangular over CP-OFDM",
            setup => MistimedLead(Long(setup, Scheme.Rectangular), Long(setup, Scheme.CpOfdm))),
        Positive("The same, quincunx at FT = 1.25 over 1.125", setup => MistimedLead(Long(setup), Shown(setup))),
        Positive(
            "Loss of the pair for 0.001 at a tenth of that spread, over its loss at ten times",
            setup => MismatchLoss(setup, 1e-4) - MismatchLoss(setup, 1e-2)),
    ];

    private static Func<Claim> About(string text, double paperDb, Func<Setup, double> measure)
    {
        double tolerance = Math.Max(0.5, 0.1 * paperDb);
        return Within(text, $"{paperDb} dB", paperDb - tolerance, paperDb + tolerance, measure);
    }

    private static Func<Claim> Positive(string text, Func<Setup, double> measure) =>
        Within(text, "> 0", 0, double.PositiveInfinity, measure);

    private static Func<Claim> Slight(string text, Func<Setup, double> measure) =>
        Within(text, $"slight: {LeastGainDb} to 1 dB", LeastGainDb, 1, measure);

    private static Func<Claim> Within(string text, string paper, double leastDb, double mostDb, Func<Setup, double> measure) =>
        () => new Claim(text, paper, leastDb, mostDb, measure(new Setup()), measure(new Setup(Solver: Solver.Optimiser)));

    private static Setup Shown(Setup setup) => PulseFigures.Shown with { Solver = setup.Solver };

    private static Setup Long(Setup setup, Scheme scheme = Scheme.Quincunx) => setup with { Scheme = scheme, PulseSymbols = 7 };

    private static double ReversalErrorDb(PulsePair pair) =>
        Decibels.FromPower(Math.Pow(Pulse.Of(pair.Tx, 1).Reverse().DistanceTo(Pulse.Of(pair.Rx, 1)), 2) + PairPowers.Floor);

    private double Gain(Setup setup, Setup over) => run[setup].SinrDb - run[over].SinrDb;

    private double Lead(Setup setup, Scheme over) => Gain(setup, setup with { Scheme = over });

    private double LeastLead(Setup setup, Scheme over) =>
        SinrFigures.Spreads.Min(spread => Lead(setup with { Spread = spread }, over));

    private double MistunedLead(Setup setup, Setup over) =>
        run[setup].SinrDbWith(RobustnessFigures.MostCarrierError) - run[over].SinrDbWith(RobustnessFigures.MostCarrierError);

    /// <summary>The lesser of the leads when both are early and when both are late: CP-OFDM bears lateness far better.</summary>
    private double MistimedLead(Setup setup, Setup over) =>
        new[] { -RobustnessFigures.MostTimingError, RobustnessFigures.MostTimingError }
            .Min(late => run[setup].SinrDbWith(lateSamples: late) - run[over].SinrDbWith(lateSamples: late));

    private double PeakDb(Setup setup) => Decibels.FromPower(run[setup].Pair.Tx.ToArray().Max(value => value.Power()));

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
