namespace PopsModem.Link;

/// <summary>Takes a packet that has crossed the link. Its bytes last only as long as the call.</summary>
internal delegate void PacketHandler(ReadOnlySpan<byte> packet);
