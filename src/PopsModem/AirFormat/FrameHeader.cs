using PopsModem.Coding;

namespace PopsModem.AirFormat;

/// <summary>The 70 bits with which every frame describes itself. docs/air-format.md gives the layout.</summary>
/// <param name="Version">The air format's. In a frame of a later version, the other fields mean nothing.</param>
internal readonly record struct FrameHeader(
    int Version, ushort CodebookId, int EntryIndex, Mcs Mcs, int BlockBytes, int BlockCount, int ControlBytes)
{
    public const int CurrentVersion = 2;
    public const int Bits = 70;
    public const int ControlWordBytes = 4;

    private const int CheckBits = 16;

    // The fields' widths, in the order in which they are sent.
    private const int VersionBits = 3;
    private const int CodebookIdBits = 16;
    private const int EntryBits = 6;
    private const int McsBits = 5;
    private const int BlockBytesBits = 13;
    private const int BlockCountBits = 6;
    private const int ControlWordsBits = 5;

    /// <summary>The header's bits, the first to be sent being the highest.</summary>
    public UInt128 Pack()
    {
        ulong fields = 0;
        Append(Version, VersionBits);
        Append(CodebookId, CodebookIdBits);
        Append(EntryIndex, EntryBits);
        Append(Mcs.Index, McsBits);
        Append(BlockBytes, BlockBytesBits);
        Append(BlockCount, BlockCountBits);
        Append(ControlBytes / ControlWordBytes, ControlWordsBits);
        return Seal(fields);

        void Append(int value, int bits) => fields = (fields << bits) | (uint)value;
    }

    /// <summary>False if the check fails, or if the fields describe no frame.</summary>
    public static bool TryUnpack(UInt128 bits, out FrameHeader header)
    {
        header = default;
        if (Unseal(bits) is not ulong fields)
        {
            return false;
        }

        int controlBytes = ControlWordBytes * Take(ControlWordsBits);
        int blockCount = Take(BlockCountBits);
        int blockBytes = Take(BlockBytesBits);
        int mcs = Take(McsBits);
        int entryIndex = Take(EntryBits);
        int codebookId = Take(CodebookIdBits);
        int version = Take(VersionBits);
        if (version > CurrentVersion)
        {
            header = new FrameHeader(version, 0, 0, Mcs.Default, 0, 0, 0);
            return true;
        }

        if (mcs >= Mcs.Indexed.Count || version < AirVersion.For(Mcs.Indexed[mcs]).Number || (blockCount > 0 && blockBytes == 0))
        {
            return false;
        }

        header = new FrameHeader(version, (ushort)codebookId, entryIndex, Mcs.Indexed[mcs], blockBytes, blockCount, controlBytes);
        return true;

        int Take(int width)
        {
            int value = (int)(fields & ((1u << width) - 1));
            fields >>= width;
            return value;
        }
    }

    /// <summary>A header's word: 54 bits of fields, and their CRC.</summary>
    public static UInt128 Seal(ulong fields) => ((UInt128)fields << CheckBits) | Check(fields);

    /// <summary>A word's fields; null if its check fails.</summary>
    public static ulong? Unseal(UInt128 bits) => Seal((ulong)(bits >> CheckBits)) == bits ? (ulong)(bits >> CheckBits) : null;

    /// <summary>CRC-16/CCITT (polynomial 0x1021, starting from all ones) over the fields, highest bit first.</summary>
    private static ushort Check(ulong fields)
    {
        uint register = 0xFFFF;
        for (int bit = Bits - CheckBits - 1; bit >= 0; bit--)
        {
            register = (register << 1) ^ (0x1021 * (((register >> 15) ^ (uint)(fields >> bit)) & 1));
        }

        return (ushort)register;
    }
}
