using PopsModem.Coding;

namespace PopsModem.Adaptation;

/// <summary>A waveform, by its place in the codebook, and an MCS.</summary>
internal readonly record struct Mode(int EntryIndex, Mcs Mcs)
{
    /// <summary>What a link uses while it knows nothing of the channel: the codebook's first entry at the lowest MCS.</summary>
    public static Mode Robust => new(0, new Mcs(Modulation.Bpsk, CodeRate.Half));

    /// <summary>What it uses where that fails: air format 2, with a payload a little sturdier than its control bytes.</summary>
    public static Mode Weak => new(0, new Mcs(Modulation.Bpsk, CodeRate.Twelfth));
}
