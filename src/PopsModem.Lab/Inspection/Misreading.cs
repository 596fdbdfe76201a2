using System.Globalization;
using PopsModem.IO.Recordings;
using PopsModem.IO.Settings;
using PopsModem.Service.Diagnosis;

namespace PopsModem.Lab.Inspection;

/// <summary>Puts a better <see cref="Reading"/> of a recording into words, and into the options that give it.</summary>
internal static class Misreading
{
    public static Verdict Explain(SampleInput input, Reading better)
    {
        Tuning given = Tuning.Of(input), found = better.Tuning;
        string options = string.Join(' ', OptionsFor(input, given, better));
        string remedy = better.FindsFrames ? $"Frames are found with {options}." : $"Give {options}.";
        if (better.Format is { } format)
        {
            string relabel = $"Its header is wrong: correct that, or read its samples as a raw file with {options}.";
            string finding = $"Wrong format: the samples are {NameOf(format)}, not {NameOf(input.Format!.Value)}.";
            return new("wrong_format", $"{finding} {(input.IsRaw ? remedy : relabel)}");
        }

        if (better.Misalignment is { } misalignment)
        {
            return new("iq_misaligned", $"I and Q are misaligned: {Describe(misalignment)}. {remedy}");
        }

        if (found.IsSwapped != given.IsSwapped)
        {
            return new("iq_swapped", $"I and Q are swapped: the spectrum is mirrored. {remedy}");
        }

        return found.HasRateOf(given)
            ? new("offset_too_large", $"The carrier offset is too large for the receiver's search. {remedy}")
            : new("wrong_sample_rate", $"Wrong sample rate: the recording's is {1 / found.Ratio:G4} times the link's. {remedy}");
    }

    /// <summary>As most programs write it: <c>cs16</c>, where SigMF has <c>ci16_le</c>.</summary>
    private static string NameOf(SampleFormat format) =>
        format.IsBigEndian ? $"{format}" : $"{format}".Replace("_le", "").Replace("ci", "cs");

    private static string Describe(Misalignment misalignment) => misalignment.Changes > 0
        ? "values were lost on the way, as when a pipe or a USB transfer drops a byte"
        : misalignment.First.Describe();

    private static IEnumerable<string> OptionsFor(SampleInput input, Tuning given, Reading better)
    {
        Tuning found = better.Tuning;
        double rate = input.AssumedRate, linkRate = input.AssumedLinkRate;
        if (!found.HasRateOf(given))
        {
            // With no rate stated, it is the link that is taken to run at the default one.
            rate = input.SampleRate ?? Roundest(Defaults.SampleRate / found.Ratio);
            linkRate = Roundest(rate * found.Ratio);
        }

        double offsetHz = Math.Round((found.IsSwapped ? -1 : 1) * Math.IEEERemainder(found.Offset, 1) * rate);
        bool isCentred = Math.Abs(offsetHz) < 0.05 * linkRate && given.Offset == 0;
        bool isAtOwnRate = linkRate == rate && given.Ratio == 1;

        // A radio is tuned to the link itself.
        string rates = input.Source.IsLive
            ? $"--sample-rate {AsTyped(linkRate, 9)}"
            : $"--sample-rate {AsTyped(rate, 9)} --link-rate {AsTyped(linkRate, 9)}";
        string centre = input.Source is { IsLive: true, Frequency: { } carrierHz }
            ? $"--frequency {AsTyped(carrierHz + offsetHz, 7)}"
            : $"--offset {AsTyped(offsetHz, 3)}";
        string?[] options =
        [
            better.Format is { } format ? $"--format {NameOf(format)}" : null,
            better.Misalignment is null ? null : "--align-iq",
            found.IsSwapped != input.IsSwappedByRadio
                ? "--swap-iq"
                : given.IsSwapped || input.IsSwappedByRadio ? "no --swap-iq" : null,
            isAtOwnRate ? null : rates,
            isCentred ? null : centre,
        ];
        return options.OfType<string>();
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
