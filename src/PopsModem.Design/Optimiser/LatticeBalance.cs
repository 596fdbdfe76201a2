using PopsModem.Channels;
using PopsModem.Waveforms;

namespace PopsModem.Design.Optimiser;

/// <summary>The balance of F and T: at a given density, more subcarriers bear more delay spread and less Doppler.</summary>
internal static class LatticeBalance
{
    private const int LeastSubcarriers = 8;

    /// <summary>The sizes tried are this far apart, or further. The SINR is flat to 0.01 dB over such a step.</summary>
    private const double SizeRatio = 1.04;

    /// <summary>With no Doppler, larger is always better, and the search would end only at the limit.</summary>
    private const int LargestStart = 512;
    private const double LeastGainDb = 0.005;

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
        return allowed[HillClimb.Peaks(start, step: 6, stepsEachSide: 4, Score, margin: 2, LeastGainDb)[0]];
    }

    /// <summary>Lattices of just that density if small ones exist; otherwise those within 0.2% of it.</summary>
    private static List<Lattice> Sizes(LatticeKind kind, double density)
    {
        Lattice[] all = [.. Enumerable.Range(LeastSubcarriers / 2, ((Lattice.MaxSubcarriers - LeastSubcarriers) / 2) + 1)
            .Select(half => Nearest(kind, 2 * half, density))];
        double Miss(Lattice lattice) => Math.Abs((lattice.Subcarriers / density / lattice.SymbolSamples) - 1);
        double tolerance = all.Any(lattice => lattice.Subcarriers <= 40 && Miss(lattice) < 1e-9) ? 1e-9 : 2e-3;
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

    /// <summary>The best Q goes as the root of delay spread over Doppler. The factors are those of the paper's channel.</summary>
    private static double Guess(DesignProblem problem)
    {
        ScatteringFunction channel = problem.Channel;
        double delay = channel.RmsDelaySpreadSamples + (problem.Errors.TimingRangeSamples / 2) + 1e-3;
        double doppler = channel.MaxDoppler + problem.Errors.CarrierRange + 1e-9;
        return (problem.Lattice.Kind == LatticeKind.Quincunx ? 2.8 : 1.1) * Math.Sqrt(delay / doppler);
    }
}
