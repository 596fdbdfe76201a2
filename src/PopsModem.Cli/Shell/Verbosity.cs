namespace PopsModem.Cli.Shell;

internal enum Verbosity
{
    /// <summary>Only warnings, errors, and the JSON or the data that was asked for.</summary>
    Quiet,

    Usual,

    /// <summary>Also the steps of the work, on standard error.</summary>
    Verbose,
}
