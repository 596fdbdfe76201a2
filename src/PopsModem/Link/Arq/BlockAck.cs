namespace PopsModem.Link.Arq;

/// <summary>A block ACK: which of the latest 64 numbered frames and blocks have arrived. Numbers start at 1.</summary>
/// <param name="Bits">Bit i stands for the number <c>Newest - i</c>.</param>
internal readonly record struct BlockAck(long Newest, ulong Bits)
{
    public const int Depth = 64;

    public bool Contains(long number) => Newest - number is >= 0 and < Depth and long age && ((Bits >> (int)age) & 1) != 0;

    /// <summary>These arrivals, followed by a newer number that did or did not arrive.</summary>
    public BlockAck Then(long number, bool arrived) =>
        new(number, (number - Newest < Depth ? Bits << (int)(number - Newest) : 0) | (arrived ? 1ul : 0));
}
