using System.Globalization;
using System.Text.RegularExpressions;

namespace PopsModem.IO.Settings;

/// <summary>Reads and writes numbers with SI prefixes and units: <c>1M</c>, <c>2.4e6</c>, <c>915MHz</c>, <c>300 ns</c>.</summary>
internal static partial class Quantity
{
    private const int MaxLength = 64;

    /// <summary>
    /// A finite value within a range, or a <see cref="BadInputException"/> that says what is wrong with the text.
    /// </summary>
    public static double Parse(string text, Unit unit, double min = double.MinValue, double max = double.MaxValue)
    {
        // Word processors turn a hyphen into a minus sign.
        Match match = Shape().Match(text.Length <= MaxLength ? text.Trim().Replace('−', '-') : "");
        if (!match.Success || Scale(match.Groups["suffix"].Value, unit) is not (int exponent, double factor))
        {
            string hint = text.Contains(',') ? "Write decimals with a point, and no separator between thousands" : Example(unit);
            throw new BadInputException($"{Spelling.Quote(text)} is not {Noun(unit)}. {hint}.");
        }

        // Shifting the decimal exponent, and not multiplying, keeps 868.625M and 300ns exact.
        exponent += match.Groups["exponent"].Success
            ? int.Parse(match.Groups["exponent"].Value, CultureInfo.InvariantCulture)
            : 0;
        double value = double.Parse(
            string.Create(CultureInfo.InvariantCulture, $"{match.Groups["digits"].Value}e{exponent}"),
            CultureInfo.InvariantCulture);
        return InRange(value * factor, unit, min, max);
    }

    public static long ParseWhole(string text, long min, long max, Unit unit = Unit.None)
    {
        // A double would round the last digits of a large seed.
        if (long.TryParse(text, NumberStyles.Integer, CultureInfo.InvariantCulture, out long exact) && exact >= min
            && exact <= max)
        {
            return exact;
        }

        double value = Parse(text, unit);
        BadInputException.ThrowUnless(
            double.IsInteger(value) && value >= min && value <= max,
            $"it must be a whole number from {min} to {max}, not {Spelling.Quote(text)}.");
        return (long)value;
    }

    /// <summary>The value for people to read, to <paramref name="digits"/> significant digits: <c>1.574 kHz</c>.</summary>
    public static string Format(double value, Unit unit, int digits = 4)
    {
        (int lowest, int highest, string symbol) = unit switch
        {
            Unit.Hertz => (0, 3, "Hz"),
            Unit.Seconds => (-3, 0, "s"),
            Unit.Bytes => (0, 4, "B"),
            Unit.BitsPerSecond => (0, 3, "bit/s"),
            Unit.Decibels => (0, 0, "dB"),
            Unit.Ppm => (0, 0, "ppm"),
            _ => (0, 0, ""),
        };
        double rounded = double.Parse(value.ToString($"G{digits}", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);
        int step = double.IsNormal(rounded) ? Math.Clamp((int)Math.Floor(Math.Log10(Math.Abs(rounded)) / 3), lowest, highest) : 0;
        string number = ((rounded / Math.Pow(1000, step)) + 0.0).ToString("G12", CultureInfo.InvariantCulture);
        return $"{number} {(step == 0 ? "" : "nµm kMGT"[step + 3])}{symbol}".TrimEnd();
    }

    private static double InRange(double value, Unit unit, double min, double max)
    {
        if (value >= min && value <= max)
        {
            return value;
        }

        string range = (min > double.MinValue, max < double.MaxValue) switch
        {
            (true, true) => $"from {Format(min, unit, 7)} to {Format(max, unit, 7)}",
            (true, false) => $"finite and at least {Format(min, unit, 7)}",
            (false, true) => $"finite and at most {Format(max, unit, 7)}",
            _ => "finite",
        };
        throw new BadInputException($"it must be {range}, not {Format(value, unit, 7)}.");
    }

    /// <summary>What a suffix multiplies by, or null. Letter case matters only where it could change the meaning.</summary>
    private static (int Exponent, double Factor)? Scale(string suffix, Unit unit) => (unit, suffix.ToLowerInvariant()) switch
    {
        (_, "") or (Unit.Decibels, "db" or "dbfs") or (Unit.Ppm, "ppm") => (0, 1),
        (Unit.Hertz, _) when suffix == "mHz" => (-3, 1),
        (Unit.Hertz or Unit.None or Unit.Bytes or Unit.BitsPerSecond, _) when suffix == "m" => null,
        (Unit.Hertz, string lower) => Large(lower, "hz", "s/s", "sps", "s", ""),
        (Unit.None, "%") => (-2, 1),
        (Unit.None, string lower) => Large(lower, "samples", ""),
        (Unit.Bytes, "kib") => (0, 1 << 10),
        (Unit.Bytes, "mib") => (0, 1 << 20),
        (Unit.Bytes, "gib") => (0, 1 << 30),
        (Unit.Bytes, string lower) => Large(lower, "bytes", "b", ""),
        (Unit.BitsPerSecond, string lower) when suffix.Contains("B/s") || suffix.Contains("Bps") || lower.Contains("byte") =>
            Large(lower, "b/s", "bps", "byte/s", "bytes/s") is (int exponent, _) ? (exponent, 8) : null,
        (Unit.BitsPerSecond, string lower) => Large(lower, "bit/s", "bits/s", "b/s", "bps", "bit", ""),
        (Unit.Seconds, _) when suffix == "M" => null,
        (Unit.Seconds, "s" or "sec") => (0, 1),
        (Unit.Seconds, "ms" or "msec" or "m") => (-3, 1),
        (Unit.Seconds, "us" or "µs" or "μs" or "usec" or "µsec" or "μsec" or "u" or "µ" or "μ") => (-6, 1),
        (Unit.Seconds, "ns" or "nsec" or "n") => (-9, 1),
        (Unit.Seconds, "ps" or "p") => (-12, 1),
        (Unit.Seconds, "min") => (0, 60),
        (Unit.Seconds, "h") => (0, 3600),
        _ => null,
    };

    private static (int Exponent, double Factor)? Large(string suffix, params string[] symbols)
    {
        int prefix = "kmg".IndexOf(suffix[0]);
        return symbols.Contains(suffix) ? (0, 1) : prefix >= 0 && symbols.Contains(suffix[1..]) ? (3 * (prefix + 1), 1) : null;
    }

    private static string Noun(Unit unit) => unit switch
    {
        Unit.Hertz => "a frequency",
        Unit.Seconds => "a time",
        Unit.Decibels => "a level in dB",
        Unit.Bytes => "a size",
        Unit.BitsPerSecond => "a bit rate",
        _ => "a number",
    };

    private static string Example(Unit unit) => "Write it like " + unit switch
    {
        Unit.Hertz => "250, 48k, 2.4e6 or 915MHz",
        Unit.Seconds => "2, 50ms or 300ns",
        Unit.Decibels => "25 or -3dB",
        Unit.Ppm => "20 or -40ppm",
        Unit.Bytes => "1500 or 64kB",
        Unit.BitsPerSecond => "200k, 1.5Mbps or 64kB/s",
        _ => "12, 0.5 or 4k",
    };

    [GeneratedRegex(@"^(?<digits>[+-]?([0-9]+\.?[0-9]*|\.[0-9]+))([eE](?<exponent>[+-]?[0-9]{1,4}))?\s*(?<suffix>[\p{L}%/]*)\z")]
    private static partial Regex Shape();
}
