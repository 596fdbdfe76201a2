using PopsModem.Design.Codebooks;
using PopsModem.Waveforms;

namespace PopsModem.Design;

/// <summary>What a codebook is to be built for. It keeps the spectral mask of the built-in one.</summary>
/// <param name="name">Up to 64 printable characters.</param>
/// <param name="channels">From 1 to 32 ranges.</param>
public sealed class CodebookOptions(string name, IReadOnlyList<ChannelRange> channels)
{
    /// <summary>The most entries, up to 64. One that would gain nothing is left out.</summary>
    public int MaxEntries { get; init; } = 16;

    /// <summary>From 64 to 4096. Longer pulses cost CPU time at both ends.</summary>
    public int LongestPulseSamples { get; init; } = 1536;

    /// <summary>Decides which channels are drawn from the ranges.</summary>
    public int Seed { get; init; }

    internal CodebookRequest ToRequest()
    {
        ArgumentNullException.ThrowIfNull(name);
        ArgumentNullException.ThrowIfNull(channels);
        Require.InRange(channels.Count, 1, CodebookRequest.MaxChannelBoxes);

        // A name that no codebook may have is refused now, and not after the work.
        _ = new Codebook(name, [CodebookRequest.AllRound]);
        return new CodebookRequest(name, [.. channels.Select((range, index) => range.ToBox(index))])
        {
            Entries = (int)Require.InRange(MaxEntries, 1, Codebook.MaxEntries),
            LongestPulseSamples =
                (int)Require.InRange(LongestPulseSamples, CodebookRequest.MinPulseLimit, CodebookRequest.MaxPulseLimit),
        };
    }
}
