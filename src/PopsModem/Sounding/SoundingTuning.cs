namespace PopsModem.Sounding;

/// <summary>The numbers of the channel's estimators that have no derivation.</summary>
/// <remarks>The benchmark <c>fit-sounding</c> fits them on random channels, and judges them on others.</remarks>
internal sealed record SoundingTuning
{
    public static SoundingTuning Fitted { get; } = new();

    /// <summary>How many standard deviations of the noise a bin of delay must stand above it, to be a path.</summary>
    public double PathDeviations { get; init; } = 4.2;

    /// <summary>Against the power at the mean delay. A header's own interference imitates far paths nearly this strong.</summary>
    public double FaintestPath { get; init; } = 2e-4;

    /// <summary>How far a header's own interference may stand above its mean at one delay, in units of that mean.</summary>
    public double InterferencePeak { get; init; } = 1.5;

    /// <summary>The share of the delays' variance that centring each frame hides, per unit of the level's variance.</summary>
    public double HiddenSpread { get; init; } = 0.5;

    /// <summary>The delay variance, in squared windows, for each unit of power in late echoes.</summary>
    public double LateEchoWeight { get; init; } = 1;

    /// <summary>Late echoes are not believed of a profile with less spread than this, and fully from twice this.</summary>
    public double LateEchoOnsetSamples { get; init; } = 3.9;

    /// <summary>Whatever the profile, they are believed from this share of the power, and fully from twice this.</summary>
    public double LeastLateEcho { get; init; } = 0.008;

    /// <summary>The share of the delays' variance that a header's interference hides, per unit of its amplitude.</summary>
    public double BuriedSpread { get; init; } = 1;

    /// <summary>The doubt in the correlation between neighbouring subcarriers, for each unit of noise and of fading.</summary>
    public double NeighbourDoubt { get; init; } = 0.1;

    /// <summary>The standard deviation of a correlation coefficient that no averaging removes.</summary>
    public double CorrelationFloor { get; init; } = 0.004;

    /// <summary>A few cycles of fading follow their model only roughly: the deviation for each unit that it has fallen.</summary>
    public double DeviationPerFall { get; init; } = 0.113;

    /// <summary>The deviation of one pair of pilot rows' correlation, as a share of their noise.</summary>
    public double PilotRowScatter { get; init; } = 0.705;

    /// <summary>The deviation of the correlation at no lag, which is known only from the SNR.</summary>
    public double ZeroLagDeviation { get; init; } = 0.025;

    /// <summary>The doubt in the correction of a header's first lag, as a share of that correction.</summary>
    public double FirstLagDoubt { get; init; } = 0.625;

    /// <summary>The deviation of a twist, over that of the correlations that it is made of.</summary>
    public double TwistDeviation { get; init; } = 1.5;

    /// <summary>How much better, in χ², a line of sight must fit. It has two more parameters.</summary>
    public double LineOfSightPenalty { get; init; } = 3;

    /// <summary>In χ². Many channels do not move, and the many small shifts that a few frames allow would outvote none.</summary>
    public double StillnessBonus { get; init; } = 6;

    /// <summary>The deviation of (K/(K+1))², as the moments give it, on a channel that does not fade.</summary>
    public double MomentFloor { get; init; } = 0.024;

    /// <summary>What Rayleigh fading adds to that, however long it is watched.</summary>
    public double MomentDoubt { get; init; } = 0.06;

    /// <summary>What a single fade adds. It falls with the root of their number.</summary>
    public double MomentScatter { get; init; } = 0.68;

    /// <summary>Fading that turns through fewer cycles than this within a frame is also measured between frames.</summary>
    public double LeastCyclesInFrame { get; init; } = 0.16;
}
