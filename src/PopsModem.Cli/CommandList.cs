using System.CommandLine;

namespace PopsModem.Cli;

/// <summary>Every command of <c>pops</c>, in the order in which the help lists them.</summary>
internal static class CommandList
{
    public static IEnumerable<Command> Create() =>
    [
        // Files and recordings

        // Waveforms

        // The link

        // Radios

        // Boards

        // Speed
    ];
}
