namespace PopsModem.Adaptation;

/// <summary>The numbers of the goodput's prediction that have no derivation.</summary>
/// <remarks>
/// The benchmark <c>fit-advice</c> fits them to what the real receiver delivers on random channels with random faults, and
/// judges them on others.
/// </remarks>
internal sealed record PredictorTuning
{
    public static PredictorTuning Fitted { get; } = new();

    /// <summary>
    /// The variance of the SINR, over its square, from doubt about the statistics and from the code's waterfall.
    /// </summary>
    public double SinrDoubt { get; init; } = 0.025;

    /// <summary>The same for the part of the SINR that a model of ICI, ISI and aliasing gives.</summary>
    public double InterferenceDoubt { get; init; } = 0.02;

    /// <summary>How many times the signal's own variance interference adds, since it fades out of step with the signal.</summary>
    public double InterferenceFading { get; init; } = 2.8;

    /// <summary>The independent fades in a Doppler cycle.</summary>
    public double FadesPerCycle { get; init; } = 3.5;

    /// <summary>The CFO that a header leaves, and a clock's drift, act like this much Doppler, in cycles a sample.</summary>
    public double LeastDoppler { get; init; } = 2e-5;

    /// <summary>The share of the pilots' noise that the time filter passes, for each cycle a row of Doppler.</summary>
    public double NoisePerWidth { get; init; } = 1.5;

    /// <summary>What the first and last rows add to that, in rows.</summary>
    public double NoiseAtEnds { get; init; } = 1.06;

    /// <summary>The error, for each unit of an exponential profile's power outside the pilots' window.</summary>
    public double DelayAlias { get; init; } = 0.64;

    /// <summary>The share of the pilots' window that is of use, since the receiver cannot place it exactly.</summary>
    public double UsefulWindow { get; init; } = 0.8;

    /// <summary>The error, for each unit of the pairs of paths that the pilots' window cannot hold.</summary>
    public double EchoAlias { get; init; } = 1;

    /// <summary>How much shorter than the window the pairs that it holds are.</summary>
    public double WindowMarginSamples { get; init; } = 5;

    /// <summary>The delays whose noise a few paths let through the filter, over those that they fill.</summary>
    public double FilledByFewPaths { get; init; } = 2.1;

    /// <summary>A few paths have no tail, and cause the ISI of an exponential profile of this share of their spread.</summary>
    public double ReachOfFewPaths { get; init; } = 1;

    /// <summary>How far short of half the pilots' rate a spectrum folds over, in cycles a row, for want of more taps.</summary>
    public double FoldingMargin { get; init; } = 0.07;

    /// <summary>The error at the point of folding.</summary>
    public double ErrorAtFolding { get; init; } = 0.005;

    /// <summary>The error of extrapolating past the first and last rows, over (cycles a row)⁴/rows².</summary>
    public double Extrapolation { get; init; } = 11;

    /// <summary>The error, for each unit of measured power that changes too fast for the pilots.</summary>
    public double ChangeAlias { get; init; } = 1.5;

    /// <summary>
    /// The change, in cycles a row, at which that error is half: the receiver's filter is made for a smooth spectrum.
    /// </summary>
    public double ChangeWidth { get; init; } = 0.5;

    /// <summary>The ICI of measured change, against that of a rectangular pulse.</summary>
    public double ChangeIci { get; init; } = 2;

    /// <summary>
    /// A moving phase or gain does the harm of this much noise, since it hits whole slots and the outer points.
    /// </summary>
    public double JitterSeverity { get; init; } = 1.7;

    /// <summary>The error of a moving phase or gain grows as this power of the time between rows of pilots.</summary>
    public double JitterGrowth { get; init; } = 0.4;

    /// <summary>
    /// A header cannot place echoes this long, and the receiver then suffers as if their spread were √2 times larger.
    /// </summary>
    public double ConfusingSpreadSamples { get; init; } = 25;

    /// <summary>The SNR that a droop of the signal alone costs, in decibels for each one at the band's edge.</summary>
    public double DroopLoss { get; init; } = 0.1;

    /// <summary>How many times its model the interference may be, before the excess is taken for a floor.</summary>
    public double InterferenceAllowance { get; init; } = 1.55;

    /// <summary>The floor is at most this many times the error of headers that noise does not explain.</summary>
    public double MostFloorOverHeader { get; init; } = 2.4;

    /// <summary>The error of a moving phase or gain is at most this many times that of headers, which it only turns.</summary>
    public double MostJitterOverHeader { get; init; } = 4;

    /// <summary>It is at least what that error exceeds this many times its own model by.</summary>
    public double HeaderAllowance { get; init; } = 1.3;

    /// <summary>The share of a header's power that the preamble and the payload add to its error.</summary>
    public double HeaderNeighbours { get; init; } = 0.002;

    /// <summary>How far a floor acts like noise in a fade, from 0 where it fades with the signal, as distortion does.</summary>
    public double FloorFading { get; init; } = 0.5;
}
