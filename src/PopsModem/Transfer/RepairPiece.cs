namespace PopsModem.Transfer;

/// <summary>
/// What a repair frame carries: a <see cref="PiecePrefix"/> with the piece's number, and then a repair shard. That is as long
/// as the file's pieces, which is how the receiver knows their groups.
/// </summary>
internal readonly record struct RepairPiece(FileIdentity File, long Number)
{
    // "A file", in the upper half, and its format, 2. A receiver that knows only format 1 passes it over.
    private const byte Format = 0xF2;

    /// <summary>Null for a block that is not a repair piece, or that no sender of such a file would make.</summary>
    public static RepairPiece? Read(ReadOnlySpan<byte> block, out ReadOnlySpan<byte> shard)
    {
        if (PiecePrefix.Read(Format, block, out shard) is not (FileIdentity file, long number) || shard.Length > file.Size)
        {
            return null;
        }

        RepairGroups groups = new(file.Size, shard.Length);
        return number < groups.Count * groups.MaxRepairs ? new RepairPiece(file, number) : null;
    }

    /// <summary>Returns the prefix's length; the shard goes after it.</summary>
    public int WritePrefix(Span<byte> block) => PiecePrefix.Write(Format, File, Number, block);
}
