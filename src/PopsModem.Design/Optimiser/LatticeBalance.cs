using PopsModem.Channels;
using PopsModem.Waveforms;

namespace PopsModem.Design.Optimiser;

/// <summary>The balance of F and T: at a given density, more subcarriers bear more delay spread and less Doppler.</summary>
internal static class LatticeBalance
{
    /// <summary>
    /// Q over √(delay spread / Doppler), where the paper's set-up of Q = 128 and Bd·Tm = 0.01 does best: at a delay spread of
    /// 3.2 samples on the quincunx lattice, 128 / √(3.2 / 1.57e-3).
    /// </summary>
    public const double QuincunxFactor = 2.8;

    /// <summary>The same at 8 samples, on the rectangular lattice: 128 / √(8 / 6.25e-4).</summary>
    private const double RectangularFactor = 1.1;

    private const int LeastSubcarriers = 8;

    /// <summary>A density that some lattice of at most this Q has exactly is kept exactly; any other, to the tolerance.</summary>
    private const int SmallLattice = 40;
    private const double DensityTolerance = 2e-3;
    private const double Rounding = 1e-9;

    // The scan for peaks covers 1.04^±24, or a factor of 2.5 either way from the guess.
    private const int ScanStep = 6;
    private const int ScanStepsEachSide = 4;
    private const double PeakMarginDb = 2;

    /// <summary>Added to the delay spread and the Doppler of a guess, so that an ideal channel has a ratio.</summary>
    private const double LeastDelaySamples = 1e-3;
    private const double LeastDoppler = 1e-9;

    /// <summary>The sizes tried are this far apart, or further. The SINR is flat to 0.01 dB over such a step.</summary>
    private const double SizeRatio = 1.04;

    /// <summary>With no Doppler, larger is always better, and the search would end only at the limit.</summary>
    private const int LargestStart = 512;
    private const double LeastGainDb = 0.005;

    /// <summary>About the best Q. ISI grows as (delay / Q)² and ICI as (Doppler · Q)², whose sum is least at this root.</summary>
    public static double Subcarriers(LatticeKind kind, double delaySpreadSamples, double doppler) =>
        (kind == LatticeKind.Quincunx ? QuincunxFactor : RectangularFactor) * Math.Sqrt(delaySpreadSamples / doppler);

    /// <summary>The lattice of Q subcarriers whose density Q/N is nearest to the one given.</summary>
    public static Lattice Nearest(LatticeKind kind, int subcarriers, double density)
    {
        int step = kind == LatticeKind.Quincunx ? 2 : 1;
        return new Lattice(kind, subcarriers, Math.Max(subcarriers + step, step * (int)Math.Round(subcarriers / density / step)));
    }

    /// <summary>The problem, among those of every size at this density, that scores best.</summary>
    public static DesignProblem Best(
        LatticeKind kind, double density, Func<Lattice, DesignProblem> problemOn, Func<DesignProblem, double> sinrDb)
    {
        DesignProblem[] all = [.. Sizes(kind, density).Select(problemOn)];
        DesignProblem[] allowed = [.. all.Where(problem => problem.Fault is null)];
        BadInputException.ThrowUnless(allowed.Length > 0, all[all.Length / 2].Fault ?? "");
        double guess = Math.Min(Guess(allowed[0]), LargestStart);
        int start = allowed.Index().MinBy(size => Math.Abs(size.Item.Lattice.Subcarriers - guess)).Index;
        double Score(int index) => index >= 0 && index < allowed.Length ? sinrDb(allowed[index]) : double.NegativeInfinity;

        // Pulses of different shapes suit different balances, so the SINR has more than one peak.
        return allowed[HillClimb.Peaks(start, ScanStep, ScanStepsEachSide, Score, PeakMarginDb, LeastGainDb)[0]];
    }

    /// <summary>Lattices of just that density if small ones exist; otherwise those near it.</summary>
    private static List<Lattice> Sizes(LatticeKind kind, double density)
    {
        Lattice[] all = [.. Enumerable.Range(LeastSubcarriers / 2, ((Lattice.MaxSubcarriers - LeastSubcarriers) / 2) + 1)
            .Select(half => Nearest(kind, 2 * half, density))];
        double Miss(Lattice lattice) => Math.Abs((lattice.Subcarriers / density / lattice.SymbolSamples) - 1);
        bool isExact = all.Any(lattice => lattice.Subcarriers <= SmallLattice && Miss(lattice) < Rounding);
        double tolerance = isExact ? Rounding : DensityTolerance;
        List<Lattice> sizes = [];
        foreach (Lattice lattice in all.Where(lattice => Miss(lattice) < tolerance))
        {
            if (sizes.Count == 0 || lattice.Subcarriers >= SizeRatio * sizes[^1].Subcarriers)
            {
                sizes.Add(lattice);
            }
        }

        return sizes;
    }

    private static double Guess(DesignProblem problem)
    {
        ScatteringFunction channel = problem.Channel;
        double delay = channel.RmsDelaySpreadSamples + (problem.Errors.TimingRangeSamples / 2) + LeastDelaySamples;
        double doppler = channel.MaxDoppler + problem.Errors.CarrierRange + LeastDoppler;
        return Subcarriers(problem.Lattice.Kind, delay, doppler);
    }
}
