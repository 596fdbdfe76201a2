namespace PopsModem;

/// <summary>The ranges that an option, a file's key and the library's property of the same meaning all accept.</summary>
internal static class InputLimits
{
    /// <summary>Far beyond any radio's: a rate that is only simulated or recorded.</summary>
    public const double MaxSampleRate = 1e11;

    // Of a simulated channel.
    public const double MinSnrDb = -100;
    public const double MaxSnrDb = 300;

    // Of the channels that a codebook is designed for.
    public const double MinDesignSnrDb = -10;
    public const double MaxDesignSnrDb = 60;

    public const double MinSignalDbfs = -200;
    public const double MaxSignalDbfs = 100;

    public const double MinSirDb = -100;
    public const double MaxSirDb = 200;

    public const double MinBackoffDb = -20;
    public const double MaxBackoffDb = 60;

    public const double MaxIqGainDb = 20;
    public const int MaxNameLength = 64;

    /// <summary>Whether a codebook, an entry or a link may be called so.</summary>
    public static bool IsName(string text) => text.Length is > 0 and <= MaxNameLength && !text.Any(char.IsControl);
}
