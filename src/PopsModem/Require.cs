using System.Runtime.CompilerServices;

namespace PopsModem;

/// <summary>Checks the numbers that the public types are given.</summary>
internal static class Require
{
    /// <summary>Returns the value. NaN lies in no range.</summary>
    public static double InRange(
        double value, double least, double most, [CallerArgumentExpression(nameof(value))] string name = "") =>
        value >= least && value <= most
            ? value
            : throw new ArgumentOutOfRangeException(name, value, $"It must be from {least} to {most}.");
}
