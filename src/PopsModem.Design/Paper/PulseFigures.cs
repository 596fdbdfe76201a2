using System.Numerics;
using PopsModem.Design.Optimiser;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Design.Paper;

/// <summary>The paper's figures of its pulses, in time and in frequency.</summary>
internal sealed class PulseFigures(Experiments run)
{
    public const int Aggregated = 65;

    /// <summary>The set-up that the paper draws.</summary>
    public static readonly Setup Shown = new(PulseSymbols: 7, FT: 1.125);

    private const int PointsPerSubcarrier = 12;
    private static readonly LeakageLimit Mask = new(-90, 4);

    /// <summary>
    /// The density of some adjacent subcarriers over its peak, against the distance from their centre in subcarriers.
    /// </summary>
    public static (double X, double Y)[] SpectrumDb(PulsePair pair, int carriers)
    {
        int points = pair.Lattice.Subcarriers * PointsPerSubcarrier;

        // Half a step off the subcarriers, no point falls into one of CP-OFDM's nulls.
        double[] one = [.. Enumerable.Range(0, points).Select(i => PulseSpectrum.Density(pair.Tx, (i + 0.5) / points))];
        double[] sum = [.. Enumerable.Range(points / 2, points).Select(
            i => Enumerable.Range(-(carriers / 2), carriers).Sum(m => one[(i + points - (m * PointsPerSubcarrier)) % points]))];
        double peak = sum.Max();
        return [.. sum.Select(
            (density, i) => ((i + 0.5 - (points / 2)) / PointsPerSubcarrier, Decibels.FromPower(density / peak)))];
    }

    public Figure Pulses() => new(
        "pulses",
        "The transmit and receive pulses",
        "D = 7T and FT = 1.125. Each receive pulse is close to its transmit pulse reversed, and comes later by the mean delay.",
        new("time_symbols", "Time from the middle of the transmit pulse (symbols, T)"),
        new("amplitude", "Amplitude (pulse of unit energy)"),
        [.. SinrFigures.Lattices.SelectMany(scheme => BothPulses(Shown with { Scheme = scheme }))]);

    public Figure OneSubcarrier() =>
        Spectra("spectrum-1", "The spectrum of one subcarrier (one side; it is even)", carriers: 1, shown: (0, 14));

    public Figure ManySubcarriers() =>
        Spectra("spectrum-65", $"The spectrum of {Aggregated} subcarriers", Aggregated, shown: (-64, 64));

    private static (double, double)[] InTime(PulsePair pair, Complex[] pulse, int start) =>
        [.. pulse.Select((value, i) => ((start + i - ((pair.Tx.Length - 1) / 2.0)) / pair.Lattice.SymbolSamples, value.Real))];

    private Curve[] BothPulses(Setup setup)
    {
        PulsePair pair = run[setup].Pair;
        return
        [
            new($"{setup.SchemeName}, transmit", setup.Family, 0, InTime(pair, pair.Tx.ToArray(), 0)),
            new($"{setup.SchemeName}, receive", setup.Family, 1, InTime(pair, pair.Rx.ToArray(), pair.RxOffset)),
        ];
    }

    private Figure Spectra(string name, string title, int carriers, (double From, double To) shown)
    {
        Setup[] setups =
        [
            Shown with { PulseSymbols = 1 }, Shown with { PulseSymbols = 3 }, Shown with { PulseSymbols = 5 }, Shown,
            Shown with { Scheme = Scheme.Rectangular }, Shown with { Scheme = Scheme.CpOfdm },
        ];
        Outcome[] outcomes = Cores.Map(setups, setup => run[setup]);
        DesignedPair masked = PulseOptimiser.Design(outcomes[1].Problem with { Leakage = Mask });
        Curve Of(string label, int family, PulsePair pair) =>
            new(label, family, 0, [.. SpectrumDb(pair, carriers).Where(point => point.X >= shown.From && point.X <= shown.To)]);
        return new(
            name,
            title,
            $"FT = 1.125. The masked pulse is our optimiser's, with {Mask.LimitDb} dB of leakage beyond "
                + $"{Mask.GuardSubcarriers} subcarriers: "
                + $"its SIR is {masked.SinrDb:F1} dB, against {outcomes[1].SinrDb:F1} dB for Algorithm 1 at the same length.",
            new("frequency_subcarriers", "Frequency (subcarrier spacings, F)"),
            new("density_db", "Power density over its peak (dB)", Range: (-140, 5)),
            [
                .. setups[..^1].Select((setup, i) => Of(setup.Name, i, outcomes[i].Pair)),
                Of(setups[^1].Name, Curve.Baseline, outcomes[^1].Pair),
                Of($"{setups[1].Name}, masked", setups.Length - 1, masked.Pair),
            ]);
    }
}
