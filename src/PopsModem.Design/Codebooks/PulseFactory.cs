using System.Collections.Concurrent;
using PopsModem.Channels;
using PopsModem.Design.Optimiser;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Design.Codebooks;

/// <summary>Makes the pulse pairs that some parameters ask for, within a request's mask and margins.</summary>
/// <remarks>Any thread may use it.</remarks>
internal sealed class PulseFactory(CodebookRequest request, CancellationToken cancellation)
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

    /// <summary>Kept twice: under the mask, for ripple; and over the least leakage, for room to optimise.</summary>
    private const double MaskMarginDb = 1;

    /// <summary>The midpoints of five equal parts of ±1: the midpoint rule for a uniform timing error.</summary>
    private static readonly double[] TimingShares = [-0.8, -0.4, 0, 0.4, 0.8];

    private readonly ConcurrentDictionary<(int Subcarriers, int Length), Lazy<SpectralMask>> _masks = new();

    public int LongestPulse => request.LongestPulseSamples;

    /// <summary>The pair, with its mean delay at time 0; null if no pulse of that length keeps the mask.</summary>
    public PulsePair? Make(Lattice lattice, int length, ChannelStatistics channel)
    {
        cancellation.ThrowIfCancellationRequested();
        int carriers = CodebookEntry.MostCarriers(lattice.Subcarriers);

        // Summed over the subcarriers, the density beyond the edge is about half of one pulse's leakage, which has two sides.
        double guardSubcarriers = (request.MaskEdge * lattice.Subcarriers) - (carriers / 2) - GuardMarginSubcarriers;
        LeakageLimit leakage = new(request.MaskDb - MaskMarginDb, guardSubcarriers);
        DesignProblem problem = new(lattice, length, length, WithTimingErrors(channel))
        {
            EsN0Db = channel.SnrDb + Decibels.FromPower((double)lattice.SymbolSamples / carriers),
            Errors = new SyncErrors(CarrierRange: request.CarrierMargin),
            Leakage = leakage,
            Removed = new RemovedNeighbours(Points: null, request.RemovedShare),
        };
        if (problem.Fault is not null)
        {
            return null;
        }

        SpectralMask mask = _masks.GetOrAdd(
            (lattice.Subcarriers, length),
            _ => new(() => new SpectralMask(length, leakage.GuardSubcarriers / lattice.Subcarriers))).Value;
        return Decibels.FromPower(mask.LeastLeakage) < leakage.LimitDb - MaskMarginDb
            ? PairFile.Rounded(PulseOptimiser.Sketch(problem, Evaluations, mask).Pair)
            : null;
    }

    public CodebookEntry Make(PinnedEntry entry) => entry.With(
        Make(entry.Lattice, entry.PulseSamples, entry.Channel) ?? throw new BadInputException(
            $"No pulse of {entry.PulseSamples} samples keeps the mask and bears the Doppler of the entry '{entry.Name}'."));

    private ScatteringFunction WithTimingErrors(ChannelStatistics channel)
    {
        double step = Math.Max(1, Math.Floor(channel.DelaySpreadSamples / TapsPerSpread));
        ScatteringFunction profile = ScatteringFunction.Exponential(channel.DelaySpreadSamples / step, channel.Doppler);
        double mean = profile.MeanDelaySamples;
        double margin = request.TimingMarginSamples + (TimingPerSpread * channel.DelaySpreadSamples);
        IEnumerable<ChannelPath> paths =
            from path in profile.Paths
            from share in TimingShares
            select path with { DelaySamples = ((path.DelaySamples - mean) * step) + (share * margin) };
        return new ScatteringFunction(CoarseChannel.Snap(paths, step, shiftStep: 1));
    }
}
