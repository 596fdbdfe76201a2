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
    /// For one pass on a channel that is stated, not measured. The fitted curve of aliasing in time was fitted together with what
    /// passes remove, and alone it shuns pilots that one pass follows well. This one is 27 dB down at 3/4 of their rate.
    /// </summary>
    public static PredictorTuning ForStatedOnePass { get; } = Fitted with { FoldingPower = 17 };

    /// <summary>
    /// The variance of the SINR, over its square, from doubt about the statistics and from the code's waterfall.
    /// </summary>
    public double SinrDoubt { get; init; } = 0.0054;

    /// <summary>The same for the part of the SINR that a model of ICI and ISI gives.</summary>
    public double InterferenceDoubt { get; init; } = 0.182;

    /// <summary>The same for aliasing in delay.</summary>
    public double DelayAliasDoubt { get; init; } = 0.0352;

    /// <summary>The same for aliasing in time, which rises steeply with the Doppler.</summary>
    public double TimeAliasDoubt { get; init; } = 1.21;

    /// <summary>How far the harm of dispersion varies with the level of the whole block, against that of noise.</summary>
    public double DispersionSwing { get; init; } = 1.68;

    /// <summary>The independent fades in a Doppler cycle.</summary>
    public double FadesPerCycle { get; init; } = 4.72;

    /// <summary>The CFO that a header leaves, and a clock's drift, act like this much Doppler, in cycles a sample.</summary>
    public double LeastDoppler { get; init; } = 4.89e-6;

    /// <summary>The share of the pilots' noise that the time filter passes, for each cycle a row of Doppler.</summary>
    public double NoisePerWidth { get; init; } = 5.97;

    /// <summary>What the first and last rows add to that, in rows.</summary>
    public double NoiseAtEnds { get; init; } = 9.6;

    /// <summary>The error, for each unit of an exponential profile's power outside the pilots' window.</summary>
    public double DelayAlias { get; init; } = 0.466;

    /// <summary>How fast that power falls with the window's length, against the profile itself.</summary>
    public double TailSlope { get; init; } = 1.03;

    /// <summary>The error, for each unit of the pairs of paths that the pilots' window cannot hold.</summary>
    public double EchoAlias { get; init; } = 0.451;

    /// <summary>How much shorter than the window the pairs that it holds are.</summary>
    public double WindowMarginSamples { get; init; } = 4.09;

    /// <summary>The delays whose noise a few paths let through the filter, over those that they fill.</summary>
    public double FilledByFewPaths { get; init; } = 7.45;

    /// <summary>A few paths have no tail, and cause the ISI of an exponential profile of this share of their spread.</summary>
    public double ReachOfFewPaths { get; init; } = 1.32;

    /// <summary>The error where the Doppler spectrum just fills the pilots' rate.</summary>
    public double ErrorAtFolding { get; init; } = 0.24;

    /// <summary>The error of extrapolating past the first and last rows, over (cycles a row)⁴/rows².</summary>
    public double Extrapolation { get; init; } = 3.82;

    /// <summary>The error, for each unit of measured power that changes too fast for the pilots.</summary>
    public double ChangeAlias { get; init; } = 0.794;

    /// <summary>
    /// The change, in cycles a row, at which that error is half: the receiver's filter is made for a smooth spectrum.
    /// </summary>
    public double ChangeWidth { get; init; } = 0.494;

    /// <summary>The ICI of measured change, against that of a rectangular pulse.</summary>
    public double ChangeIci { get; init; } = 0.0136;

    /// <summary>
    /// A moving phase or gain does the harm of this much noise, since it hits whole slots and the outer points.
    /// </summary>
    public double JitterSeverity { get; init; } = 1.11;

    /// <summary>The error of a moving phase or gain grows as this power of the time between rows of pilots.</summary>
    public double JitterGrowth { get; init; } = 0.215;

    /// <summary>
    /// A header cannot place echoes this long, and the receiver then suffers as if their spread were √2 times larger.
    /// </summary>
    public double ConfusingSpreadSamples { get; init; } = 12.3;

    /// <summary>The SNR that a droop of the signal alone costs, in decibels for each one at the band's edge.</summary>
    public double DroopLoss { get; init; } = 0.104;

    /// <summary>How many times its model the interference may be, before the excess is taken for a floor.</summary>
    public double InterferenceAllowance { get; init; } = 1.54;

    /// <summary>The floor is at most this many times the error of headers that noise does not explain.</summary>
    public double MostFloorOverHeader { get; init; } = 1.27;

    /// <summary>The error of a moving phase or gain is at most this many times that of headers, which it only turns.</summary>
    public double MostJitterOverHeader { get; init; } = 16.6;

    /// <summary>It is at least what that error exceeds this many times its own model by.</summary>
    public double HeaderAllowance { get; init; } = 2.06;

    /// <summary>The share of a header's power that the preamble and the payload add to its error.</summary>
    public double HeaderNeighbours { get; init; } = 0.000251;

    /// <summary>How far a floor acts like noise in a fade, from 0 where it fades with the signal, as distortion does.</summary>
    public double FloorFading { get; init; } = 0.821;

    /// <summary>How far a floor's harm varies with the level of the whole block, against that of noise.</summary>
    public double FloorSwing { get; init; } = 0.332;

    /// <summary>The variance of a block's mean gain, over what its number of fades implies.</summary>
    public double LevelSwing { get; init; } = 0.587;

    /// <summary>What fading within a block costs, over what gains that are independent from symbol to symbol would.</summary>
    public double FadingWithin { get; init; } = 0.87;

    /// <summary>What Rayleigh fading adds to <see cref="SinrDoubt"/>: its mean power is known from a few fades.</summary>
    public double FadingDoubt { get; init; } = 0.0419;

    /// <summary>What it adds besides to a block of one fade. It falls with the root of their number.</summary>
    public double FewFadesDoubt { get; init; } = 0.0169;

    /// <summary>The doubt in the part of the SINR that faults give.</summary>
    public double FloorDoubt { get; init; } = 0.0749;

    /// <summary>What all those doubts grow by where the headers' error is nothing like its model.</summary>
    public double SurpriseDoubt { get; init; } = 5.08;

    /// <summary>The harm of ISI and ICI, over that of as much noise. The next three are likewise.</summary>
    public double InterferenceSeverity { get; init; } = 1.16;

    /// <summary>Of aliasing.</summary>
    public double AliasSeverity { get; init; } = 0.759;

    /// <summary>Of an amplifier's distortion, which is bounded.</summary>
    public double DistortionSeverity { get; init; } = 0.832;

    /// <summary>Of a mirror image, and of what has no known cause.</summary>
    public double FloorSeverity { get; init; } = 0.963;

    /// <summary>The delays whose noise the filter across frequency lets through, over those that stand above it.</summary>
    public double FilledNoise { get; init; } = 0.302;

    /// <summary>The time filter's error grows as this power of the spectrum's width.</summary>
    public double FoldingPower { get; init; } = 11.6;

    /// <summary>A lone echo causes the ISI of an exponential profile whose spread is this share of its delay.</summary>
    public double ReachOfLoneEcho { get; init; } = 1.38;

    /// <summary>The change that an echo outside the pilots' window imitates, over its power.</summary>
    public double GhostChange { get; init; } = 4.55;

    /// <summary>The fault to allow for under the interference of the frames heard, over that interference.</summary>
    public double HiddenShare { get; init; } = 0.334;

    /// <summary>The most that it is taken to be: worse radios are rare.</summary>
    public double MostHidden { get; init; } = 0.000588;

    /// <summary>A header's error shows a moving phase or gain as far as it exceeds this share of its own interference.</summary>
    public double JitterAllowance { get; init; } = 1.09;

    /// <summary>The share of a block's modelled interference that may pass for a moving phase or gain.</summary>
    public double AliasedTurn { get; init; } = 0.171;

    /// <summary>The limit of what passes take off ISI and ICI, at 64qam-2/3. The next four are likewise.</summary>
    public double PassInterferenceDb { get; init; } = 9.45;

    /// <summary>Off the pilots' noise.</summary>
    public double PassPilotNoiseDb { get; init; } = 17.5;

    /// <summary>Off aliasing in delay.</summary>
    public double PassDelayAliasDb { get; init; } = 3.62;

    /// <summary>Off aliasing in time.</summary>
    public double PassTimeAliasDb { get; init; } = 7.11;

    /// <summary>Off a moving phase or gain.</summary>
    public double PassJitterDb { get; init; } = 2.5;

    /// <summary>What each further bit a symbol adds to the first: a wrong decision errs by less.</summary>
    public double PassDbPerBit { get; init; } = 1.45;

    /// <summary>The same for aliasing.</summary>
    public double PassAliasDbPerBit { get; init; } = 3.01;

    /// <summary>The slope of all five against the code rate.</summary>
    public double PassDbPerCodeRate { get; init; } = 1.18;

    /// <summary>The share of the way to those limits that each pass leaves.</summary>
    public double PassDecay { get; init; } = 0.515;

    /// <summary>The error of which passes leave twice the share that they leave of a small one.</summary>
    public double HopelessError { get; init; } = 0.347;

    /// <summary>An error that looks like a moving phase or gain is half believed at this size.</summary>
    public double MostJitter { get; init; } = 0.0711;

    /// <summary>The share of the model's interference and aliasing that may lie between the rows of pilots.</summary>
    public double BetweenRowsAllowance { get; init; } = 0.313;

    /// <summary>The aliasing, for each unit of error between the rows beyond that.</summary>
    public double BetweenRowsAlias { get; init; } = 0.216;

    /// <summary>It grows as this power of the time between the rows.</summary>
    public double BetweenRowsGrowth { get; init; } = 0.902;

    /// <summary>A waveform's measured offset from the model counts 1 + this times less, if its error is all dispersion.</summary>
    public double OffsetDistrust { get; init; } = 6;
}
