namespace PopsModem.AirFormat;

/// <summary>The second word of a header from air format 2 on: how long the frame lasts, and spare bits for addresses.</summary>
internal static class DurationWord
{
    private const int SpareBits = 29;

    /// <param name="samples">Under 2²⁵, which is more than a frame may last.</param>
    public static UInt128 Pack(int samples) => FrameHeader.Seal((ulong)samples << SpareBits);

    /// <summary>The frame's duration in samples; null if the check fails.</summary>
    public static int? Unpack(UInt128 bits) => FrameHeader.Unseal(bits) is { } fields ? (int)(fields >> SpareBits) : null;
}
