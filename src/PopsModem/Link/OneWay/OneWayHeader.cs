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
