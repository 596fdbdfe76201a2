using PopsModem.IO.Recordings;
using PopsModem.Service.Diagnosis;

namespace PopsModem.Lab.Inspection;

/// <summary>A way to read a recording: each member is a set of options for the user to give.</summary>
/// <param name="Format">Null for the one that it was read in.</param>
/// <param name="Misalignment">Null unless I and Q need to be paired up again.</param>
internal sealed record Reading(Tuning Tuning, SampleFormat? Format = null, Misalignment? Misalignment = null)
{
    /// <summary>
    /// False if it is only known that the format is wrong, and no frame has been found in the right one either.
    /// </summary>
    public bool FindsFrames { get; init; } = true;
}

/// <summary>How I and Q paired up at the first frame, and how often that changed.</summary>
internal readonly record struct Misalignment(IqAlignment First, int Changes);
