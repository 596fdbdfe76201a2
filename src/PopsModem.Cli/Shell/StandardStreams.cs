using Microsoft.Win32.SafeHandles;

namespace PopsModem.Cli.Shell;

/// <summary>A process's three streams, or a test's stand-ins for them.</summary>
internal sealed record StandardStreams(Stream Input, Stream Output, TextWriter Error)
{
    public bool InputIsTerminal { get; init; }

    /// <summary>A name that leads to the file behind standard input, if there is one.</summary>
    public string? InputPath { get; init; }

    /// <summary>A name that leads to the file behind standard output, if there is one and it has contents to spoil.</summary>
    public string? OutputPath { get; init; }

    public bool OutputIsTerminal { get; init; }

    public bool ErrorIsTerminal { get; init; }

    public static StandardStreams OfProcess()
    {
        FileStream? redirected = !OperatingSystem.IsWindows() && Console.IsOutputRedirected
            ? new(new SafeFileHandle(1, ownsHandle: false), FileAccess.Write, bufferSize: 0)
            : null;

        // The console's stream hides a closed pipe, so that `pops tx … | head` would run to the end and report success.
        // A file stream reports it, but does not move the offset of a file that the shell shares between commands.
        Stream output = redirected is { CanSeek: false } ? redirected : Console.OpenStandardOutput();
        return new(Console.OpenStandardInput(), output, new StreamWriter(Console.OpenStandardError()) { AutoFlush = true })
        {
            InputPath = "/dev/stdin",
            InputIsTerminal = !Console.IsInputRedirected,
            OutputPath = redirected is { CanSeek: true, Length: > 0 } ? "/dev/stdout" : null,
            OutputIsTerminal = !Console.IsOutputRedirected,
            ErrorIsTerminal = !Console.IsErrorRedirected,
        };
    }
}
