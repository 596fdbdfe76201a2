namespace PopsModem.Cli.Shell;

internal enum ExitStatus
{
    Done = 0,

    /// <summary>The command ran, but data is missing or a check failed.</summary>
    Failed = 1,

    /// <summary>Bad usage or input, or an output that cannot be written.</summary>
    BadInput = 2,

    /// <summary>What a shell reports for a process ended by Ctrl-C.</summary>
    Interrupted = 130,
}
