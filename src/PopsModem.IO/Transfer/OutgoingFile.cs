using System.Security.Cryptography;
using PopsModem.IO.Settings;
using PopsModem.Transfer;

namespace PopsModem.IO.Transfer;

/// <summary>A file to send, cut into the blocks of its frames.</summary>
internal sealed class OutgoingFile : IDisposable
{
    private readonly Stream _file;

    /// <param name="source">
    /// Closed with this object. A pipe is first copied to a temporary file: every frame states the digest.
    /// </param>
    public OutgoingFile(Stream source, string name)
    {
        _file = source.CanSeek && source.Length > 0 && source.Position == 0 ? source : Spool(source, name);
        Name = name;
        if (_file.Length is 0 or > FileIdentity.MaxSize)
        {
            string fault = _file.Length == 0
                ? "is empty: there is nothing to send"
                : $"is over the limit of {FileIdentity.MaxSize >> 30} GiB";
            Dispose();
            throw new BadInputException($"{name} {fault}.");
        }

        _file.Position = 0;
        byte[] sha256 = SHA256.HashData(_file);
        Sha256 = Convert.ToHexStringLower(sha256);
        Identity = FileIdentity.Of(sha256, _file.Position);
    }

    public string Name { get; }

    public string Sha256 { get; }

    public FileIdentity Identity { get; }

    /// <summary>Each block is valid until the next is asked for.</summary>
    /// <param name="payloadBytes">The file's bytes in each block but the last.</param>
    public IEnumerable<ReadOnlyMemory<byte>> Blocks(int payloadBytes)
    {
        byte[] block = new byte[FilePiece.MaxPrefixBytes + payloadBytes];
        for (long offset = 0; offset < Identity.Size; offset += payloadBytes)
        {
            int prefix = new FilePiece(Identity, offset).WritePrefix(block);
            int count = (int)Math.Min(payloadBytes, Identity.Size - offset);
            Read(offset, block.AsSpan(prefix, count));
            yield return block.AsMemory(0, prefix + count);
        }
    }

    public void Read(long offset, Span<byte> bytes)
    {
        _file.Position = offset;
        if (_file.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false) < bytes.Length)
        {
            throw new BadInputException($"{Name} became shorter while it was being sent.");
        }
    }

    public void Dispose() => _file.Dispose();

    private static FileStream Spool(Stream source, string name)
    {
        using Stream pipe = source;
        FileStream copy = NamelessFile.Create();
        using OutputStream output = new(copy, $"a temporary copy of {name}");
        byte[] block = new byte[1 << 16];
        for (int count; copy.Position <= FileIdentity.MaxSize && (count = pipe.Read(block)) > 0;)
        {
            output.Write(block, 0, count);
        }

        return copy;
    }
}
