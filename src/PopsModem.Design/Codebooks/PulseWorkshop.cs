using System.Collections.Concurrent;
using PopsModem.Channels;
using PopsModem.Design.Optimiser;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Design.Codebooks;

/// <summary>Turns recipes into pulse pairs that keep a request's mask and margins. Any thread may use it.</summary>
internal sealed class PulseWorkshop(CodebookRequest request, CancellationToken cancellation)
{
    /// <summary>Enough to come within about 0.1 dB of the optimum, since noise and the mask leave few flat directions.</summary>
    private const int Evaluations = 200;

    /// <summary>
    /// The outermost subcarrier is half a spacing out, and its density at the edge matters as well as its energy beyond.
    /// </summary>
    private const double GuardMarginSubcarriers = 0.75;

    /// <summary>A masked pulse cannot tell paths apart that are this much closer than the delay spread.</summary>
    private const double TapsPerSpread = 2;

    /// <summary>The mean delay of one fade strays by about this share of the delay spread, and the receiver follows it.</summary>
    private const double TimingPerSpread = 0.25;

    private readonly ConcurrentDictionary<(int Subcarriers, int Length), Lazy<SpectralMask>> _masks = new();

    public int LongestPulse => request.LongestPulseSamples;

    /// <summary>The pair, with its mean delay at time 0; null if no pulse of that length keeps the mask.</summary>
    public PulsePair? Make(Recipe recipe)
    {
        cancellation.ThrowIfCancellationRequested();
        (Lattice lattice, int length, int carriers) = (recipe.Lattice, recipe.PulseSamples, recipe.Carriers);

        // Summed over the subcarriers, the density beyond the edge is about half of one pulse's leakage, which has two sides.
        LeakageLimit leakage =
            new(request.MaskDb - 1, (request.MaskEdge * lattice.Subcarriers) - (carriers / 2) - GuardMarginSubcarriers);
        DesignProblem problem = new(lattice, length, length, WithTimingErrors(recipe.Channel))
        {
            EsN0Db = recipe.Channel.SnrDb + Decibels.FromPower((double)lattice.SymbolSamples / carriers),
            Errors = new SyncErrors(CarrierRange: request.CarrierMargin),
            Leakage = leakage,
        };
        if (problem.Fault is not null)
        {
            return null;
        }

        SpectralMask mask = _masks.GetOrAdd(
            (lattice.Subcarriers, length),
            _ => new(() => new SpectralMask(length, leakage.GuardSubcarriers / lattice.Subcarriers))).Value;
        return Decibels.FromPower(mask.LeastLeakage) < leakage.LimitDb - 1
            ? PairFile.Rounded(PulseOptimiser.Sketch(problem, Evaluations, mask).Pair)
            : null;
    }

    private ScatteringFunction WithTimingErrors(ChannelStatistics channel)
    {
        double step = Math.Max(1, Math.Floor(channel.DelaySpreadSamples / TapsPerSpread));
        ScatteringFunction profile = ScatteringFunction.Exponential(channel.DelaySpreadSamples / step, channel.Doppler);
        (double mean, double margin) =
            (profile.MeanDelaySamples, request.TimingMarginSamples + (TimingPerSpread * channel.DelaySpreadSamples));
        IEnumerable<ChannelPath> paths =
            from path in profile.Paths
            from share in (double[])[-0.8, -0.4, 0, 0.4, 0.8]
            select path with { DelaySamples = ((path.DelaySamples - mean) * step) + (share * margin) };
        return new ScatteringFunction(CoarseChannel.Snap(paths, step, shiftStep: 1));
    }
}
