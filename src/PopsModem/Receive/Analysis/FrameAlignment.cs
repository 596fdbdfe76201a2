namespace PopsModem.Receive.Analysis;

/// <summary>What the receiver knows of a frame's place in time, in frequency and in level.</summary>
/// <param name="Start">The sample at which the frame starts, on a path of the channel's mean delay.</param>
/// <param name="CarrierOffset">The CFO, in cycles a sample.</param>
/// <param name="Gain">Brings the samples to about unit power, so that no level overflows a float.</param>
internal readonly record struct FrameAlignment(long Start, double CarrierOffset, double Gain);
