using System.Collections.Concurrent;
using PopsModem.Channels;
using PopsModem.Design.Optimiser;
using PopsModem.Waveforms;

namespace PopsModem.Design.Paper;

/// <summary>A system at its own best balance: the channel that this gives, and the pair designed for it.</summary>
internal sealed record Outcome(DesignProblem Problem, PulsePair Pair, double SinrDb)
{
    /// <param name="carrierError">As a share of the subcarrier spacing.</param>
    public double SinrDbWith(double carrierError = 0, double lateSamples = 0) => WaveformScore.SinrDb(
        Pair, Problem.Channel, Problem.EsN0Db, new SyncErrors(carrierError / Pair.Lattice.Subcarriers, lateSamples));
}

/// <summary>Runs the paper's set-ups, each once, under the one set of conventions that all figures and claims share.</summary>
internal sealed class Experiments(CancellationToken cancellation)
{
    public const int Iterations = PingPong.DefaultIterations;

    /// <summary>The delay spreads tried for the balance lie this many to a doubling.</summary>
    private const int StepsPerOctave = 8;
    private const double TieDb = 0.05;

    // Where the scan of balances is centred: octaves of delay spread above Q/40, at the paper's spread factor, and their growth
    // with each doubling of that factor. The scan covers 1.5 octaves either way, and climbs on from there.
    private const double SubcarriersPerDelay = 40;
    private const double QuincunxOctaves = 0.5;
    private const double RectangularOctaves = 1.3;
    private const double OctavesPerDoubling = 0.2;
    private const int ScanStepsEachSide = 3;
    private const double PeakMarginDb = 1.5;
    private const double LeastGainDb = 1e-3;

    private readonly ConcurrentDictionary<Setup, Lazy<Outcome>> _outcomes = new();

    public static IReadOnlyList<string> Conventions { get; } =
    [
        "Unless a figure says otherwise: Q = 128 subcarriers, FT = N/Q = 1.25, pulses of D = 3T, Bd·Tm = 0.01, and no noise. "
            + "SNR is Es/N0 of one symbol.",
        "The paper defines neither Bd nor Tm. Here Bd is twice the largest Doppler shift of a Jakes spectrum, and Tm is the "
            + "rms delay spread of an exponential profile with taps one sample apart, cut 40 dB down.",
        "Every point has its own best balance of F and T: of the channels with that Bd·Tm, the one on which that system does "
            + "best. CP-OFDM too, with its window where it does best.",
        "A hexagon can stand on a side or on a corner, so with long pulses the quincunx lattice has two balances that are "
            + $"about equally good. Within {TieDb} dB, the one with less delay spread is taken. The other bears more timing "
            + "error and less carrier error.",
        $"Algorithm 1 runs {Iterations} iterations from the Gaussian exp(-πt²/(N·Q)), with the receive window at the mean delay. "
            + "Curves show Algorithm 1 unless they name our optimiser, which is the quasi-Newton design with no mask.",
        "Emission far out of band is the mean density from 16 to 32 subcarriers beyond the last of the 65 in use.",
    ];

    public Outcome this[Setup setup] => _outcomes.GetOrAdd(
        setup.Scheme == Scheme.CpOfdm ? setup with { PulseSymbols = 1, Solver = Solver.PingPong } : setup,
        key => new Lazy<Outcome>(() => Balance(key))).Value;

    /// <summary>The channel of a spread factor Bd·Tm, with about the delay spread given.</summary>
    public static ScatteringFunction Channel(double spread, double delaySpreadSamples) => ScatteringFunction.Exponential(
        delaySpreadSamples, spread / (2 * ScatteringFunction.Exponential(delaySpreadSamples, 0).RmsDelaySpreadSamples));

    /// <summary>The SINR of one set-up for each of some values.</summary>
    public (double X, double Y)[] Sweep(IEnumerable<double> values, Func<double, Setup> setup) =>
        Cores.Map(values, value => (value, this[setup(value)].SinrDb));

    private static DesignProblem Problem(Setup setup, int balance)
    {
        LatticeKind kind = setup.Scheme == Scheme.Quincunx ? LatticeKind.Quincunx : LatticeKind.Rectangular;
        Lattice lattice = LatticeBalance.Nearest(kind, setup.Subcarriers, 1 / setup.FT);
        double delaySpread = setup.Subcarriers / SubcarriersPerDelay * Math.Pow(2, (double)balance / StepsPerOctave);
        int length = setup.PulseSymbols * lattice.SymbolSamples;
        return new DesignProblem(lattice, length, length, Channel(setup.Spread, delaySpread)) { EsN0Db = setup.EsN0Db };
    }

    /// <summary>As in any design, the optimiser compares balances by sketches, and designs in full at the peaks.</summary>
    private DesignedPair Try(Setup setup, DesignProblem problem)
    {
        cancellation.ThrowIfCancellationRequested();
        return setup switch
        {
            { Scheme: Scheme.CpOfdm } => PulseOptimiser.BestCpOfdm(problem),
            { Solver: Solver.PingPong } => PingPong.Run(problem, Iterations, precision: 0),
            _ => PulseOptimiser.Sketch(problem),
        };
    }

    private Outcome Balance(Setup setup)
    {
        Dictionary<int, DesignedPair> tried = [];
        double SinrDbAt(int balance) => (tried[balance] = Try(setup, Problem(setup, balance))).SinrDb;

        double octaves = (setup.Scheme == Scheme.Quincunx ? QuincunxOctaves : RectangularOctaves)
            + (OctavesPerDoubling * Math.Log2(setup.Spread / Setup.PapersSpread));
        int centre = (int)Math.Round(octaves * StepsPerOctave);
        int[] balances = HillClimb.Peaks(centre, StepsPerOctave / 2, ScanStepsEachSide, SinrDbAt, PeakMarginDb, LeastGainDb);
        Outcome[] peaks =
        [
            .. from balance in balances.Order()
               let problem = Problem(setup, balance)
               let design = setup.Solver == Solver.Optimiser ? PulseOptimiser.Design(problem) : tried[balance]
               select new Outcome(problem, design.Pair, design.SinrDb),
        ];
        return peaks.First(peak => peak.SinrDb >= peaks.Max(other => other.SinrDb) - TieDb);
    }
}
