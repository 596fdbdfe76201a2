namespace PopsModem.IO.Settings;

/// <summary>What holds where neither a file nor an option says otherwise.</summary>
internal static class Defaults
{
    public const double SampleRate = 1e6;
}
