using System.Buffers.Binary;
using System.Security.Cryptography;

namespace PopsModem.Transfer;

/// <summary>Tells one file from another, and checks it once it is whole. No name goes on the air.</summary>
/// <param name="Digest">The first 48 bits of the file's SHA-256.</param>
internal readonly record struct FileIdentity(ulong Digest, long Size)
{
    public const int DigestBytes = 6;
    public const long MaxSize = 1L << 35;

    /// <summary>Reads a stream from its start to its end.</summary>
    public static FileIdentity Of(Stream file)
    {
        file.Position = 0;
        return Of(SHA256.HashData(file), file.Position);
    }

    public static FileIdentity Of(ReadOnlySpan<byte> sha256, long size) =>
        new(BinaryPrimitives.ReadUInt64BigEndian(sha256) >> 16, size);
}
