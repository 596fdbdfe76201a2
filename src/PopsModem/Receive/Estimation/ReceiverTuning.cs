namespace PopsModem.Receive.Estimation;

/// <summary>The numbers of the receiver's stages that have no derivation.</summary>
/// <remarks>The benchmark <c>fit-receiver</c> fits them to the BLER on random channels, and judges them on others.</remarks>
internal sealed record ReceiverTuning
{
    public static ReceiverTuning Fitted { get; } = new();

    /// <summary>How many standard deviations of the noise a bin of a delay profile must stand above it, to count.</summary>
    public double PathDeviations { get; init; } = 1.5;

    /// <summary>A bin this many times over that threshold is taken to pass its noise through the frequency filter.</summary>
    public double FilledBinRatio { get; init; } = 2;

    /// <summary>A bin this many times over the noise counts towards the delay on which a profile is centred.</summary>
    public double ClearPathRatio { get; init; } = 2;

    /// <summary>The share of a short window of delays that lies before the mean delay.</summary>
    public double EarlyWindowShare { get; init; } = 0.4;

    /// <summary>The share of a long window's spare room that lies before the paths. Echoes die away slowly.</summary>
    public double EarlySpareShare { get; init; } = 0.125;

    /// <summary>What moving a window by its length must gain, as a share of the signal's power.</summary>
    public double WindowStiffness { get; init; } = 0.02;

    /// <summary>And what it must gain besides, as a share of the noise's power.</summary>
    public double WindowNoiseStiffness { get; init; } = 0.8;

    /// <summary>Paths that disagree by less than this share of the signal's power are left in their window.</summary>
    public double PlacementTolerance { get; init; } = 0.02;

    /// <summary>And by this share of the noise's power besides.</summary>
    public double PlacementNoiseTolerance { get; init; } = 0.2;

    /// <summary>A window is moved only to where this share of the power agrees.</summary>
    public double PlacementAgreement { get; init; } = 0.8;

    /// <summary>The share of the noise that the frequency filter is designed for: the time filter removes more.</summary>
    public double FrequencyNoiseShare { get; init; } = 1 / 3.0;

    /// <summary>The independent values that smoothing across frequency leaves in a row of pilots.</summary>
    public double ValuesPerRow { get; init; } = 3;

    /// <summary>The most that the expected Doppler counts against a fading model, in nats.</summary>
    public double MostSurprise { get; init; } = 8;

    /// <summary>How much more a model is charged for being narrower than expected than for being wider.</summary>
    public double NarrowSurprise { get; init; } = 3;

    /// <summary>The charge for a spectrum's centre, in nats for each squared cycle a row.</summary>
    public double OffCentreSurprise { get; init; } = 40;

    /// <summary>Rows this alike may be centred on their mean frequency; a few rows must be twice as alike.</summary>
    public double NarrowCoherence { get; init; } = 0.3;

    /// <summary>Rows less alike than this may be centred by the gap that their spectrum leaves.</summary>
    public double WideCoherence { get; init; } = 0.7;

    /// <summary>The share by which the time filter is made wider than the fitted model.</summary>
    public double DopplerMargin { get; init; } = 0.15;

    /// <summary>The limit on that margin, in cycles a row.</summary>
    public double MostDopplerMargin { get; init; } = 0.015;

    /// <summary>The correlation between rows under which fading hides the sample clock's offset.</summary>
    public double ClockCoherence { get; init; } = 0.6;

    /// <summary>At a high SNR this share of a delay profile's floor is the tail of the echoes, and no noise.</summary>
    public double TailNoiseShare { get; init; } = 0.4;

    /// <summary>The limit on that tail, as a share of the signal's power.</summary>
    public double TailSignalShare { get; init; } = 0.003;

    /// <summary>How many standard deviations of unexplained power on a subcarrier show another signal there.</summary>
    public double ExcessDeviations { get; init; } = 4;

    /// <summary>And the share of the explained power that is allowed besides, for the estimate's own error.</summary>
    public double ExcessMargin { get; init; } = 0.3;

    /// <summary>A weak first path, and the blur of the profile, come this far before what looks like the onset.</summary>
    public double OnsetMarginSamples { get; init; } = 9;

    /// <summary>How far from the likeliest onset a second guess must lie.</summary>
    public double RivalOnsetSamples { get; init; } = 12;

    /// <summary>The noise, against the signal, under which one timing of a header is no clearer than another.</summary>
    public double ClarityFloor { get; init; } = 0.01;

    /// <summary>A longer lag refines the CFO while it keeps this share of the shortest lag's correlation.</summary>
    public double CoherentShare { get; init; } = 0.7;

    /// <summary>And while its correlation is at least this.</summary>
    public double LeastCoherence { get; init; } = 0.15;

    /// <summary>The residual CFO, in subcarriers, beyond which a section is analysed again.</summary>
    public double CfoSlack { get; init; } = 0.03;

    /// <summary>The same for the timing error, beside 1/128 of the pulse's period.</summary>
    public double TimingSlackSamples { get; init; } = 0.75;

    /// <summary>Under this SNR of a pilot, in a deep fade or a gap, timing and CFO are left as they are.</summary>
    public double LeastTrackingSnr { get; init; } = 0.25;

    /// <summary>What the LLRs of a codeword that failed are multiplied by, to make soft symbols.</summary>
    public double PosteriorWeight { get; init; } = 1.3;

    /// <summary>The share of the noise that pilots show, once rid of ISI and ICI, which is not the tail of the echoes.</summary>
    public double CleanNoiseShare { get; init; } = 0.6;

    /// <summary>The noise over the residue of the sure symbols, to which the channel has been fitted.</summary>
    public double ResidueWeight { get; init; } = 1.4;

    /// <summary>The noise over the error that the time filter of a channel's update is designed for.</summary>
    public double GradientNoiseRatio { get; init; } = 0.5;

    /// <summary>That filter's width, over the Doppler.</summary>
    public double GradientWidth { get; init; } = 1.1;

    /// <summary>How many standard deviations a delay must stand above the noise, to take part in an update.</summary>
    public double GradientDeviations { get; init; } = 0.5;

    /// <summary>The share of the channel's power, at its earliest and latest delays, whose interference is left.</summary>
    public double LeftOutTapPower { get; init; } = 1e-4;

    /// <summary>The share by which a pass must lower the soft symbols' variance, for there to be another.</summary>
    public double LeastImprovement { get; init; } = 0.02;
}
