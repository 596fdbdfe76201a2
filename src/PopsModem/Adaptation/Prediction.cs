using PopsModem.Coding;
using PopsModem.Transmit;

namespace PopsModem.Adaptation;

/// <summary>The frames that a prediction is for.</summary>
/// <param name="IdleSamples">What each frame costs besides its own length: on a link, the wait for its answer.</param>
/// <param name="Passes">The most that the receiver will give a block.</param>
internal readonly record struct FrameShape(
    int BlockBytes, int BlockCount = 1, int ControlBytes = 0, int IdleSamples = 0, int Passes = 1)
{
    /// <summary>One full IP packet a frame.</summary>
    public static FrameShape Usual => new(1500);

    /// <summary>True if the frames may go in air format 2, at the code rates under 1/2.</summary>
    public bool MayUseFormat2 { get; init; }

    /// <summary>If the sender has only so many of the codebook's entries, from the first.</summary>
    public int? MostEntries { get; init; }

    /// <summary>The highest BLER that is of any use, if there is a limit.</summary>
    public double? MostBler { get; init; }

    /// <summary>True if the mode will be kept whatever becomes of its frames, so that a wrong one loses them all.</summary>
    public bool HasNoFeedback { get; init; }

    /// <summary>True if the SNR is that at which this very frame arrived, and not the channel's mean.</summary>
    public bool IsLevelKnown { get; init; }

    public TransmitLevel Level { get; init; }

    /// <summary>
    /// At peak level, the <see cref="PeakLevel.GainDb"/> at which the channel's SNR holds. Null if it holds for every MCS.
    /// </summary>
    public double? SnrAtGainDb { get; init; }
}

/// <param name="Goodput">The bits of good blocks over all the samples sent.</param>
/// <param name="Bler">The block error rate.</param>
/// <param name="MarginDb">How far the mean SINR lies above what the MCS needs.</param>
internal readonly record struct Prediction(Mcs Mcs, double Goodput, double Bler, double MarginDb)
{
    /// <summary>Where nothing gets through, the mode that comes nearest is the better.</summary>
    public bool IsBetterThan(in Prediction other) =>
        Math.Max(Goodput, other.Goodput) > 1e-3 ? Goodput > other.Goodput : MarginDb > other.MarginDb;
}
