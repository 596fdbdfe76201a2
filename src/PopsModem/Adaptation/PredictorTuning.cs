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
    public double SinrDoubt { get; init; } = 0.00227;

    /// <summary>What Rayleigh fading adds to <see cref="SinrDoubt"/>: its mean power is known from a few fades.</summary>
    public double FadingDoubt { get; init; } = 0.00142;

    /// <summary>What it adds besides to a block of one fade. It falls with the root of their number.</summary>
    public double FewFadesDoubt { get; init; } = 0.0714;

    /// <summary>The same for the part of the SINR that a model of ICI and ISI gives.</summary>
    public double InterferenceDoubt { get; init; } = 0.00678;

    /// <summary>The same for aliasing in delay.</summary>
    public double DelayAliasDoubt { get; init; } = 0.163;

    /// <summary>The same for aliasing in time, which rises steeply with the Doppler.</summary>
    public double TimeAliasDoubt { get; init; } = 2.18;

    /// <summary>The doubt in the part of the SINR that faults give.</summary>
    /// <remarks>Set by hand, above the fit: mixtures of faults collapsed, and the held-out surprise is lower so.</remarks>
    public double FloorDoubt { get; init; } = 0.025;

    /// <summary>What all those doubts grow by where the headers' error is nothing like its model.</summary>
    public double SurpriseDoubt { get; init; } = 3.15;

    /// <summary>What it adds where no block could be measured, so that only headers show the faults.</summary>
    /// <remarks>Set by hand, as <see cref="FloorDoubt"/> is.</remarks>
    public double BlindDoubt { get; init; } = 0.04;

    /// <summary>And for each dB² of droop, which hides the noise.</summary>
    public double DroopDoubt { get; init; } = 0.00157;

    /// <summary>Without feedback, the chance of losing every frame counts this many times over.</summary>
    public double CollapseCost { get; init; } = 2.21;

    /// <summary>Every frame is taken to be lost where the mean gain is under this share of what is needed.</summary>
    public double CollapseGain { get; init; } = 0.887;

    /// <summary>The independent fades in a Doppler cycle.</summary>
    public double FadesPerCycle { get; init; } = 1.64;

    /// <summary>What fading within a block costs, over what gains that are independent from symbol to symbol would.</summary>
    public double FadingWithin { get; init; } = 0.88;

    /// <summary>The share of that cost which a block is spared falls as this power of its number of fades.</summary>
    public double FadesPower { get; init; } = 17.5;

    /// <summary>How far a floor acts like noise in a fade, from 0 where it fades with the signal, as distortion does.</summary>
    public double FloorFading { get; init; } = 0.765;

    /// <summary>The variance of a block's mean gain, over what its number of fades implies.</summary>
    /// <remarks>Set by hand, nearer to theory's 1: the fit's 0.17 is too bold on two rows of the goodput table.</remarks>
    public double LevelSwing { get; init; } = 0.7;

    /// <summary>How far the harm of dispersion varies with the level of the whole block, against that of noise.</summary>
    public double DispersionSwing { get; init; } = 1.8;

    /// <summary>How far a floor's harm varies with the level of the whole block, against that of noise.</summary>
    public double FloorSwing { get; init; } = 0.492;

    /// <summary>The harm of ISI and ICI, over that of as much noise. The next four are likewise.</summary>
    public double InterferenceSeverity { get; init; } = 0.858;

    /// <summary>Of an amplifier's distortion, which is bounded.</summary>
    public double DistortionSeverity { get; init; } = 0.622;

    /// <summary>Of a moving phase or gain, which hits whole slots and the outer points.</summary>
    public double JitterSeverity { get; init; } = 1.06;

    /// <summary>Of the radios' measured change.</summary>
    public double ChangeSeverity { get; init; } = 0.578;

    /// <summary>Of a mirror image, and of what has no known cause.</summary>
    public double FloorSeverity { get; init; } = 1;

    /// <summary>A few paths have no tail, and cause the ISI of an exponential profile of this share of their spread.</summary>
    public double ReachOfFewPaths { get; init; } = 0.946;

    /// <summary>A lone echo causes the ISI of an exponential profile whose spread is this share of its delay.</summary>
    public double ReachOfLoneEcho { get; init; } = 1.29;

    /// <summary>The SNR that a droop of the signal alone costs, in decibels for each one at the band's edge.</summary>
    public double DroopLoss { get; init; } = 0.0419;

    /// <summary>The delays whose noise the filter across frequency lets through, over those that stand above it.</summary>
    public double FilledNoise { get; init; } = 1.91;

    /// <summary>The delays whose noise a few paths let through the filter, over those that they fill.</summary>
    public double FilledByFewPaths { get; init; } = 27.9;

    /// <summary>The error, for each unit of an exponential profile's power outside the pilots' window.</summary>
    public double DelayAlias { get; init; } = 1.19;

    /// <summary>How fast that power falls with the window's length, against the profile itself.</summary>
    public double TailSlope { get; init; } = 0.748;

    /// <summary>The error, for each unit of the pairs of paths that the pilots' window cannot hold.</summary>
    public double EchoAlias { get; init; } = 0.272;

    /// <summary>What is left of that where the profile is diffuse, and its tail is counted.</summary>
    public double EchoesInTail { get; init; } = 0.0107;

    /// <summary>The share of the pilots' window that the receiver leaves for paths after the first.</summary>
    public double WindowShare { get; init; } = 0.895;

    /// <summary>What the blur of a path takes from that.</summary>
    public double WindowMarginSamples { get; init; } = 0.512;

    /// <summary>A longer window of pilots holds no more of a profile: the header, which places it, sees no later echo.</summary>
    public double LongestWindowSamples { get; init; } = 132;

    /// <summary>The CFO that a header leaves, and a clock's drift, act like this much Doppler, in cycles a sample.</summary>
    public double LeastDoppler { get; init; } = 3.2e-6;

    /// <summary>The share by which the Doppler is taken to be higher, where headers are nothing like their model.</summary>
    public double SurprisingDoppler { get; init; } = 0.0997;

    /// <summary>The share of the pilots' noise that the time filter passes, for each cycle a row of Doppler.</summary>
    public double NoisePerWidth { get; init; } = 2.12;

    /// <summary>What the first and last rows add to that, in rows.</summary>
    public double NoiseAtEnds { get; init; } = 0.401;

    /// <summary>The error where the Doppler spectrum just fills the pilots' rate.</summary>
    public double ErrorAtFolding { get; init; } = 0.108;

    /// <summary>The time filter's error grows as this power of the spectrum's width.</summary>
    public double FoldingPower { get; init; } = 19.4;

    /// <summary>The error of extrapolating past the first and last rows, over (cycles a row)⁴/rows².</summary>
    public double Extrapolation { get; init; } = 7.59;

    /// <summary>The Doppler, in cycles a row, at which the receiver loses hold of half of the frames.</summary>
    public double OutageWidth { get; init; } = 0.463;

    /// <summary>It loses them as this power of a smaller Doppler.</summary>
    public double OutagePower { get; init; } = 22.5;

    /// <summary>The error of a steady ray that the pilots do not follow, over its power.</summary>
    public double RayAlias { get; init; } = 0.572;

    /// <summary>The ray's shift, in cycles a row, at which that error is half.</summary>
    public double RayWidth { get; init; } = 0.626;

    /// <summary>It grows as this power of a smaller shift.</summary>
    public double RayFoldingPower { get; init; } = 3.29;

    /// <summary>The error, for each unit of the paths' measured change that is too fast for the pilots.</summary>
    public double ChangeAlias { get; init; } = 0.0265;

    /// <summary>
    /// The change, in cycles a row, at which that error is half: the receiver's filter is made for a smooth spectrum.
    /// </summary>
    public double ChangeWidth { get; init; } = 0.34;

    /// <summary>The change that an echo outside the pilots' window imitates, over its power.</summary>
    public double GhostChange { get; init; } = 21;

    /// <summary>The error, for each unit of the radios' change that is too fast for the pilots.</summary>
    public double RadioAlias { get; init; } = 2.17;

    /// <summary>The change, in cycles a row, at which that error is half.</summary>
    public double RadioWidth { get; init; } = 0.544;

    /// <summary>The ICI of that change, against that of a rectangular pulse.</summary>
    public double ChangeIci { get; init; } = 0.0566;

    /// <summary>The share of the fading's Doppler that adds to the speed of that change.</summary>
    public double DopplerInChange { get; init; } = 0.87;

    /// <summary>The share of that change that is taken to be aliased, over what the error between the rows implies.</summary>
    public double AliasedChange { get; init; } = 7.91;

    /// <summary>The error of that change is at most this many times what blocks showed beyond their noise.</summary>
    public double MostChangeOverSeen { get; init; } = 1.65;

    /// <summary>What fading may add to the common mode, over its variance from row to row.</summary>
    public double FadingInCommonMode { get; init; } = 0.937;

    /// <summary>What a ghost may add to each bin of it, over its power.</summary>
    public double GhostInCommonMode { get; init; } = 0.46;

    /// <summary>The least jitter, over the power of the radios' change that has a flat spectrum.</summary>
    public double WidebandJitter { get; init; } = 1.58;

    /// <summary>Of the moving phase or gain that blocks show, that power claims this many times more than the rest.</summary>
    public double WidebandInTurn { get; init; } = 1.82;

    /// <summary>The share of it that the spectrum may miss altogether.</summary>
    public double UnseenTurn { get; init; } = 0.866;

    /// <summary>The receiver follows half of a change whose error would be this many times the noise.</summary>
    public double FollowedOverNoise { get; init; } = 2.84;

    /// <summary>The share of a block's modelled interference that may pass for a moving phase or gain.</summary>
    public double AliasedTurn { get; init; } = 0.0402;

    /// <summary>An error that looks like a moving phase or gain is half believed at this size.</summary>
    public double MostJitter { get; init; } = 0.0799;

    /// <summary>A header's error shows a moving phase or gain as far as it exceeds this share of its own interference.</summary>
    public double JitterAllowance { get; init; } = 1.31;

    /// <summary>The error of a moving phase or gain is at most this many times that of headers, which it only turns.</summary>
    public double MostJitterOverHeader { get; init; } = 524;

    /// <summary>The share of the model's interference and aliasing that may lie between the rows of pilots.</summary>
    public double BetweenRowsAllowance { get; init; } = 0.0537;

    /// <summary>The aliasing, for each unit of error between the rows beyond that.</summary>
    public double BetweenRowsAlias { get; init; } = 0.0541;

    /// <summary>It grows as this power of the time between the rows.</summary>
    public double BetweenRowsGrowth { get; init; } = 0.482;

    /// <summary>How many times its model the interference may be, before the excess is taken for a floor.</summary>
    public double InterferenceAllowance { get; init; } = 2.74;

    /// <summary>The floor is at most this many times the error of headers that their model does not explain.</summary>
    public double MostFloorOverHeader { get; init; } = 2.42;

    /// <summary>It is at least what that error exceeds this many times the header's own interference by.</summary>
    public double HeaderAllowance { get; init; } = 0.451;

    /// <summary>What that allowance grows by, for each cycle a sample of Doppler.</summary>
    public double HeaderAllowancePerDoppler { get; init; } = 134;

    /// <summary>And for each unit of that interference.</summary>
    public double HeaderAllowanceGrowth { get; init; } = 55.5;

    /// <summary>An excess as large as this share of that interference is half believed.</summary>
    public double HeaderDoubt { get; init; } = 0.181;

    /// <summary>The fault to allow for under the interference of the frames heard, over that interference.</summary>
    public double HiddenShare { get; init; } = 0.77;

    /// <summary>The most that it is taken to be: worse radios are rare.</summary>
    public double MostHidden { get; init; } = 3.27e-5;

    /// <summary>A waveform's measured offset from the model counts 1 + this times less, if its error is all dispersion.</summary>
    public double OffsetDistrust { get; init; } = 79.1;

    /// <summary>The limit of what passes take off ISI and ICI, at 64qam-2/3. The next six are likewise.</summary>
    public double PassInterferenceDb { get; init; } = 5.93;

    /// <summary>Off the pilots' noise.</summary>
    public double PassPilotNoiseDb { get; init; } = 9.15;

    /// <summary>Off aliasing in delay.</summary>
    public double PassDelayAliasDb { get; init; } = 4.08;

    /// <summary>Off aliasing in time.</summary>
    public double PassTimeAliasDb { get; init; } = 4.87;

    /// <summary>Off a ray that the pilots do not follow.</summary>
    public double PassRayAliasDb { get; init; } = 3.63;

    /// <summary>Off a moving phase or gain.</summary>
    public double PassJitterDb { get; init; } = 1.5;

    /// <summary>Off the radios' measured change.</summary>
    public double PassChangeDb { get; init; } = 0.983;

    /// <summary>What each further bit a symbol adds to the first: a wrong decision errs by less.</summary>
    public double PassDbPerBit { get; init; } = 1.98;

    /// <summary>What a denser lattice adds to it, for each unit of N/Q less: its own interference is known exactly.</summary>
    public double PassDbPerDensity { get; init; } = 22.4;

    /// <summary>The share of the way to those limits that each pass leaves.</summary>
    public double PassDecay { get; init; } = 0.481;

    /// <summary>The share of the dispersion that still counts beside the noise, after endless passes.</summary>
    public double DispersionAtEnd { get; init; } = 0.746;

    /// <summary>What that share grows by with the faults' share of the rest: passes cannot explain them.</summary>
    public double DispersionBesideFaults { get; init; } = 0.603;

    /// <summary>The share of the noise that counts beside the dispersion, while they find their foothold.</summary>
    public double NoiseAtFoothold { get; init; } = 0.778;

    /// <summary>The error of which passes leave twice the share that they leave of a small one.</summary>
    public double HopelessError { get; init; } = 1.11;

    /// <summary>The ray's shift, in cycles a slot, at which passes remove half as much.</summary>
    public double RaySlotWidth { get; init; } = 0.162;
}
