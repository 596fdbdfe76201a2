using PopsModem.IO.Settings;
using PopsModem.Transfer;

namespace PopsModem.IO.Transfer;

/// <summary>
/// The repair pieces of a file to send. They are made a group at a time but sent a row at a time, so they wait on disk.
/// </summary>
internal sealed class OutgoingRepairs : IDisposable
{
    private readonly FileIdentity _identity;
    private readonly RepairGroups _groups;
    private readonly FileStream? _spool;

    /// <param name="payloadBytes">As for <see cref="OutgoingFile.Blocks"/>.</param>
    /// <param name="share">The repair pieces for each piece of the file; 0 for none.</param>
    /// <param name="onProgress">Told the share of the work that is done. It may throw, to stop it.</param>
    public OutgoingRepairs(OutgoingFile file, int payloadBytes, double share, Action<double> onProgress)
    {
        _identity = file.Identity;
        _groups = new RepairGroups(_identity.Size, (int)Math.Min(payloadBytes, _identity.Size));
        Count = _groups.RepairPieces(share);
        if (Count == 0)
        {
            return;
        }

        _spool = NamelessFile.Create();
        try
        {
            Encode(file, new OutputStream(_spool, $"a temporary file in {Path.GetTempPath()}"), onProgress);
        }
        catch
        {
            _spool.Dispose();
            throw;
        }
    }

    public long Count { get; }

    /// <summary>Each block is valid until the next is asked for.</summary>
    public IEnumerable<ReadOnlyMemory<byte>> Blocks()
    {
        byte[] block = new byte[PiecePrefix.MaxBytes + _groups.PieceBytes];
        for (long number = 0; number < Count; number++)
        {
            int prefix = new RepairPiece(_identity, number).WritePrefix(block);
            _spool!.Position = number * _groups.PieceBytes;
            _spool.ReadExactly(block, prefix, _groups.PieceBytes);
            yield return block.AsMemory(0, prefix + _groups.PieceBytes);
        }
    }

    public void Dispose() => _spool?.Dispose();

    private void Encode(OutgoingFile file, Stream spool, Action<double> onProgress)
    {
        int length = _groups.PieceBytes, rows = (int)((Count - 1) / _groups.Count) + 1;
        byte[] piece = new byte[length], shards = new byte[rows * length];
        for (long group = 0; group < _groups.Count; group++)
        {
            onProgress((double)group / _groups.Count);
            Array.Clear(shards);
            for (int source = 0; source < _groups.Sources; source++)
            {
                ByteRange range = _groups.RangeOf(group, source);
                Span<byte> shard = piece.AsSpan(0, (int)range.Length);
                file.Read(range.Start, shard);
                for (int row = 0; row < rows; row++)
                {
                    ErasureCode.AddToRepair(source, shard, row, shards.AsSpan(row * length, length));
                }
            }

            for (int row = 0; row < rows && _groups.PieceOf(group, row) < Count; row++)
            {
                spool.Position = _groups.PieceOf(group, row) * length;
                spool.Write(shards, row * length, length);
            }
        }
    }
}
