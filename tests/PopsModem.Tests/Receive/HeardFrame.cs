using PopsModem.AirFormat;

namespace PopsModem.Tests.Receive;

/// <param name="Bytes">The first block, or null if it failed.</param>
internal sealed record HeardFrame(long Start, FrameHeader Header, byte[]? Bytes, double CarrierOffset, double ClockPpm);
