using System.Buffers.Binary;
using System.Diagnostics.CodeAnalysis;
using System.Security.Cryptography;

namespace PopsModem.Link.Security;

/// <summary>
/// Writes and checks the tags that end a frame's control bytes and each block: HMAC-SHA-256, cut short. Where a link encrypts,
/// its blocks are sealed with ChaCha20-Poly1305 (RFC 8439) instead, which is fast even on a CPU that has no AES instructions.
/// </summary>
/// <remarks>
/// A tag covers the part's number, the frame's format and the part's bytes. The format is covered because the choice of mode
/// learns from it. Numbers never recur under one key, and each session and each one-way stream has a key made from a fresh
/// random number. So no part can be moved, and the number can serve as the cipher's nonce, restarts included.
/// </remarks>
[SuppressMessage("Design", "CA1001", Justification = "One is made for each session, and its handles free themselves.")]
internal sealed class Authenticator(byte[] key, bool encrypts = false)
{
    private const int PrefixBytes = 15;
    private const int CipherNonceBytes = 12;
    private const int CipherTagBytes = 16;

    private readonly IncrementalHash _hmac = IncrementalHash.CreateHMAC(HashAlgorithmName.SHA256, key);
    private readonly ChaCha20Poly1305? _cipher = encrypts ? new(HMACSHA256.HashData(key, "encrypt"u8)) : null;
    private readonly byte[] _prefix = new byte[PrefixBytes];
    private readonly byte[] _nonce = new byte[CipherNonceBytes];

    public int BlockTagBytes => TagBytesOfBlock(encrypts);

    public static int TagBytesOfBlock(bool encrypted) => encrypted ? CipherTagBytes : LinkFrame.TagBytes;

    /// <summary>That of one direction of one session. The other direction's differs, which defeats reflection.</summary>
    public Authenticator ForSession(ulong senderNonce, ulong receiverNonce, bool encrypted)
    {
        // What a key is made from is shorter than any tagged message, so that no tag on the air is a part of a key.
        Span<byte> nonces = stackalloc byte[2 * sizeof(ulong)];
        BinaryPrimitives.WriteUInt64BigEndian(nonces, senderNonce);
        BinaryPrimitives.WriteUInt64BigEndian(nonces[sizeof(ulong)..], receiverNonce);
        return new Authenticator(HMACSHA256.HashData(key, nonces), encrypted);
    }

    /// <summary>That of the blocks of one one-way stream.</summary>
    public Authenticator ForStream(ulong streamId, bool encrypted)
    {
        Span<byte> id = stackalloc byte[sizeof(ulong)];
        BinaryPrimitives.WriteUInt64BigEndian(id, streamId);
        return new Authenticator(HMACSHA256.HashData(key, id), encrypted);
    }

    /// <param name="number">The frame's. Its blocks take the numbers that follow.</param>
    public void Sign(LinkFrame frame, long number)
    {
        SignControl(frame, number);
        SealBlocks(frame, number + 1);
    }

    /// <summary>True if the control bytes and every block that passed its CRC carry the right tags.</summary>
    public bool Verify(LinkFrame frame, long number) => VerifyControl(frame, number) && TryOpenBlocks(frame, number + 1);

    public void SignControl(LinkFrame frame, long number) =>
        Compute(frame, number, frame.Control, frame.Control[^LinkFrame.TagBytes..]);

    public bool VerifyControl(LinkFrame frame, long number) => HasRightTag(frame, number, frame.Control);

    /// <summary>Tags the blocks, and encrypts them in place if the link does.</summary>
    public void SealBlocks(LinkFrame frame, long firstNumber)
    {
        for (int i = 0; i < frame.BlockCount; i++)
        {
            Span<byte> body = frame.Block(i)[..^BlockTagBytes], tag = frame.Block(i)[^BlockTagBytes..];
            if (_cipher is null)
            {
                Compute(frame, firstNumber + i, frame.Block(i), tag);
            }
            else
            {
                _cipher.Encrypt(Nonce(firstNumber + i), body, body, tag, Prefix(frame, firstNumber + i));
            }
        }
    }

    /// <summary>Checks the blocks that passed their CRC, and decrypts them in place if the link encrypts.</summary>
    public bool TryOpenBlocks(LinkFrame frame, long firstNumber)
    {
        bool authentic = true;
        for (int i = 0; authentic && i < frame.BlockCount; i++)
        {
            authentic = !frame.IsIntact(i) || TryOpen(frame, firstNumber + i, frame.Block(i));
        }

        return authentic;
    }

    private bool TryOpen(LinkFrame frame, long number, Span<byte> block)
    {
        if (_cipher is null || block.Length < CipherTagBytes)
        {
            return _cipher is null && HasRightTag(frame, number, block);
        }

        try
        {
            Span<byte> body = block[..^CipherTagBytes];
            _cipher.Decrypt(Nonce(number), body, block[^CipherTagBytes..], body, Prefix(frame, number));
            return true;
        }
        catch (AuthenticationTagMismatchException)
        {
            return false;
        }
    }

    private bool HasRightTag(LinkFrame frame, long number, ReadOnlySpan<byte> part)
    {
        if (part.Length <= LinkFrame.TagBytes)
        {
            return false;
        }

        Span<byte> tag = stackalloc byte[LinkFrame.TagBytes];
        Compute(frame, number, part, tag);
        return CryptographicOperations.FixedTimeEquals(tag, part[^LinkFrame.TagBytes..]);
    }

    private void Compute(LinkFrame frame, long number, ReadOnlySpan<byte> part, Span<byte> tag)
    {
        Span<byte> digest = stackalloc byte[HMACSHA256.HashSizeInBytes];
        _hmac.AppendData(Prefix(frame, number));
        _hmac.AppendData(part[..^LinkFrame.TagBytes]);
        _hmac.GetHashAndReset(digest);
        digest[..LinkFrame.TagBytes].CopyTo(tag);
    }

    private ReadOnlySpan<byte> Nonce(long number)
    {
        BinaryPrimitives.WriteInt64BigEndian(_nonce.AsSpan(CipherNonceBytes - sizeof(long)), number);
        return _nonce;
    }

    /// <summary>What a tag covers before the part's own bytes: its number, and the frame's format.</summary>
    private ReadOnlySpan<byte> Prefix(LinkFrame frame, long number)
    {
        Span<byte> prefix = _prefix;
        BinaryPrimitives.WriteInt64BigEndian(prefix, number);
        BinaryPrimitives.WriteUInt16BigEndian(prefix[8..], frame.CodebookId);
        prefix[10] = (byte)frame.Mode.EntryIndex;
        prefix[11] = (byte)frame.Mode.Mcs.Index;
        BinaryPrimitives.WriteUInt16BigEndian(prefix[12..], (ushort)frame.BlockBytes);
        prefix[14] = (byte)frame.BlockCount;
        return prefix;
    }
}
