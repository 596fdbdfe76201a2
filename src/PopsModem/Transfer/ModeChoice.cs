using PopsModem.Adaptation;
using PopsModem.Channels;
using PopsModem.Coding;
using PopsModem.Sounding;
using PopsModem.Transmit;
using PopsModem.Waveforms;

namespace PopsModem.Transfer;

/// <summary>The one rule by which <c>tx</c> picks, <c>rx</c> recommends and the demo runs.</summary>
internal static class ModeChoice
{
    public const int DefaultPayloadBytes = 1500;

    /// <summary>The mode of the highest predicted goodput, with the entry or the MCS kept if it is given.</summary>
    /// <param name="channel">With the SNR that the frames will have, at whatever level they are sent.</param>
    /// <param name="repairShare">If there are repair frames, only a mode whose losses they can make up for will do.</param>
    /// <param name="passes">The receiver's, if they are known.</param>
    public static Mode Best(
        Codebook codebook,
        ChannelStatistics channel,
        int payloadBytes = DefaultPayloadBytes,
        int? entryIndex = null,
        Mcs? mcs = null,
        TransmitLevel level = TransmitLevel.Mean,
        double repairShare = 0,
        int? passes = null)
    {
        FrameShape shape = ShapeFor(payloadBytes, passes ?? IterationGain.PassesAssumedWith(codebook)) with
        {
            Level = level,
            MostBler = repairShare > 0 ? RepairGroups.PlannedLoss(repairShare) : null,
        };
        return new ModeChooser(codebook).Choose(channel, shape, entryIndex, mcs).Mode;
    }

    /// <summary>The same on a channel that has been heard, by the errors that its frames showed; and what limits those.</summary>
    /// <param name="maxPasses">The receiver's bound.</param>
    public static (Mode Mode, ErrorBudget Budget) Advise(Codebook codebook, ChannelStatisticsEstimator heard, int maxPasses)
    {
        ChannelAssessment assessment = new(codebook);
        FrameShape shape = ShapeFor(DefaultPayloadBytes, Math.Min(maxPasses, IterationGain.UsualPasses));
        return (assessment.Advise(heard, shape, new ModeChooser(codebook)), assessment.Budget);
    }

    private static FrameShape ShapeFor(int payloadBytes, int passes) =>
        new(payloadBytes + PiecePrefix.UsualBytes, Passes: passes) { MayUseFormat2 = true, HasNoFeedback = true };
}
