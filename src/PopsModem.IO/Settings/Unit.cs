namespace PopsModem.IO.Settings;

/// <summary>What a quantity measures. A bare number is in this unit.</summary>
internal enum Unit
{
    /// <summary>A plain number or a count, of samples for instance; <c>50%</c> is 0.5.</summary>
    None,

    /// <summary>A frequency or a sample rate.</summary>
    Hertz,
    Seconds,
    Decibels,
    Ppm,
    Bytes,
    BitsPerSecond,
}
