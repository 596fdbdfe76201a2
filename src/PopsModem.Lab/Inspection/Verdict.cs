using PopsModem.IO.Recordings;
using PopsModem.IO.Settings;
using PopsModem.Lab.Transfers;
using PopsModem.Service.Diagnosis;
using PopsModem.Sounding;

namespace PopsModem.Lab.Inspection;

/// <summary>Why a recording does or does not decode.</summary>
/// <param name="Code">For scripts.</param>
/// <param name="Words">For people: the cause, then what to do.</param>
internal sealed record Verdict(string Code, string Words)
{
    // Sampling noise at a sensible gain puts far fewer values than this at the rails.
    private const double ClippedShare = 0.01;

    /// <summary>The causes that its words give.</summary>
    public IReadOnlyList<Cause> Causes { get; init; } = [];

    public static Verdict Of(SampleInput input, LevelMeter levels, FrameTally tally, Findings findings)
    {
        if (tally.DescribeForeign() is { } foreign)
        {
            return new("other_codebook", $"Another codebook: {foreign}");
        }

        if (findings.Better is { } better)
        {
            return Misreading.Explain(input, better);
        }

        return Clipped(levels, tally, findings)
            ?? (tally.Good > 0 && findings.Missing == 0 ? new Verdict("ok", $"All {tally.Good} frame(s) decode.") : null)
            ?? Interference(tally, findings)
            ?? (tally.Total > 0 ? OfFrames(tally, findings) : NoSignal(input, levels, findings));
    }

    private static Verdict? Clipped(LevelMeter levels, FrameTally tally, Findings findings)
    {
        // A tone, or any signal of constant envelope, also piles up at its peak. If one may be there, only full scale is proof.
        bool mayBeAnother = tally.Total == 0 || findings.Air.OtherSignals.Any(signal => signal.OverSignalDb > 0);
        return levels.ClippedShare <= ClippedShare || (mayBeAnother && !levels.ReachesFullScale)
            ? null
            : new(
                "clipped",
                $"The signal is clipped: {100 * levels.ClippedShare:F1}% of its values are at the rails. "
                + $"{Count(tally, findings)} Lower the gain.");
    }

    /// <summary>
    /// Other signals get the blame, unless the front end copes with them and the frames would have failed anyway.
    /// </summary>
    private static Verdict? Interference(FrameTally tally, Findings findings)
    {
        Cause[] others = [.. findings.Causes.Where(cause => cause.IsOtherSignal && (cause.IsSerious || tally.Total > 0))];
        bool isExplained = findings.IsChannelTooPoor && !findings.Air.OverwhelmsFrontEnd
            && tally.Budget?.Dominant != ErrorCause.Unexplained;
        return others.Length == 0 || isExplained
            ? null
            : new Verdict("interference", $"Interference. {Count(tally, findings)} {string.Join(' ', others.AsEnumerable())}")
            {
                Causes = others,
            };
    }

    private static Verdict OfFrames(FrameTally tally, Findings findings)
    {
        if (tally.Bad == 0)
        {
            return new(
                "frames_lost",
                $"{Count(tally, findings)} Of those not even a header was heard: deep fades, dropped samples, or a "
                + "recording that began late or ended early. Send with --fec or --repeat, or with more power.");
        }

        Cause[] causes = [.. findings.Causes.Where(cause => cause.IsSerious && !cause.IsOtherSignal).Take(1)];
        string why = causes is [Cause cause] ? $"{cause} Or send with the recommended waveform and MCS."
            : $"The channel (SNR {tally.Channel?.SnrDb:F1} dB) is too poor for them, or samples were dropped. "
                + "Send with the recommended waveform and MCS, or with more power.";
        Verdict verdict = tally.Good == 0
            ? new("headers_only", $"Headers but no payloads: none of {tally.Bad} frame(s) passed its check. {why}")
            : new("frames_lost", $"{Count(tally, findings)} {why}");
        return verdict with { Causes = causes };
    }

    private static Verdict NoSignal(SampleInput input, LevelMeter levels, Findings findings)
    {
        string Hertz(double cycles) => Quantity.Format(Math.Round(cycles * input.AssumedLinkRate), Unit.Hertz, 2);
        string finding = findings.Bands.Where(band => !band.IsLine).ToArray() switch
        {
            _ when levels.Peak == 0 => "No signal: every sample is zero.",
            [] => "No signal: nothing wide stands above the noise.",
            [OccupiedBand band, ..] =>
                $"No signal of this modem, at any rate or offset tried. The strongest band is {Hertz(band.Width)} wide and "
                + $"{Hertz(band.Centre)} from the centre: another system, or the radio's own noise.",
        };
        return new("no_signal", $"{finding} Check the frequency, the antenna, the gain and --format.");
    }

    private static string Count(FrameTally tally, Findings findings) =>
        tally.Total == 0 ? "No frame was found, at any rate or offset tried: the link is drowned, or is not here."
        : findings.Missing == 0 ? $"All {tally.Good} frame(s) decode."
        : findings.Missing == tally.Bad ? $"{tally.Bad} of {tally.Total} frames fail their check."
        : $"{tally.Good} frame(s) decode, and {findings.Missing} or more are missing.";
}
