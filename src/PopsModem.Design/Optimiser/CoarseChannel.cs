using PopsModem.Channels;
using PopsModem.Waveforms;

namespace PopsModem.Design.Optimiser;

/// <summary>The channel as the optimiser sees it: no finer than a pulse can tell. Results are scored on the exact one.</summary>
internal static class CoarseChannel
{
    /// <summary>Each group costs as much as a whole channel of whole delays.</summary>
    private const int MostGroups = 50;
    private const int MostShiftsEachSide = 12;

    /// <summary>In subcarrier spacings. Sharing a path across such a step adds ICI of (π · step / 2)² / 3, or -35 dB.</summary>
    private const double FinestShiftStep = 0.02;

    /// <summary>A channel shorter than this keeps its delays to half a sample, which doubles its groups.</summary>
    private const double ShortChannelSamples = 40;

    /// <summary>The share of the noise and interference that the Doppler basis may miscount: 0.0004 dB of SINR.</summary>
    private const double BasisError = 1e-4;

    /// <summary>What the noise counts for, beside the decorrelation over Q/4 samples that stands in for the ICI.</summary>
    private const double NoiseWeight = 5;

    /// <summary>
    /// The exact groups, unless there are so many, as from a ray tracer, that they are better moved onto a grid.
    /// </summary>
    public static PathGroup[] Groups(DesignProblem problem)
    {
        PathGroup[] exact = PathGroup.Of(problem.Channel, problem.Errors);
        if (exact.Length <= MostGroups)
        {
            return exact;
        }

        IReadOnlyList<ChannelPath> paths = problem.Channel.Paths;
        double widestShift = paths.Max(path => Math.Abs(path.DopplerShift));
        double shiftStep = Math.Max(FinestShiftStep / problem.Lattice.Subcarriers, widestShift / MostShiftsEachSide);
        double lengthSamples = paths.Max(path => path.DelaySamples) - paths.Min(path => path.DelaySamples);
        double delayStep = lengthSamples < ShortChannelSamples ? 0.5 : 1;
        ChannelPath[] snapped;
        do
        {
            snapped = Snap(paths, delayStep, shiftStep);
            delayStep *= 2;
        }
        while (snapped.Length > ScatteringFunction.MaxPaths);
        return PathGroup.Of(new ScatteringFunction(snapped), problem.Errors);
    }

    /// <summary>
    /// Moves the paths onto a grid. Each is shared between its neighbours, which keeps the mean delay and shift.
    /// </summary>
    public static ChannelPath[] Snap(IEnumerable<ChannelPath> paths, double delayStep, double shiftStep) =>
    [
        .. from path in paths
           from delay in Neighbours(path.DelaySamples, delayStep)
           from shift in Neighbours(path.DopplerShift, shiftStep)
           group path.Power * delay.Share * shift.Share by (delay: delay.At, shift: shift.At, path.DopplerSpread) into node
           select new ChannelPath(node.Key.delay, node.Sum(), node.Key.shift, node.Key.DopplerSpread),
    ];

    /// <summary>
    /// The power that the Doppler basis may leave out: far under the noise and what the Doppler itself will cost.
    /// </summary>
    public static double BasisTolerance(DesignProblem problem, PathGroup[] groups)
    {
        double decorrelation =
            groups.Sum(group => group.Powers.Sum() * (1 - group.Spectrum.Correlation(problem.Lattice.Subcarriers / 4.0)));
        return Math.Clamp(BasisError * (decorrelation + (NoiseWeight * problem.Noise)), WaveformScore.Tolerance, BasisError);
    }

    private static (double At, double Share)[] Neighbours(double value, double step)
    {
        double below = Math.Floor(value / step), share = (value / step) - below;
        return share == 0 ? [(below * step, 1)] : [(below * step, 1 - share), ((below + 1) * step, share)];
    }
}
