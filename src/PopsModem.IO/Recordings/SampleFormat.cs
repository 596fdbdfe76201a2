using System.Globalization;
using System.Text.RegularExpressions;
using PopsModem.IO.Settings;

namespace PopsModem.IO.Recordings;

internal enum NumberKind
{
    Signed,
    Unsigned,
    Float,
}

/// <summary>How each of a sample's two numbers is stored. I comes first.</summary>
internal readonly partial record struct SampleFormat(NumberKind Kind, int Bits, bool IsBigEndian = false)
{
    public const string UsualNames = "cf32, cs16, cs8, cu8";

    public static SampleFormat Cf32 => new(NumberKind.Float, 32);

    public static SampleFormat Cs16 => new(NumberKind.Signed, 16);

    /// <summary>bladeRF's: 12 bits, in 16.</summary>
    public static SampleFormat Sc16Q11 => Cs16 with { SpareBits = 4 };

    /// <summary>The top bits of a signed number that only repeat its sign. Full scale is lower by as many.</summary>
    public int SpareBits { get; init; }

    public int NumberBytes => Bits / 8;

    public int SampleBytes => 2 * NumberBytes;

    public static SampleFormat Parse(string name) => OfExtension(name) ?? throw new BadInputException(
        $"{Spelling.Quote(name)} is not a sample format. Use {UsualNames}, or a complex SigMF datatype such as ci16_be.");

    /// <summary>Also knows the extensions of SatDump and bladeRF, which are not fit to be a SigMF datatype.</summary>
    public static SampleFormat? OfExtension(string name) => name.Trim().TrimStart('.').ToLowerInvariant() switch
    {
        "sc16q11" => Sc16Q11,
        ("u8" or "s8" or "s16" or "f32") and string number => TryParse($"c{number}"),
        _ => TryParse(name),
    };

    /// <summary>Knows SigMF's datatypes, and the extensions of inspectrum, GNU Radio, UHD, rtl_433 and URH.</summary>
    public static SampleFormat? TryParse(string name)
    {
        Match match = Shape().Match(name.Trim().TrimStart('.').ToLowerInvariant() switch
        {
            "cfile" or "complex" or "complex64" => "cf32",
            "complex16s" => "cs8",
            "complex16u" => "cu8",
            "complex32s" => "cs16",
            "complex32u" => "cu16",
            string other => other,
        });
        if (!match.Success)
        {
            return null;
        }

        NumberKind kind =
            match.Groups["kind"].Value switch { "f" => NumberKind.Float, "u" => NumberKind.Unsigned, _ => NumberKind.Signed };
        int bits = int.Parse(match.Groups["bits"].Value, CultureInfo.InvariantCulture);
        bool exists = kind == NumberKind.Float ? bits >= 32 : bits <= 32;
        return exists ? new SampleFormat(kind, bits, bits > 8 && match.Groups["order"].Value == "be") : null;
    }

    /// <summary>The name that SigMF gives it; with spare bits, one like bladeRF's.</summary>
    public override string ToString() => SpareBits > 0
        ? $"sc{Bits}q{Bits - SpareBits - 1}"
        : $"c{"iuf"[(int)Kind]}{Bits}{(Bits == 8 ? "" : IsBigEndian ? "_be" : "_le")}";

    [GeneratedRegex(@"^(c(?<kind>[fisu]?)|(?<kind>[fsu])c)(?<bits>8|16|32|64)([_-]?(?<order>le|be))?\z")]
    private static partial Regex Shape();
}
