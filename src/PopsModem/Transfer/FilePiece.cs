namespace PopsModem.Transfer;

/// <summary>What one frame carries of a file: a <see cref="PiecePrefix"/> with the offset, and then the file's bytes.</summary>
internal readonly record struct FilePiece(FileIdentity File, long Offset)
{
    public const int MaxPrefixBytes = PiecePrefix.MaxBytes;

    // "A file", in the upper half, and its format, 1.
    private const byte Format = 0xF1;

    /// <summary>Null for a block that is not a piece of a file, or whose bytes would lie outside it.</summary>
    public static FilePiece? Read(ReadOnlySpan<byte> block, out ReadOnlySpan<byte> data) =>
        PiecePrefix.Read(Format, block, out data) is (FileIdentity file, long offset) && offset + data.Length <= file.Size
            ? new FilePiece(file, offset)
            : null;

    /// <summary>Returns the prefix's length; the file's bytes go after it.</summary>
    public int WritePrefix(Span<byte> block) => PiecePrefix.Write(Format, File, Offset, block);
}
