using System.Globalization;
using PopsModem.Cli.Shell;
using PopsModem.Cli.Transfers;
using PopsModem.Hardware.Settings;

namespace PopsModem.Cli.Inspection;

/// <summary>Why a recording does or does not decode.</summary>
/// <param name="Code">For scripts.</param>
/// <param name="Words">For people: the cause, then what to do.</param>
internal sealed record Verdict(string Code, string Words)
{
    // Sampling noise at a sensible gain puts far fewer values than this at the rails.
    private const double ClippedShare = 0.01;

    public static Verdict Of(SampleInput input, SignalSurvey survey, FrameTally tally, CancellationToken cancellation)
    {
        if (tally.DescribeForeign() is { } foreign)
        {
            return new("other_codebook", $"Another codebook: {foreign}");
        }

        List<OccupiedBand> bands = tally.Good == 0 ? OccupiedBand.Find(survey.Excerpt.Span) : [];
        Tuning given = new(input.AssumedLinkRate / input.AssumedRate, (input.IsSwapped ? -1 : 1) * input.OffsetHz / input.AssumedRate, input.IsSwapped);
        Tuning? found = tally.Good == 0 ? new TuningSearch(survey.Excerpt, tally.Codebooks, cancellation).Find(given, bands) : null;

        // Where headers decode already, only payloads prove another tuning better.
        return (found is { } tuning && (tally.Bad == 0 || tuning.FindsPayloads) ? Mistuned(input, given, tuning) : null)
            ?? Clipped(survey.Levels, tally)
            ?? (tally.Good + tally.Bad > 0 ? OfFrames(tally) : NoSignal(input, survey.Levels, bands));
    }

    private static Verdict? Mistuned(SampleInput input, Tuning given, Tuning found)
    {
        // With no rate stated, it is the link that is taken to run at the default rate.
        bool isRateRight = found.HasRateOf(given);
        double rate = isRateRight || input.SampleRate is not null ? input.AssumedRate : Roundest(ChannelFlags.DefaultSampleRate / found.Ratio);
        double linkRate = isRateRight ? input.AssumedLinkRate : Roundest(rate * found.Ratio);
        bool isCentred = Math.Abs(found.Offset) < 0.05 * found.Ratio;
        double offset = Math.Round((found.IsSwapped ? -1 : 1) * Math.IEEERemainder(found.Offset, 1) * rate);
        string remedy = "Frames are found with"
            + (found.IsSwapped ? " --swap-iq" : given.IsSwapped ? " no --swap-iq" : "")
            + (linkRate == rate ? "" : $" --sample-rate {AsTyped(rate, 9)} --link-rate {AsTyped(linkRate, 9)}")
            + (isCentred && given.Offset == 0 ? "" : $" --offset {AsTyped(offset, 3)}")
            + (linkRate == rate && !isRateRight ? " no --link-rate" : "");
        return found.IsSwapped != given.IsSwapped ? new("iq_swapped", $"I and Q are swapped: the spectrum is mirrored. {remedy}.")
            : !isRateRight ? new("wrong_sample_rate", $"Wrong sample rate: the recording runs at {1 / found.Ratio:G4} times the link's rate. {remedy}.")
            : Math.Abs(found.Offset - given.Offset) > 0.1 * found.Ratio
                ? new("offset_too_large", $"The carrier offset is too large: the link lies {Quantity.Format(offset, Unit.Hertz, 3)} from the centre. {remedy}.")
            : null;
    }

    private static Verdict? Clipped(LevelMeter levels, FrameTally tally)
    {
        // A tone, or any signal of constant envelope, also piles up at its peak; with no frame, only full scale is proof.
        bool isClipped = levels.ClippedShare > ClippedShare && (levels.ReachesFullScale || tally.Good + tally.Bad > 0);
        string frames = tally.Good + tally.Bad == 0 ? "No frame was found" : $"{tally.Good} of {tally.Good + tally.Bad} frames decode";
        return isClipped ? new("clipped", $"The signal is clipped: {100 * levels.ClippedShare:F1}% of its values are at the rails. {frames}. Lower the gain.") : null;
    }

    private static Verdict OfFrames(FrameTally tally) => tally switch
    {
        { Bad: 0 } => new("ok", $"All {tally.Good} frame(s) decode."),
        { Good: 0 } => new(
            "headers_only",
            $"Headers but no payloads: {tally.Bad} frame(s) were found, and none passed its check. The channel (SNR {tally.Channel?.SnrDb:F1} dB) "
            + "is too poor for their waveform and rate, or they are cut short. Send with the recommended ones, or with more power."),
        _ => new(
            "frames_lost",
            $"{tally.Bad} of {tally.Good + tally.Bad} frames fail their check: fades, interference or dropped samples. "
            + "Send with the recommended waveform and rate, or with more power."),
    };

    private static Verdict NoSignal(SampleInput input, LevelMeter levels, List<OccupiedBand> bands)
    {
        const string Advice = "Check the frequency, the antenna, the gain and --format.";
        if (bands is not [OccupiedBand band, ..])
        {
            return new("no_signal", levels.Peak == 0 ? "No signal: every sample is zero." : $"No signal: nothing wide stands above the noise. {Advice}");
        }

        return new(
            "no_signal",
            $"No signal of this modem, at any rate or offset tried. The strongest band is {Quantity.Format(band.Width * input.AssumedRate, Unit.Hertz, 2)} wide, "
            + $"{Quantity.Format(Math.Round(band.Centre * input.AssumedRate), Unit.Hertz, 2)} from the centre: another system, or the radio's own noise. {Advice}");
    }

    /// <summary>People choose round rates: the number with the fewest digits that fits, with some favour for the very round.</summary>
    private static double Roundest(double rate) => Enumerable.Range(2, 4)
        .Select(digits => double.Parse(rate.ToString($"G{digits}", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture))
        .Where((rounded, extraDigits) => Math.Abs((rounded / rate) - 1) < (extraDigits == 0 ? 2.5 : 1) * Tuning.RateTolerance)
        .First();

    private static string AsTyped(double hertz, int digits) => Quantity.Format(hertz, Unit.Hertz, digits).Replace(" ", "").Replace("Hz", "");
}
