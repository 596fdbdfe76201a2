using PopsModem.Lab.Transfers;
using PopsModem.Receive;
using PopsModem.Transfer;

namespace PopsModem.Lab.Inspection;

/// <summary>Follows which pieces of each file have arrived. That shows frames of which not even the header was heard.</summary>
internal sealed class FileCoverage
{
    private const int MostFiles = 64;

    private readonly Dictionary<FileIdentity, (ByteRanges Arrived, int PieceBytes)> _files = [];

    public void Add(ReceivedFrame frame)
    {
        if (FilePiece.Read(FrameTally.FileBlockOf(frame), out ReadOnlySpan<byte> data) is not { } piece)
        {
            return;
        }

        if (_files.TryGetValue(piece.File, out (ByteRanges Arrived, int PieceBytes) file) || _files.Count < MostFiles)
        {
            ByteRanges arrived = file.Arrived ?? new ByteRanges();
            arrived.Add(new ByteRange(piece.Offset, piece.Offset + data.Length));
            _files[piece.File] = (arrived, Math.Max(file.PieceBytes, data.Length));
        }
    }

    /// <summary>The frames that no copy of has decoded.</summary>
    /// <param name="isWhole">
    /// False if the listening may have begun late or ended early, so that a file's ends do not count.
    /// </param>
    public long MissingFrames(bool isWhole) => _files.Sum(file => file.Value.Arrived.Gaps(file.Key.Size)
        .Where(gap => isWhole || (gap.Start > 0 && gap.End < file.Key.Size))
        .Sum(gap => (gap.Length + file.Value.PieceBytes - 1) / file.Value.PieceBytes));
}
