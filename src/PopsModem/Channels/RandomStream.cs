namespace PopsModem.Channels;

/// <summary>The users of one seed, each of which gets a <see cref="SplitMix"/> sequence of its own.</summary>
/// <remarks>The numbers decide what every seed gives, so they never change. To the last three, an index is added.</remarks>
internal enum RandomStream
{
    PathGains = 0,
    Noise = 1,
    Legs = 2,
    ReceiverImpairments = 3,
    Bursts = 4,
    Hops = 5,
    TonePhases = 6,
    FskBits = 7,
    ChirpSymbols = 8,
    VirtualAir = 20,
    Node = 10,
    ArrivalAtAntenna = 100,
    FadingAtAntenna = 200,
}
