namespace PopsModem.Signals;

/// <summary>Converts between power ratios and decibels.</summary>
internal static class Decibels
{
    public static double FromPower(double ratio) => 10 * Math.Log10(ratio);

    public static double ToPower(double decibels) => Math.Pow(10, decibels / 10);
}
