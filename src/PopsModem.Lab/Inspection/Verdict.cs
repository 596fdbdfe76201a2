using System.Globalization;
using PopsModem.IO.Recordings;
using PopsModem.IO.Settings;
using PopsModem.Lab.Transfers;

namespace PopsModem.Lab.Inspection;

/// <summary>Why a recording does or does not decode.</summary>
/// <param name="Code">For scripts.</param>
/// <param name="Words">For people: the cause, then what to do.</param>
internal sealed record Verdict(string Code, string Words)
{
    // Sampling noise at a sensible gain puts far fewer values than this at the rails.
    private const double ClippedShare = 0.01;
    private const string SendSafer = "Send with the recommended waveform and rate, or with more power.";

    public static Verdict Of(SampleInput input, SignalSurvey survey, FrameTally tally)
    {
        if (tally.DescribeForeign() is { } foreign)
        {
            return new("other_codebook", $"Another codebook: {foreign}");
        }

        if (tally.Good > 0)
        {
            return Clipped(survey.Levels, tally) ?? OfFrames(tally);
        }

        List<OccupiedBand> bands = OccupiedBand.Find(survey.Excerpt.Span);
        double givenOffset = (input.IsSwapped ? -1 : 1) * input.OffsetHz / input.AssumedRate;
        Tuning given = new(input.AssumedLinkRate / input.AssumedRate, givenOffset, input.IsSwapped);
        Tuning? found = new TuningSearch(survey.Excerpt, tally.Codebooks).Find(given, bands);

        // Where headers decode already, only payloads prove another tuning better.
        return (found is { } better && (tally.Bad == 0 || better.FindsPayloads) ? Mistuned(input, given, better) : null)
            ?? Clipped(survey.Levels, tally)
            ?? (tally.Bad > 0 ? OfFrames(tally) : NoSignal(input, survey.Levels, bands));
    }

    private static Verdict? Mistuned(SampleInput input, Tuning given, Tuning found)
    {
        string remedy = $"Frames are found with {OptionsFor(input, given, found)}.";
        if (found.IsSwapped != given.IsSwapped)
        {
            return new("iq_swapped", $"I and Q are swapped: the spectrum is mirrored. {remedy}");
        }

        if (!found.HasRateOf(given))
        {
            return new(
                "wrong_sample_rate", $"Wrong sample rate: the recording's is {1 / found.Ratio:G4} times the link's. {remedy}");
        }

        return Math.Abs(found.Offset - given.Offset) > 0.1 * found.Ratio
            ? new("offset_too_large", $"The carrier offset is too large for the receiver's search. {remedy}")
            : null;
    }

    private static string OptionsFor(SampleInput input, Tuning given, Tuning found)
    {
        (double rate, double linkRate) = (input.AssumedRate, input.AssumedLinkRate);
        if (!found.HasRateOf(given))
        {
            // With no rate stated, it is the link that is taken to run at the default one.
            rate = input.SampleRate ?? Roundest(Defaults.SampleRate / found.Ratio);
            linkRate = Roundest(rate * found.Ratio);
        }

        double offsetHz = Math.Round((found.IsSwapped ? -1 : 1) * Math.IEEERemainder(found.Offset, 1) * rate);
        bool isCentred = Math.Abs(offsetHz) < 0.05 * linkRate && given.Offset == 0;
        string?[] options =
        [
            found.IsSwapped ? "--swap-iq" : given.IsSwapped ? "no --swap-iq" : null,
            linkRate == rate && given.Ratio == 1 ? null : $"--sample-rate {AsTyped(rate, 9)} --link-rate {AsTyped(linkRate, 9)}",
            isCentred ? null : $"--offset {AsTyped(offsetHz, 3)}",
        ];
        return string.Join(' ', options.OfType<string>());
    }

    private static Verdict? Clipped(LevelMeter levels, FrameTally tally)
    {
        // A tone, or any signal of constant envelope, also piles up at its peak; with no frame, only full scale is proof.
        if (levels.ClippedShare <= ClippedShare || (tally.Total == 0 && !levels.ReachesFullScale))
        {
            return null;
        }

        string frames = tally.Total == 0 ? "No frame was found" : $"{tally.Good} of {tally.Total} frames decode";
        return new(
            "clipped",
            $"The signal is clipped: {100 * levels.ClippedShare:F1}% of its values are at the rails. {frames}. Lower the gain.");
    }

    private static Verdict OfFrames(FrameTally tally) => tally switch
    {
        { Bad: 0 } => new("ok", $"All {tally.Good} frame(s) decode."),
        { Good: 0 } => new(
            "headers_only",
            $"Headers but no payloads: none of {tally.Bad} frame(s) passed its check. They are cut short, or the channel "
            + $"(SNR {tally.Channel?.SnrDb:F1} dB) is too poor for them. {SendSafer}"),
        _ => new(
            "frames_lost",
            $"{tally.Bad} of {tally.Total} frames fail their check: fades, interference or dropped samples. {SendSafer}"),
    };

    private static Verdict NoSignal(SampleInput input, LevelMeter levels, List<OccupiedBand> bands)
    {
        string Hertz(double cyclesPerSample) => Quantity.Format(Math.Round(cyclesPerSample * input.AssumedRate), Unit.Hertz, 2);
        string finding = bands switch
        {
            _ when levels.Peak == 0 => "No signal: every sample is zero.",
            [] => "No signal: nothing wide stands above the noise.",
            [OccupiedBand band, ..] =>
                $"No signal of this modem, at any rate or offset tried. The strongest band is {Hertz(band.Width)} wide and "
                + $"{Hertz(band.Centre)} from the centre: another system, or the radio's own noise.",
        };
        return new("no_signal", $"{finding} Check the frequency, the antenna, the gain and --format.");
    }

    /// <summary>
    /// People choose round rates: the number with the fewest digits that fits, with some favour for the very round.
    /// </summary>
    private static double Roundest(double rate) => Enumerable.Range(2, 4)
        .Select(digits => double.Parse(rate.ToString($"G{digits}", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture))
        .Where((rounded, extraDigits) => Math.Abs((rounded / rate) - 1) < (extraDigits == 0 ? 2.5 : 1) * Tuning.RateTolerance)
        .First();

    private static string AsTyped(double hertz, int digits) =>
        Quantity.Format(hertz, Unit.Hertz, digits).Replace(" ", "").Replace("Hz", "");
}
