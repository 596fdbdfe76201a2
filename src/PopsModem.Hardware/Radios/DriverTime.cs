using PopsModem.IO.Settings;

namespace PopsModem.Hardware.Radios;

/// <summary>A time that may follow from the driver's buffers and the radio's rate, such as <c>4 buffers + 5ms</c>.</summary>
internal readonly record struct DriverTime(double Seconds, double Buffers = 0)
{
    private const double MostSeconds = 1;
    private const double MostBuffers = 64;

    public static DriverTime Parse(string text) =>
        text.ToLowerInvariant().Split(["buffers", "buffer"], StringSplitOptions.TrimEntries) switch
        {
            [_] => new(ParseSeconds(text)),
            [string count, ""] => new(0, ParseBuffers(count)),
            [string count, ['+', .. string more]] => new(ParseSeconds(more.Trim()), ParseBuffers(count)),
            _ => throw new BadInputException($"{Spelling.Quote(text)} is not a time such as \"5ms\" or \"4 buffers + 5ms\"."),
        };

    /// <param name="bufferSeconds">How long one of the driver's transmit buffers lasts.</param>
    public DriverTime With(double bufferSeconds) => new(Seconds + (Buffers * bufferSeconds));

    private static double ParseSeconds(string text) => Quantity.Parse(text, Unit.Seconds, 0, MostSeconds);

    private static double ParseBuffers(string text) => Quantity.Parse(text, Unit.None, 0, MostBuffers);
}
