using System.Buffers.Binary;
using System.Security.Cryptography;
using PopsModem.AirFormat;

namespace PopsModem.Link.Security;

/// <summary>Writes and checks the tags that end a frame's control bytes and each block: HMAC-SHA-256, cut short.</summary>
/// <remarks>
/// A tag covers the part's number, the frame's format and the part's bytes. Numbers never recur under one key, so no part
/// can be moved, and the format is covered because the choice of mode learns from it.
/// </remarks>
internal sealed class Authenticator(byte[] key)
{
    private const int TagBytes = LinkFrame.TagBytes;
    private const int PrefixBytes = 15;

    private readonly byte[] _message = new byte[PrefixBytes + FrameFormat.MaxBlockBytes];

    /// <summary>That of one direction of one session. The other direction's differs, which defeats reflection.</summary>
    public Authenticator ForSession(ulong senderNonce, ulong receiverNonce)
    {
        // Shorter than any tagged message, so that no tag on the air is a part of a session's key.
        Span<byte> nonces = stackalloc byte[2 * sizeof(ulong)];
        BinaryPrimitives.WriteUInt64BigEndian(nonces, senderNonce);
        BinaryPrimitives.WriteUInt64BigEndian(nonces[sizeof(ulong)..], receiverNonce);
        return new Authenticator(HMACSHA256.HashData(key, nonces));
    }

    public void Sign(LinkFrame frame, long number)
    {
        Compute(frame, number, frame.Control, frame.Control[^TagBytes..]);
        for (int i = 0; i < frame.BlockCount; i++)
        {
            Compute(frame, number + 1 + i, frame.Block(i), frame.Block(i)[^TagBytes..]);
        }
    }

    /// <summary>True if the control bytes and every block that passed its CRC carry the right tags.</summary>
    public bool Verify(LinkFrame frame, long number)
    {
        bool authentic = Verify(frame, number, frame.Control);
        for (int i = 0; authentic && i < frame.BlockCount; i++)
        {
            authentic = !frame.IsIntact(i) || Verify(frame, number + 1 + i, frame.Block(i));
        }

        return authentic;
    }

    private bool Verify(LinkFrame frame, long number, ReadOnlySpan<byte> part)
    {
        if (part.Length <= TagBytes)
        {
            return false;
        }

        Span<byte> tag = stackalloc byte[TagBytes];
        Compute(frame, number, part, tag);
        return CryptographicOperations.FixedTimeEquals(tag, part[^TagBytes..]);
    }

    private void Compute(LinkFrame frame, long number, ReadOnlySpan<byte> part, Span<byte> tag)
    {
        Span<byte> message = _message.AsSpan(0, PrefixBytes + part.Length - TagBytes);
        BinaryPrimitives.WriteInt64BigEndian(message, number);
        BinaryPrimitives.WriteUInt16BigEndian(message[8..], frame.CodebookId);
        message[10] = (byte)frame.Mode.EntryIndex;
        message[11] = (byte)frame.Mode.Mcs.Index;
        BinaryPrimitives.WriteUInt16BigEndian(message[12..], (ushort)frame.BlockBytes);
        message[14] = (byte)frame.BlockCount;
        part[..^TagBytes].CopyTo(message[PrefixBytes..]);

        Span<byte> digest = stackalloc byte[HMACSHA256.HashSizeInBytes];
        HMACSHA256.HashData(key, message, digest);
        digest[..TagBytes].CopyTo(tag);
    }
}
