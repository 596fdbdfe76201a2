using PopsModem.Channels;
using PopsModem.Waveforms;

namespace PopsModem.Design.Paper;

/// <summary>The paper's figures of what its pairs lose when the channel is not the one they were designed for.</summary>
internal sealed class RobustnessFigures(Experiments run)
{
    public const double MostCarrierError = 0.1;
    public const double MostTimingError = 40;

    private const int PointsEachSide = 40;
    private static readonly double[] EntrySpreads = [1e-4, 1e-3, 1e-2];
    private static readonly int[] Durations = [7, 3];

    private static IEnumerable<(string Name, int Family, int Variant, Setup Setup)> BothLattices =>
    [
        .. from scheme in SinrFigures.Lattices
           from duration in Durations.Index()
           let setup = new Setup(scheme, duration.Item)
           select (setup.Name, setup.Family, duration.Index, setup),
        ("CP-OFDM", Curve.Baseline, 0, new Setup(Scheme.CpOfdm)),
    ];

    private static IEnumerable<(string Name, int Family, int Variant, Setup Setup)> ThreeFTs =>
        SinrFigures.ThreeFTs.Select((ft, i) => ($"FT = {ft:0.###}", i, 0, new Setup(PulseSymbols: 7, FT: ft)));

    public Figure CarrierError() => Carrier(
        "carrier-error", "", "Each pair was designed with no error. Tm is the delay spread of its best balance.", BothLattices);

    public Figure CarrierErrorByFT() =>
        Carrier("carrier-error-ft", ", for three values of FT", "The quincunx lattice at D = 7T.", ThreeFTs);

    public Figure TimingError() => Timing(
        "timing-error", "", "A system balanced for less delay spread loses more to the same error in samples.", BothLattices);

    public Figure TimingErrorByFT() =>
        Timing("timing-error-ft", ", for three values of FT", "The quincunx lattice at D = 7T.", ThreeFTs);

    public Figure Mismatch() => Mismatch(
        "mismatch",
        "Three codebook entries on channels of other spreads",
        "The quincunx lattice. Each entry keeps its own balance: its channel grows or shrinks alike in delay and in Doppler, and "
            + "its receive window is where it does best. A codebook gets the highest of the three curves. Where one is above "
            + "the dotted line, Algorithm 1 has not converged.",
        Solver.PingPong);

    public Figure OptimisedMismatch() => Mismatch(
        "mismatch-optimiser",
        "The same three entries from our optimiser",
        "Converged, each entry is the best on its own channel, and the gap to the dotted line is what a small codebook costs.",
        Solver.Optimiser);

    /// <summary>
    /// The SIR of a set-up's pair on its channel scaled to another spread, with the receive window where it does best.
    /// </summary>
    public double MismatchedSirDb(Setup setup, double actualSpread)
    {
        Outcome designed = run[setup];
        ScatteringFunction expected = designed.Problem.Channel;
        ScatteringFunction actual =
            Experiments.Channel(actualSpread, expected.RmsDelaySpreadSamples * Math.Sqrt(actualSpread / setup.Spread));

        // Smooth pulses follow the mean delay, and those with hard edges the first path.
        int reach = 1 + (int)Math.Abs(expected.MeanDelaySamples - actual.MeanDelaySamples);
        return Enumerable.Range(-reach, (2 * reach) + 1)
            .Max(late => WaveformScore.SinrDb(designed.Pair, actual, errors: new(LateSamples: late)));
    }

    private Figure Mismatch(string name, string title, string caption, Solver solver)
    {
        Setup For(double spread) => new(Spread: spread, Solver: solver);
        Curve best = new("Designed for each spread", Curve.Baseline, 2, run.Sweep(SinrFigures.Spreads, For));
        IEnumerable<Curve> entries = EntrySpreads.Select((designed, i) => new Curve(
            $"Designed for {designed}", i, 0,
            Cores.Map(SinrFigures.Spreads, actual => (actual, MismatchedSirDb(For(designed), actual)))));
        return new(name, title, caption, SinrFigures.SpreadFactor, SinrFigures.Sir, [.. entries, best]);
    }

    private Figure Carrier(string name, string suffix, string caption, IEnumerable<(string, int, int, Setup)> systems) => new(
        name,
        $"SIR against carrier error{suffix}",
        caption,
        new("carrier_error_subcarriers", "Carrier error (subcarrier spacings, F)"),
        SinrFigures.Sir,
        Curves(systems, MostCarrierError, (outcome, error) => outcome.SinrDbWith(carrierError: error)));

    private Figure Timing(string name, string suffix, string caption, IEnumerable<(string, int, int, Setup)> systems) => new(
        name,
        $"SIR against timing error{suffix}",
        caption,
        new("timing_error_samples", "Timing error (samples by which the signal is late)"),
        SinrFigures.Sir,
        Curves(systems, MostTimingError, (outcome, error) => outcome.SinrDbWith(lateSamples: error)));

    private Curve[] Curves(
        IEnumerable<(string Name, int Family, int Variant, Setup Setup)> systems,
        double reach,
        Func<Outcome, double, double> sirDb)
    {
        double[] errors =
            [.. Enumerable.Range(-PointsEachSide, (2 * PointsEachSide) + 1).Select(i => i * reach / PointsEachSide)];
        return Cores.Map(systems, system => new Curve(
            $"{system.Name} (Tm = {run[system.Setup].Problem.Channel.RmsDelaySpreadSamples:F1} samples)",
            system.Family,
            system.Variant,
            [.. errors.Select(error => (error, sirDb(run[system.Setup], error)))]));
    }
}
