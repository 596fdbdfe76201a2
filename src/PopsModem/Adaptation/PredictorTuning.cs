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
    public double SinrDoubt { get; init; } = 0.00218;

    /// <summary>What fading adds to it in a block of one fade. It falls with the root of their number.</summary>
    public double FewFadesDoubt { get; init; } = 0.0078;

    /// <summary>What echoes that stand still add: they are one draw of the fading, and nothing averages it.</summary>
    public double StandingDoubt { get; init; } = 0.0169;

    /// <summary>What a steady channel adds, for each squared unit by which its estimate multiplies the noise.</summary>
    public double GrowthDoubt { get; init; } = 2.44;

    /// <summary>What a few paths add, for each squared unit of their ISI over what the MCS bears in one pass.</summary>
    public double FewPathsDoubt { get; init; } = 0.0416;

    /// <summary>The doubt in the part of the SINR that a model of ICI and ISI gives.</summary>
    public double InterferenceDoubt { get; init; } = 0.000683;

    /// <summary>The same for aliasing in delay.</summary>
    public double DelayAliasDoubt { get; init; } = 0.0756;

    /// <summary>The same for aliasing in time, which rises steeply with the Doppler.</summary>
    public double TimeAliasDoubt { get; init; } = 1.44;

    /// <summary>The same for the part that faults give.</summary>
    public double FloorDoubt { get; init; } = 0.00198;

    /// <summary>The doubt where no block could be measured, so that only headers show the faults.</summary>
    public double BlindDoubt { get; init; } = 0.0143;

    /// <summary>What it grows by for each dB² of droop, which hides the noise.</summary>
    public double DroopDoubt { get; init; } = 0.00079;

    /// <summary>The share of that which is left once blocks have been measured.</summary>
    public double DroopSeen { get; init; } = 0.515;

    /// <summary>The doubt where the model explains nothing of the blocks' error.</summary>
    public double ExcessDoubt { get; init; } = 0.11;

    /// <summary>What all those doubts grow by where the headers' error is nothing like its model.</summary>
    public double SurpriseDoubt { get; init; } = 5.01;

    /// <summary>They grow as this power of a smaller surprise.</summary>
    public double SurprisePower { get; init; } = 0.907;

    /// <summary>The share by which a header's interference exceeds its model, for each unit of spread times Doppler.</summary>
    public double HeaderPerSpreadFactor { get; init; } = 40.3;

    /// <summary>Without feedback, the chance of losing every frame counts this many times over.</summary>
    public double CollapseCost { get; init; } = 7.93;

    /// <summary>The share of the doubt that is the same for all frames, and so can lose them all.</summary>
    public double CollapseDoubt { get; init; } = 0.587;

    /// <summary>Without feedback, what a frame that is lost costs besides its own time, in frames.</summary>
    public double LossCost { get; init; } = 0.426;

    /// <summary>The independent fades in a Doppler cycle.</summary>
    public double FadesPerCycle { get; init; } = 2.98;

    /// <summary>The share of that cost which a block is spared falls as this power of its number of fades.</summary>
    public double FadesPower { get; init; } = 1.1;

    /// <summary>How far a floor acts like noise in a fade, from 0 where it fades with the signal, as distortion does.</summary>
    public double FloorFading { get; init; } = 0.863;

    /// <summary>The fading that a standing channel's uneven subbands stand for, over what their SINRs imply.</summary>
    public double UnevenFading { get; init; } = 0.756;

    /// <summary>At this delay spread, subbands are half trusted to show all of its unevenness.</summary>
    public double ResolvedSpreadSamples { get; init; } = 0.729;

    /// <summary>How far the harm of dispersion varies with the level of the whole block, against that of noise.</summary>
    public double DispersionSwing { get; init; } = 1.12;

    /// <summary>How far a floor's harm varies with the level of the whole block, against that of noise.</summary>
    public double FloorSwing { get; init; } = 0.517;

    /// <summary>The harm of ISI and ICI, over that of as much noise. The next three are likewise.</summary>
    public double InterferenceSeverity { get; init; } = 1.02;

    /// <summary>Of an amplifier's distortion, which is bounded.</summary>
    public double DistortionSeverity { get; init; } = 0.657;

    /// <summary>Of a moving phase or gain, which hits whole slots and the outer points.</summary>
    public double JitterSeverity { get; init; } = 1.12;

    /// <summary>Of the radios' measured change.</summary>
    public double ChangeSeverity { get; init; } = 0.509;

    /// <summary>An amplifier's distortion where no block was measured, over what its shoulders imply.</summary>
    public double BlindDistortion { get; init; } = 2.23;

    /// <summary>A few paths have no tail, and cause the ISI of an exponential profile of this share of their spread.</summary>
    public double ReachOfFewPaths { get; init; } = 0.917;

    /// <summary>The harm of ISI and ICI beside a lone echo, over that of a diffuse profile's.</summary>
    public double LoneEchoSeverity { get; init; } = 0.399;

    /// <summary>By what share the delay spread is taken to be less, where headers suffer none of its interference.</summary>
    public double SurprisingSpread { get; init; } = 0.267;

    /// <summary>The SNR that a droop of the signal alone costs, in decibels for each one at the band's edge.</summary>
    public double DroopLoss { get; init; } = 0.0761;

    /// <summary>The delays whose noise the filter across frequency lets through, over those that stand above it.</summary>
    public double FilledNoise { get; init; } = 1.15;

    /// <summary>The error, for each unit of an exponential profile's power outside the pilots' window.</summary>
    public double DelayAlias { get; init; } = 1.19;

    /// <summary>How fast that power falls with the window's length, against the profile itself.</summary>
    public double TailSlope { get; init; } = 0.772;

    /// <summary>The error, for each unit of the pairs of paths that the pilots' window cannot hold.</summary>
    public double EchoAlias { get; init; } = 0.257;

    /// <summary>The share of the pilots' window that the receiver leaves for paths after the first.</summary>
    public double WindowShare { get; init; } = 0.898;

    /// <summary>What the blur of a path takes from that.</summary>
    public double WindowMarginSamples { get; init; } = 1.03;

    /// <summary>A longer window of pilots holds no more of a profile: the header, which places it, sees no later echo.</summary>
    public double LongestWindowSamples { get; init; } = 167;

    /// <summary>The share by which the Doppler is taken to be off, where headers are nothing like their model.</summary>
    public double SurprisingDoppler { get; init; } = 0.131;

    /// <summary>The share of the pilots' noise that the time filter passes, for each cycle a row of Doppler.</summary>
    public double NoisePerWidth { get; init; } = 1.3;

    /// <summary>What the first and last rows add to that, in rows.</summary>
    public double NoiseAtEnds { get; init; } = 0.876;

    /// <summary>The error where the Doppler spectrum just fills the pilots' rate.</summary>
    public double ErrorAtFolding { get; init; } = 0.119;

    /// <summary>The time filter's error grows as this power of the spectrum's width.</summary>
    public double FoldingPower { get; init; } = 18.2;

    /// <summary>The error near the ends, where the filter has pilots on one side only, over (cycles a row)⁴/rows².</summary>
    public double Extrapolation { get; init; } = 8.4;

    /// <summary>The error in the slots past the outer pilots, if they reached a whole cycle of the Doppler beyond them.</summary>
    public double OverhangError { get; init; } = 1330;

    /// <summary>It grows as this power of a shorter reach.</summary>
    public double OverhangPower { get; init; } = 6.36;

    /// <summary>The Doppler, in cycles a row, at which the receiver loses hold of half of the frames.</summary>
    public double OutageWidth { get; init; } = 0.447;

    /// <summary>It loses them as this power of a smaller Doppler.</summary>
    public double OutagePower { get; init; } = 27.5;

    /// <summary>The error of a steady ray that the pilots do not follow, over its power.</summary>
    public double RayAlias { get; init; } = 1.23;

    /// <summary>The ray's shift, in cycles a row, at which that error is half.</summary>
    public double RayWidth { get; init; } = 0.629;

    /// <summary>It grows as this power of a smaller shift.</summary>
    public double RayFoldingPower { get; init; } = 6.04;

    /// <summary>The error, for each unit of the paths' measured change that is too fast for the pilots.</summary>
    public double ChangeAlias { get; init; } = 0.0555;

    /// <summary>
    /// The change, in cycles a row, at which that error is half: the receiver's filter is made for a smooth spectrum.
    /// </summary>
    public double ChangeWidth { get; init; } = 0.547;

    /// <summary>The change that an echo outside the pilots' window imitates, over its power.</summary>
    public double GhostChange { get; init; } = 51.2;

    /// <summary>The error, for each unit of the radios' change that is too fast for the pilots.</summary>
    public double RadioAlias { get; init; } = 3.07;

    /// <summary>The change, in cycles a row, at which that error is half.</summary>
    public double RadioWidth { get; init; } = 0.613;

    /// <summary>The ICI of that change, against that of a rectangular pulse.</summary>
    public double ChangeIci { get; init; } = 0.145;

    /// <summary>The share of the fading's Doppler that adds to the speed of that change.</summary>
    public double DopplerInChange { get; init; } = 2.35;

    /// <summary>The share of that change that is taken to be aliased, over what the error between the rows implies.</summary>
    public double AliasedChange { get; init; } = 9.38;

    /// <summary>The error of that change is at most this many times what blocks showed beyond their noise.</summary>
    public double MostChangeOverSeen { get; init; } = 2.26;

    /// <summary>What fading may add to the common mode, over its variance from row to row.</summary>
    public double FadingInCommonMode { get; init; } = 0.827;

    /// <summary>What a ghost may add to each bin of it, over its power.</summary>
    public double GhostInCommonMode { get; init; } = 0.0798;

    /// <summary>The least jitter, over the power of the radios' change that has a flat spectrum.</summary>
    public double WidebandJitter { get; init; } = 1.1;

    /// <summary>Of the moving phase or gain that blocks show, that power claims this many times more than the rest.</summary>
    public double WidebandInTurn { get; init; } = 0.233;

    /// <summary>The share of it that the spectrum may miss altogether.</summary>
    public double UnseenTurn { get; init; } = 0.82;

    /// <summary>The receiver follows half of a change whose error would be this many times the noise.</summary>
    public double FollowedOverNoise { get; init; } = 0.884;

    /// <summary>An error that looks like a moving phase or gain is half believed at this size.</summary>
    public double MostJitter { get; init; } = 0.062;

    /// <summary>A header's error shows a moving phase or gain as far as it exceeds this share of its own interference.</summary>
    public double JitterAllowance { get; init; } = 1.3;

    /// <summary>The error of a moving phase or gain is at most this many times that of headers, which it only turns.</summary>
    public double MostJitterOverHeader { get; init; } = 496;

    /// <summary>The share of the model's interference and aliasing that may lie between the rows of pilots.</summary>
    public double BetweenRowsAllowance { get; init; } = 0.0956;

    /// <summary>How many times its model the interference may be, before the excess is taken for a floor.</summary>
    public double InterferenceAllowance { get; init; } = 3.21;

    /// <summary>The floor is at most this many times the error of headers that their model does not explain.</summary>
    public double MostFloorOverHeader { get; init; } = 2.18;

    /// <summary>It is at least what that error exceeds this many times the header's own interference by.</summary>
    public double HeaderAllowance { get; init; } = 0.528;

    /// <summary>What that allowance grows by, for each cycle a sample of Doppler.</summary>
    public double HeaderAllowancePerDoppler { get; init; } = 556;

    /// <summary>And for each unit of that interference.</summary>
    public double HeaderAllowanceGrowth { get; init; } = 36.6;

    /// <summary>A waveform's measured offset from the model counts 1 + this times less, if its error is all dispersion.</summary>
    public double OffsetDistrust { get; init; } = 46.4;

    /// <summary>The limit of what passes take off ISI and ICI, at 64qam-2/3. The next seven are likewise.</summary>
    public double PassInterferenceDb { get; init; } = 6.46;

    /// <summary>Off the pilots' noise.</summary>
    public double PassPilotNoiseDb { get; init; } = 20.3;

    /// <summary>Off aliasing in delay.</summary>
    public double PassDelayAliasDb { get; init; } = 3.92;

    /// <summary>Off an echo outside the pilots' window, if it lies within their own reach.</summary>
    public double PassEchoDb { get; init; } = 1.47;

    /// <summary>Off aliasing in time.</summary>
    public double PassTimeAliasDb { get; init; } = 6.49;

    /// <summary>Off a ray that the pilots do not follow.</summary>
    public double PassRayAliasDb { get; init; } = 0.282;

    /// <summary>Off a moving phase or gain.</summary>
    public double PassJitterDb { get; init; } = 1.45;

    /// <summary>Off the radios' measured change.</summary>
    public double PassChangeDb { get; init; } = 2.17;

    /// <summary>What each further bit a symbol adds to the first: a wrong decision errs by less.</summary>
    public double PassDbPerBit { get; init; } = 1.43;

    /// <summary>What it takes from that of an echo: the first pass's decisions are then too poor to find it by.</summary>
    public double PassEchoDbPerBit { get; init; } = 1.18;

    /// <summary>What a denser lattice adds to it, for each unit of N/Q less: its own interference is known exactly.</summary>
    public double PassDbPerDensity { get; init; } = 12.4;

    /// <summary>The share of the way to those limits that each pass leaves.</summary>
    public double PassDecay { get; init; } = 0.405;

    /// <summary>The share of the dispersion that still counts beside the noise, after endless passes.</summary>
    public double DispersionAtEnd { get; init; } = 0.753;

    /// <summary>What that share grows by with the faults' share of the rest: passes cannot explain them.</summary>
    public double DispersionBesideFaults { get; init; } = 1.1;

    /// <summary>The share of the noise that counts beside the dispersion, while they find their foothold.</summary>
    public double NoiseAtFoothold { get; init; } = 0.651;

    /// <summary>The error of which passes leave twice the share that they leave of a small one.</summary>
    public double HopelessError { get; init; } = 0.306;

    /// <summary>The ray's shift, in cycles a slot, at which passes remove half as much.</summary>
    public double RaySlotWidth { get; init; } = 0.746;
}
