using Microsoft.Win32.SafeHandles;

namespace PopsModem.Cli.Shell;

/// <summary>A process's three streams, or a test's stand-ins for them.</summary>
internal sealed record StandardStreams(Stream Input, Stream Output, TextWriter Error)
{
    public bool InputIsTerminal { get; init; }

    /// <summary>A name that leads to the file behind standard input, if there is one.</summary>
    public string? InputPath { get; init; }

    public bool OutputIsTerminal { get; init; }

    public bool ErrorIsTerminal { get; init; }

    public static StandardStreams OfProcess() => new(Console.OpenStandardInput(), OpenOutput(), OpenError())
    {
        InputPath = "/dev/stdin",
        InputIsTerminal = !Console.IsInputRedirected,
        OutputIsTerminal = !Console.IsOutputRedirected,
        ErrorIsTerminal = !Console.IsErrorRedirected,
    };

    private static StreamWriter OpenError() => new(Console.OpenStandardError()) { AutoFlush = true };

    /// <summary>
    /// The console's stream hides a closed pipe, so that <c>pops tx … | head</c> would run to the end and report success.
    /// A file stream reports it, but does not move the offset of a file that the shell shares between commands.
    /// </summary>
    private static Stream OpenOutput()
    {
        if (!OperatingSystem.IsWindows() && Console.IsOutputRedirected)
        {
            FileStream pipe = new(new SafeFileHandle(1, ownsHandle: false), FileAccess.Write, bufferSize: 0);
            if (!pipe.CanSeek)
            {
                return pipe;
            }
        }

        return Console.OpenStandardOutput();
    }
}
