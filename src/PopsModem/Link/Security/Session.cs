using PopsModem.Link.Arq;

namespace PopsModem.Link.Security;

/// <summary>One meeting of two nodes: its keys, and the numbers of the frames sent and heard in it.</summary>
internal sealed class Session(Authenticator linkKey, ulong ownNonce, ulong peerNonce)
{
    /// <summary>Only 16 bits of a number are sent, so an older acknowledgement than this could be misread.</summary>
    private const int MaxUnacknowledged = 30_000;

    private readonly Authenticator _outgoing = linkKey.ForSession(ownNonce, peerNonce);
    private readonly Authenticator _incoming = linkKey.ForSession(peerNonce, ownNonce);
    private long _newestAcknowledged;

    public ulong OwnNonce => ownNonce;

    public ulong PeerNonce => peerNonce;

    /// <summary>The last number that a frame or a block of ours has taken.</summary>
    public long NewestSent { get; private set; }

    public BlockAck Heard { get; private set; }

    public bool IsOutOfStep => NewestSent - _newestAcknowledged > MaxUnacknowledged;

    /// <summary>Signs a frame whose number is <see cref="NewestSent"/> + 1.</summary>
    public void Sign(LinkFrame frame)
    {
        _outgoing.Sign(frame, NewestSent + 1);
        NewestSent += 1 + frame.BlockCount;
    }

    /// <summary>Records a frame if it is the peer's and newer than all before it. If not, nothing changes.</summary>
    /// <param name="acknowledged">What the peer has heard of ours.</param>
    public bool TryAccept(LinkFrame frame, in SessionHeader header, out BlockAck acknowledged)
    {
        // A frame that is old or repeated is taken for one far ahead, and so fails its tag.
        long number = Heard.Newest + 1 + (ushort)(header.Number - Heard.Newest - 1);
        acknowledged = new BlockAck(NewestSent - (ushort)(NewestSent - header.Newest), header.Arrived);
        if (!_incoming.Verify(frame, number))
        {
            return false;
        }

        Heard = Heard.Then(number, true);
        for (int i = 0; i < frame.BlockCount; i++)
        {
            Heard = Heard.Then(number + 1 + i, frame.IsIntact(i));
        }

        _newestAcknowledged = Math.Max(_newestAcknowledged, acknowledged.Newest);
        return true;
    }
}
