using PopsModem.IO.Recordings;

namespace PopsModem.Lab.Inspection;

/// <summary>One way to get a link out of a recording, and what came of trying it.</summary>
/// <param name="Ratio">The link's sample rate over the recording's.</param>
/// <param name="Offset">The link's centre, in cycles a sample of the recording as it stands, before any swap.</param>
/// <param name="StartSample">Where in the excerpt the trial starts.</param>
internal readonly record struct Tuning(double Ratio, double Offset, bool IsSwapped, long StartSample = 0)
{
    /// <summary>Two rates this near are the same, as far as a search can tell.</summary>
    public const double RateTolerance = 400e-6;

    /// <summary>The carrier offset that a receiver is sure to find, in cycles of the link's samples.</summary>
    private const double CarrierReach = 0.1;

    /// <summary>The longest frame whose header decoded, in the link's samples; 0 if none did.</summary>
    public int FrameSamples { get; init; }

    public bool FindsHeaders => FrameSamples > 0;

    public bool FindsPayloads { get; init; }

    /// <summary>What the user asked for, or the defaults.</summary>
    public static Tuning Of(SampleInput input) => new(
        input.AssumedLinkRate / input.AssumedRate,
        (input.IsSwapped ? -1 : 1) * input.OffsetHz / input.AssumedRate,
        input.IsSwapped);

    /// <summary>Whether the receiver's own carrier search covers all that differs.</summary>
    public bool IsNear(Tuning other) =>
        IsSwapped == other.IsSwapped && HasRateOf(other) && Math.Abs(Offset - other.Offset) <= CarrierReach * Ratio;

    /// <summary>With I and Q the other way round, and the link at the same offset after the swap.</summary>
    public Tuning Mirrored() => this with { IsSwapped = !IsSwapped, Offset = -Offset };

    /// <summary>Centred on frames that the receiver found this far off, in cycles of the link's samples.</summary>
    public Tuning Retuned(double carrierOffset) => this with { Offset = Offset + ((IsSwapped ? -1 : 1) * carrierOffset * Ratio) };

    public bool HasRateOf(Tuning other) => Math.Abs((Ratio / other.Ratio) - 1) < RateTolerance;

    public Tuning Faster(double share) => this with { Ratio = Ratio * (1 + share) };
}
