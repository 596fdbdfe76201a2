namespace PopsModem.Lab.Inspection;

/// <summary>One way to get a link out of a recording, and what came of trying it.</summary>
/// <param name="Ratio">The link's sample rate over the recording's.</param>
/// <param name="Offset">The link's centre, in cycles a sample of the recording as it stands, before any swap.</param>
/// <param name="StartSample">Where in the excerpt the trial starts.</param>
internal readonly record struct Tuning(double Ratio, double Offset, bool IsSwapped, long StartSample = 0)
{
    /// <summary>Two rates this near are the same, as far as a search can tell.</summary>
    public const double RateTolerance = 400e-6;

    /// <summary>The longest frame whose header decoded, in the link's samples; 0 if none did.</summary>
    public int FrameSamples { get; init; }

    public bool FindsHeaders => FrameSamples > 0;

    public bool FindsPayloads { get; init; }

    public bool HasRateOf(Tuning other) => Math.Abs((Ratio / other.Ratio) - 1) < RateTolerance;

    public Tuning Faster(double share) => this with { Ratio = Ratio * (1 + share) };
}
