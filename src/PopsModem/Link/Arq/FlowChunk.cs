using System.Buffers.Binary;

namespace PopsModem.Link.Arq;

/// <summary>The header of a chunk in wire format 2: a packet, a part of one, or word that one has been withdrawn.</summary>
/// <remarks>
/// Packets lie end to end in one stream, and each names the one before it in its flow. So a receiver keeps every flow's order
/// without knowing the flows, and a loss holds up no other flow. docs/link-format.md gives the layout.
/// </remarks>
/// <param name="Position">Where the packet starts in the stream.</param>
/// <param name="After">Where the packet before it in its flow ends; 0 if it waits for none.</param>
/// <param name="Life">How long a receiver may hold it back, as <see cref="LifeOf"/> gives it; or <see cref="Withdrawn"/>.</param>
/// <param name="Offset">Where the bytes that follow lie in the packet.</param>
/// <param name="Bytes">How many follow.</param>
internal readonly record struct FlowChunk(long Position, int PacketBytes, long After, byte Life, int Offset, int Bytes)
{
    public const byte Withdrawn = 0;

    /// <summary>The longest header of a whole packet.</summary>
    public const int WholeHeaderBytes = ShortestHeaderBytes + DistanceBytes;

    /// <summary>What the header of a part has besides.</summary>
    public const int PartBytes = 2 * sizeof(ushort);

    private const int ShortestHeaderBytes = 6;
    private const int DistanceBytes = 3;

    // The first three bytes hold three flags and the position's low bits, which reach twice the window each way.
    private const int PositionBits = 21;
    private const int PositionMask = (1 << PositionBits) - 1;
    private const int IsPartFlag = 4 << PositionBits;
    private const int FollowsFlag = 2 << PositionBits;
    private const int HasDistanceFlag = 1 << PositionBits;

    /// <summary>A life is rounded down to steps of 6.5%, with which one byte reaches past the longest, an hour.</summary>
    private const double LifeStepsPerOctave = 11;

    public long End => Position + PacketBytes;

    public bool IsPart => Life != Withdrawn && Bytes < PacketBytes;

    public double LifeSeconds => (double.Exp2((Life - 1) / LifeStepsPerOctave) - 1) / 1000;

    public int HeaderBytes => ShortestHeaderBytes + (HasDistance ? DistanceBytes : 0) + (IsPart ? PartBytes : 0);

    private bool HasDistance => After != 0 && After != Position;

    public static byte LifeOf(double seconds) =>
        (byte)Math.Min(byte.MaxValue, 1 + (LifeStepsPerOctave * Math.Log2(1 + (1000 * seconds))));

    /// <summary>False at the zeros that end a block, and for a chunk that overruns its packet or the block.</summary>
    /// <param name="near">Of all the positions that have the bits sent, the nearest to this is meant.</param>
    public static bool TryRead(ReadOnlySpan<byte> bytes, long near, out FlowChunk chunk)
    {
        chunk = default;
        int first = bytes.Length < ShortestHeaderBytes ? 0 : ReadThreeBytes(bytes);
        bool hasDistance = (first & HasDistanceFlag) != 0;
        bool isPart = (first & IsPartFlag) != 0;
        int partStart = ShortestHeaderBytes + (hasDistance ? DistanceBytes : 0);
        int headerBytes = partStart + (isPart ? PartBytes : 0);
        if (bytes.Length < headerBytes)
        {
            return false;
        }

        long position = near + ((int)(first - near) << (32 - PositionBits) >> (32 - PositionBits));
        int packetBytes = BinaryPrimitives.ReadUInt16BigEndian(bytes[3..]);
        byte life = bytes[5];
        long after = hasDistance ? position - ReadThreeBytes(bytes[ShortestHeaderBytes..])
            : (first & FollowsFlag) != 0 ? position
            : 0;
        int offset = isPart ? BinaryPrimitives.ReadUInt16BigEndian(bytes[partStart..]) : 0;
        int length = isPart ? BinaryPrimitives.ReadUInt16BigEndian(bytes[(partStart + 2)..]) : packetBytes;
        chunk = new FlowChunk(position, packetBytes, after, life, offset, life == Withdrawn ? 0 : length);
        return packetBytes > 0
            && offset + length <= packetBytes
            && chunk.HeaderBytes == headerBytes
            && headerBytes + chunk.Bytes <= bytes.Length;
    }

    public void Write(Span<byte> bytes)
    {
        int flags = (IsPart ? IsPartFlag : 0) | (HasDistance ? HasDistanceFlag : After != 0 ? FollowsFlag : 0);
        WriteThreeBytes(bytes, flags | (int)(Position & PositionMask));
        BinaryPrimitives.WriteUInt16BigEndian(bytes[3..], (ushort)PacketBytes);
        bytes[5] = Life;
        if (HasDistance)
        {
            WriteThreeBytes(bytes[ShortestHeaderBytes..], (int)(Position - After));
        }

        if (IsPart)
        {
            BinaryPrimitives.WriteUInt16BigEndian(bytes[(HeaderBytes - 4)..], (ushort)Offset);
            BinaryPrimitives.WriteUInt16BigEndian(bytes[(HeaderBytes - 2)..], (ushort)Bytes);
        }
    }

    private static int ReadThreeBytes(ReadOnlySpan<byte> bytes) => (bytes[0] << 16) | (bytes[1] << 8) | bytes[2];

    private static void WriteThreeBytes(Span<byte> bytes, int value)
    {
        bytes[0] = (byte)(value >> 16);
        BinaryPrimitives.WriteUInt16BigEndian(bytes[1..], (ushort)value);
    }
}
