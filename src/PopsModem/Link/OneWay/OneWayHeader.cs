using System.Buffers.Binary;

namespace PopsModem.Link.OneWay;

[Flags]
internal enum OneWayFlags
{
    None = 0,

    /// <summary>The block is a repair shard.</summary>
    Repair = 1,

    /// <summary>No more of its group follows.</summary>
    Last = 2,

    Encrypted = 4,

    /// <summary>Other links read it as they do a session frame's.</summary>
    KeepsChannel = SessionFlags.KeepsChannel,
}

/// <summary>The body of a one-way frame's control bytes. Its one block is a <see cref="StreamMark"/> and a shard.</summary>
/// <param name="Index">Among its group's source frames, or its repair frames.</param>
/// <param name="Sources">In a repair frame, how many source frames its group has; otherwise 0.</param>
/// <param name="StreamId">A random number that the sender draws as it starts.</param>
/// <param name="Number">Frames are numbered from 1 in each stream.</param>
internal readonly record struct OneWayHeader(OneWayFlags Flags, int Index, int Sources, ulong StreamId, uint Number)
{
    /// <summary>The number of its group's first frame.</summary>
    public long Group => (long)Number - Sources - Index;

    public static OneWayHeader Read(ReadOnlySpan<byte> control) => new(
        (OneWayFlags)control[1],
        control[2],
        control[3],
        BinaryPrimitives.ReadUInt64BigEndian(control[4..]),
        BinaryPrimitives.ReadUInt32BigEndian(control[12..]));

    public bool Has(OneWayFlags flag) => (Flags & flag) != 0;

    public void Write(Span<byte> control)
    {
        control[1] = (byte)Flags;
        control[2] = (byte)Index;
        control[3] = (byte)Sources;
        BinaryPrimitives.WriteUInt64BigEndian(control[4..], StreamId);
        BinaryPrimitives.WriteUInt32BigEndian(control[12..], Number);
    }
}

/// <summary>How far a stream had been sent in full as a group began. It lets a receiver join, and count what it missed.</summary>
/// <param name="Position">Nothing from before it will be sent again.</param>
/// <param name="Packets">How many lie before it.</param>
internal readonly record struct StreamMark(long Position, long Packets)
{
    public const int Bytes = 2 * FieldBytes;

    private const int FieldBytes = 6;

    public static StreamMark Read(ReadOnlySpan<byte> block) => new(ReadField(block), ReadField(block[FieldBytes..]));

    public void Write(Span<byte> block)
    {
        WriteField(block, Position);
        WriteField(block[FieldBytes..], Packets);
    }

    private static long ReadField(ReadOnlySpan<byte> bytes) =>
        ((long)BinaryPrimitives.ReadUInt16BigEndian(bytes) << 32) | BinaryPrimitives.ReadUInt32BigEndian(bytes[2..]);

    private static void WriteField(Span<byte> bytes, long value)
    {
        BinaryPrimitives.WriteUInt16BigEndian(bytes, (ushort)(value >> 32));
        BinaryPrimitives.WriteUInt32BigEndian(bytes[2..], (uint)value);
    }
}
