using PopsModem.IO.Settings;
using PopsModem.Receive.FrontEnd;
using PopsModem.Sounding;

namespace PopsModem.Service.Diagnosis;

/// <summary>What a receiver has seen of the air, and what that says limits the link.</summary>
/// <param name="OtherSignals">Strongest first.</param>
/// <param name="LostShare">The share of the link's band and time that the front end had to cut out.</param>
internal sealed record AirDiagnosis(
    double LinkRate, IReadOnlyList<OtherSignal> OtherSignals, ImpulseNoise? Impulses, double LostShare, ErrorBudget? Budget)
{
    // One step of the MCS takes 1 to 3 dB. A cause is named if it costs a step, and is serious if it costs two.
    private const double NamedCostDb = 2;
    private const double SeriousCostDb = 5;

    // Beyond this the other causes are too small to measure, and so is what the cost would be without them.
    private const double OverridingCostDb = 10;

    // The densest MCS needs 23 dB, so an SINR above this limits nothing.
    private const double AmpleSinrDb = 27;

    // What is this far under the link's frames harms none but the densest MCS, even if it is left in.
    private const double HarmlessDb = -20;

    // From here up, a signal would stop even the sturdiest MCS if it were left in.
    private const double SeriousDb = -3;

    // A signal outside the sampled band is filtered off, by 70 dB, and the densest MCS needs 25 of those.
    private const double HarmlessOutsideDb = 45;

    // The sturdiest code rates recover from little more than this share of erasures without a margin of SNR.
    private const double SeriousLostShare = 0.1;

    // Near saturation, Rapp's amplifier distorts about 1.3 dB less for each dB of drive; further down, up to 4 dB.
    private const double DistortionDbPerDb = 1.3;

    // So 10 dB more of back-off is enough for any MCS, whatever the noise would allow.
    private const double MostDistortionMendedDb = 13;

    // A band whose edges are this far down has lost 2 dB on average, in dB, if it falls as a parabola does.
    private const double NamedDroopDb = 3 * NamedCostDb;

    // Compression is a gain that follows the envelope. Of a mild one the third-order product, by which it is told, is only a
    // part: a quarter or more, as tests hold for Rapp's amplifier up to 9 dB under saturation.
    private const double GainInDistortion = 3;

    private const int SignalsInWords = 2;

    /// <summary>A fault in how the samples are read, if one was found. It leaves every other measure meaningless.</summary>
    public Cause? Misreading { get; init; }

    public OtherSignal? Strongest => OtherSignals is [OtherSignal first, ..] ? first : null;

    /// <summary>
    /// True if other signals are too wide to remove, or cost so much of the band and the time that the code suffers.
    /// </summary>
    public bool OverwhelmsFrontEnd =>
        LostShare > SeriousLostShare || OtherSignals.Any(signal => Matters(signal) && signal.IsTooWide(LinkRate));

    /// <inheritdoc cref="OtherSignal.List"/>
    public static AirDiagnosis Of(
        InterferenceReport frontEnd,
        IReadOnlyList<OccupiedBand> bands,
        double? signalPower,
        ErrorBudget? budget,
        double linkRate) =>
        new(linkRate, OtherSignal.List(frontEnd, bands, signalPower, linkRate), frontEnd.Impulses, frontEnd.LostShare, budget);

    /// <summary>The causes that matter, other people's signals first and then by their cost.</summary>
    public IReadOnlyList<Cause> Causes() => Misreading is { } fault
        ? [fault]
        : [.. new[] { OfOtherSignals(), OfImpulses() }.OfType<Cause>(), .. OfBudget()];

    private static string Hertz(double value, int digits = 2) => Quantity.Format(Math.Round(value), Unit.Hertz, digits);

    private static string Strength(double? overSignalDb, double overNoiseDb) => overSignalDb switch
    {
        null => $"{overNoiseDb:F0} dB over the noise",
        > -0.5 and < 0.5 => "as strong as the link",
        double db => $"{Math.Abs(db):F0} dB {(db > 0 ? "stronger" : "weaker")} than the link",
    };

    private static string Place(OtherSignal signal) => Math.Abs(signal.OffsetHz) <= signal.WidthHz / 20
        ? "on the link's centre"
        : $"{Hertz(Math.Abs(signal.OffsetHz), 3)} {(signal.OffsetHz > 0 ? "above" : "below")} the link's centre";

    private static string InWords(OtherSignal signal) =>
        $"{(signal.IsCarrier ? "a carrier" : $"{Hertz(signal.WidthHz)} wide")}, {Place(signal)}, "
        + Strength(signal.OverSignalDb, signal.OverNoiseDb)
        + (signal.Duty < 0.9 ? $", on {Math.Max(1, 100 * signal.Duty):F0}% of the time" : "");

    private bool Matters(OtherSignal signal) => signal.IntrusionHz(LinkRate) > 0
        ? signal.OverNoiseDb > 0 && !IsDc(signal) && !(signal.OverSignalDb < HarmlessDb)
        : (signal.OverSignalDb ?? signal.OverNoiseDb) > HarmlessOutsideDb;

    private bool IsDc(OtherSignal signal) => signal.IsCarrier && Math.Abs(signal.OffsetHz) < LinkRate / Spectrogram.Bins;

    private Cause? OfOtherSignals()
    {
        OtherSignal[] signals = [.. OtherSignals.Where(Matters)];

        // Every radio has a carrier or so of its own, and one alone is subtracted at no loss.
        if (signals is [] or [{ IsCarrier: true, Duty: > 0.9, OverSignalDb: null or < 0 }])
        {
            return null;
        }

        string finding = signals.Length == 1
            ? $"Another signal is on the air: {InWords(signals[0])}."
            : $"Other signals are on the air: {string.Join("; ", signals.Take(SignalsInWords).Select(InWords))}"
                + (signals.Length > SignalsInWords ? $"; and {signals.Length - SignalsInWords} or more others." : ".");
        bool isSerious = OverwhelmsFrontEnd || signals.Any(signal => !(signal.OverSignalDb < SeriousDb));
        return new Cause(Cause.Interference, finding, WayRound(signals), isSerious);
    }

    /// <summary>The shorter of the two moves that put all the signals beyond the receiver's filter.</summary>
    private string WayRound(OtherSignal[] signals)
    {
        const string Filter = "filter it out ahead of the receiver";
        OtherSignal[] inside = [.. signals.Where(signal => signal.IntrusionHz(LinkRate) > 0)];
        if (inside.Length == 0)
        {
            return $"Move both ends further from it, or {Filter}.";
        }

        // A signal's skirts reach about as far again as its own half-width, and the filter's ends at 0.53 of the rate.
        double Reach(OtherSignal signal) => (0.55 * LinkRate) + signal.WidthHz;
        double up = inside.Max(signal => signal.OffsetHz + Reach(signal));
        double down = inside.Max(signal => Reach(signal) - signal.OffsetHz);
        string move = $"Move both ends {Hertz(Math.Min(up, down))} or more {(up < down ? "up" : "down")} in frequency";
        return inside.Length > 2 && inside.All(signal => signal.IsCarrier)
            ? $"{move}, or take the antenna away from switching supplies and USB cables, which make such combs."
            : $"{move}, or turn the antenna away from it.";
    }

    private Cause? OfImpulses() => Impulses is { } impulses && !IsAnothersClicks(impulses) ? Describe(impulses) : null;

    /// <summary>A stronger signal clicks as it keys or hops, and even a carrier leaves a little.</summary>
    private bool IsAnothersClicks(ImpulseNoise impulses) =>
        OtherSignals.Any(signal => signal.OverNoiseDb - (signal.IsCarrier ? OtherSignal.SpuriousDb : 0) > impulses.OverNoiseDb);

    private Cause Describe(ImpulseNoise impulses) => new(
        Cause.Impulses,
        $"Impulses are on the air: {Quantity.Format(impulses.Rate * LinkRate, Unit.None, 2)} a second, "
        + $"{Quantity.Format(impulses.LengthSamples / LinkRate, Unit.Seconds, 2)} long, "
        + $"{Strength(impulses.OverSignalDb, impulses.OverNoiseDb)}.",
        "Move the antenna away from motors, ignition and switching supplies, and put ferrites on its cable.",
        IsSerious: impulses.Rate * impulses.LengthSamples > SeriousLostShare / 10);

    private IEnumerable<Cause> OfBudget()
    {
        // What the front end leaves of other signals passes for any cause.
        if (OverwhelmsFrontEnd || Budget is not { SinrDb: < AmpleSinrDb } budget)
        {
            return [];
        }

        double compression = Math.Min(budget[ErrorCause.MovingGain], GainInDistortion * budget[ErrorCause.Distortion]);
        budget[ErrorCause.MovingGain] -= compression;
        budget[ErrorCause.Distortion] += compression;

        // A filter behind the noise weakens that too, so the SINR hardly shows it; but the decoder takes noise for even.
        bool IsNamed(ErrorCause cause) => budget.CostDb(cause) >= NamedCostDb || cause == budget.Dominant
            || (cause == ErrorCause.Droop && budget.DroopDb >= NamedDroopDb);
        return Enum.GetValues<ErrorCause>()
            .Where(IsNamed)
            .OrderByDescending(cause => budget[cause])
            .Select(cause => OfError(cause, budget))
            .OfType<Cause>();
    }

    private Cause? OfError(ErrorCause cause, ErrorBudget budget)
    {
        const string OtherRate = "A higher sample rate bears more Doppler, and a lower one more delay spread.";
        double costDb = budget.CostDb(cause);
        string cost = costDb is >= 1 and < OverridingCostDb
            ? $"costs {costDb:F0} dB, and leaves an SINR of {budget.SinrDb:F0} dB."
            : $"{(costDb < 1 ? "leaves an SINR of" : "holds the SINR to")} {budget.SinrDb:F0} dB.";
        double backoffDb = Math.Ceiling(Math.Min(costDb, MostDistortionMendedDb) / DistortionDbPerDb);
        Cause Fault(string code, string what, string remedy) => new(code, $"{what} {cost}", remedy, costDb >= SeriousCostDb);
        return cause switch
        {
            ErrorCause.Noise when cause == budget.Dominant => new Cause(
                "noise",
                $"Noise holds the SINR to {budget.SinrDb:F0} dB.",
                "More power, a better antenna or a lower sample rate raises it.",
                IsSerious: false),
            ErrorCause.Distortion => Fault(
                Cause.Distortion,
                "Distortion",
                $"An amplifier is overdriven: lower the sender's gain by {backoffDb:F0} dB. "
                + "If that does not help, lower the receiver's."),
            ErrorCause.PhaseNoise => Fault(
                "phase_noise",
                "Phase noise",
                "Give the radios a cleaner reference clock and supply, or use a lower carrier frequency."),
            ErrorCause.MirrorImage => Fault(
                "iq_imbalance",
                "A mirror image, from IQ imbalance,",
                "Calibrate the radios, or receive off centre at three times the link's rate, which leaves the image outside."),
            ErrorCause.Droop => Fault(
                "droop",
                $"A filter, or a very short echo, that is {Math.Abs(budget.DroopDb):F0} dB down at the band's edges",
                "Run the radio at twice the link's rate or more, or widen its filter."),
            ErrorCause.MovingGain => Fault(
                "moving_gain", "A gain that moves within frames", "Fix the receiver's gain, and check the amplifier's supply."),
            ErrorCause.FarEcho => Fault(
                "far_echo",
                budget.FarEcho is var (delay, levelDb)
                    ? $"An echo {Quantity.Format(delay / LinkRate, Unit.Seconds, 2)} late and {-levelDb:F0} dB down"
                    : "A far echo",
                "Use a lower sample rate, or an antenna that faces away from the reflector."),
            ErrorCause.Fading when budget.IsFadingPastRange => Fault("fading", "Fading beyond the codebook's range", OtherRate),

            // Within its range, the codebook has a waveform for the fading, and the advice or the link picks it.
            ErrorCause.Fading => new Cause("fading", $"Fading, in the waveform heard, {cost}", OtherRate, IsSerious: false),
            _ => null,
        };
    }
}
