using System.ComponentModel;
using System.Diagnostics;
using PopsModem.Hardware.Radios;
using PopsModem.IO.Settings;

namespace PopsModem.Lab.Hil;

/// <summary>One radio of a bench.</summary>
/// <param name="Unplug">A program and its arguments that cut the radio's power or its USB port; null if the bench cannot.</param>
/// <param name="Plug">The same to restore it.</param>
internal sealed record BenchRadio(string Name, RadioSettings Settings, IReadOnlyList<string>? Unplug, IReadOnlyList<string>? Plug)
{
    private static readonly TimeSpan LongestCommand = TimeSpan.FromSeconds(30);

    /// <summary>How long its profile says that it is deaf after sending.</summary>
    public double GuardSeconds { get; init; }

    /// <summary>The burst that its profile asks for, to make up for that.</summary>
    public double? MaxBurstSeconds { get; init; }

    public void SetPlugged(bool isPlugged)
    {
        IReadOnlyList<string> command = (isPlugged ? Plug : Unplug)!;
        string what = $"The command to {(isPlugged ? "plug in" : "unplug")} radio {Name}, {Spelling.Quote(command[0])},";
        try
        {
            // What it prints must not mix with the JSON on our own output.
            ProcessStartInfo start = new(command[0], command.Skip(1)) { RedirectStandardOutput = true };
            using Process process = Process.Start(start)!;
            process.BeginOutputReadLine();
            if (!process.WaitForExit(LongestCommand))
            {
                process.Kill(entireProcessTree: true);
                throw new BadInputException($"{what} did not end.");
            }

            BadInputException.ThrowUnless(process.ExitCode == 0, $"{what} ended with status {process.ExitCode}.");
        }
        catch (Win32Exception error)
        {
            throw new BadInputException($"{what} cannot be run.", error);
        }
    }
}
