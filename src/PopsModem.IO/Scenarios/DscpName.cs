using System.Globalization;
using PopsModem.IO.Settings;

namespace PopsModem.IO.Scenarios;

/// <summary>Reads a DSCP as its number, or by its name in IANA's registry.</summary>
internal static class DscpName
{
    public static int Parse(string text) => text.Trim().ToUpperInvariant() switch
    {
        "BE" or "DF" => 0,
        "LE" => 1,
        "VA" => 44,
        "EF" => 46,
        ['C', 'S', >= '0' and <= '7' and char precedence] => 8 * (precedence - '0'),
        ['A', 'F', >= '1' and <= '4' and char group, >= '1' and <= '3' and char drop] => (8 * (group - '0')) + (2 * (drop - '0')),
        string digits when int.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out int dscp) && dscp < 64 =>
            dscp,
        _ => throw new BadInputException(
            $"{Spelling.Quote(text)} is not a DSCP. Write 0 to 63, or a name such as EF, AF41 or CS1."),
    };
}
