using PopsModem.Channels;
using PopsModem.Waveforms;

namespace PopsModem.Design.Codebooks;

/// <summary>An entry whose shape a request states, so that only its pulses are designed, and no prediction can move it.</summary>
/// <param name="Channel">What the pulses are optimised for.</param>
internal sealed record PinnedEntry(string Name, Lattice Lattice, int PulseSamples, PilotPattern Pilots, ChannelStatistics Channel)
{
    public CodebookEntry With(PulsePair pair) =>
        new(Name, pair, CodebookEntry.MostCarriers(Lattice.Subcarriers), Pilots, Channel);
}
