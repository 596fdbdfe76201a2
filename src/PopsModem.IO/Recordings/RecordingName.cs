using System.Globalization;
using System.Text.RegularExpressions;

namespace PopsModem.IO.Recordings;

/// <summary>What the name of a recording tells, by the habits of the programs that make them.</summary>
internal readonly partial record struct RecordingName(SampleFormat? Format, double? SampleRate, double? Frequency)
{
    private const RegexOptions AnyCase = RegexOptions.IgnoreCase | RegexOptions.CultureInvariant;
    private const string Start = @"(?<![\p{L}0-9.])";
    private const string End = @"(?![\p{L}0-9])";
    private const string Number = @"[0-9]{1,12}(\.[0-9]{1,9})?";

    public static RecordingName Parse(string path)
    {
        string name = Path.GetFileName(path);
        SampleFormat? format = SampleFormat.OfExtension(Path.GetExtension(name));
        if (Gqrx().Match(name) is { Success: true } gqrx)
        {
            return new(format ?? SampleFormat.Cf32, Value(gqrx, "rate"), Value(gqrx, "frequency"));
        }

        if (Lettered().Match(name) is { Success: true } lettered)
        {
            return new(format, InHertz(Value(lettered, "rate")), InHertz(Value(lettered, "frequency")));
        }

        Match both = new[] { Urh(), Rtl433() }.Select(style => style.Match(name))
            .FirstOrDefault(match => match.Success, Match.Empty);
        return new(
            format,
            Value(both, "rate") ?? Value(RateWithUnit().Match(name), "rate"),
            Value(both, "frequency") ?? Value(FrequencyWithUnit().Match(name), "frequency")
                ?? Value(Kiwi().Match(name), "frequency"));

        static double? InHertz(double? hertzOrMegahertz) =>
            hertzOrMegahertz < 1e4 ? Math.Round(hertzOrMegahertz.Value * 1e6) : hertzOrMegahertz;
    }

    /// <summary>Reads 250k, 433.92M, 433_92M and 2M4.</summary>
    private static double? Value(Match match, string group)
    {
        string text = match.Groups[group].Value.ToLowerInvariant().Replace('_', '.');
        if (text.AsSpan().IndexOfAny("kmg") is >= 0 and int prefix)
        {
            string decimals = prefix + 1 < text.Length ? $".{text[(prefix + 1)..]}" : "";
            text = $"{text[..prefix]}{decimals}e{3 * ("kmg".IndexOf(text[prefix]) + 1)}";
        }

        return double.TryParse(text, CultureInfo.InvariantCulture, out double value) && value is > 0 and <= 1e12 ? value : null;
    }

    /// <summary><c>gqrx_20240131_120000_433920000_2400000_fc.raw</c></summary>
    [GeneratedRegex(@"gqrx_[0-9]{8}_[0-9]{6}_(?<frequency>[0-9]+)_(?<rate>[0-9]+)_fc\.", AnyCase)]
    private static partial Regex Gqrx();

    /// <summary><c>f1815.3_s19.2_bw20.bin</c>, <c>signal_f5.92e9_s15.36e6.dat</c></summary>
    [GeneratedRegex($"{Start}f(?<frequency>[0-9]+[.e][0-9e]+|[0-9]{{3,}})_s(?<rate>{Number}(e[0-9])?){End}", AnyCase)]
    private static partial Regex Lettered();

    /// <summary><c>HackRF-20240131_120000-433_92MHz-2MSps-2MHz.complex16s</c></summary>
    [GeneratedRegex(@"-(?<frequency>[0-9]+([_.][0-9]+)?[kmg]?)Hz-(?<rate>[0-9]+([_.][0-9]+)?[kmg]?)Sps", AnyCase)]
    private static partial Regex Urh();

    /// <summary><c>g001_433.92M_250k.cu8</c>. A lone <c>250k</c> is left alone: it could as well be a size.</summary>
    [GeneratedRegex($"{Start}(?<frequency>{Number}[mg])(hz)?[_-](?<rate>{Number}[km]|[0-9]+m[0-9]+){End}", AnyCase)]
    private static partial Regex Rtl433();

    [GeneratedRegex($"{Start}(?<rate>{Number}[kmg]?)sps{End}", AnyCase)]
    private static partial Regex RateWithUnit();

    /// <summary><c>SDRSharp_20240131_120000Z_433920000Hz_IQ.wav</c></summary>
    [GeneratedRegex($"{Start}(?<frequency>{Number}[kmg]?)hz{End}", AnyCase)]
    private static partial Regex FrequencyWithUnit();

    /// <summary><c>20171127T104156Z_77500_station_iq.wav</c></summary>
    [GeneratedRegex(@"^[0-9]{8}T[0-9]{6}Z_(?<frequency>[0-9]+)_", AnyCase)]
    private static partial Regex Kiwi();
}
