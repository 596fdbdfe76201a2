using PopsModem.Adaptation;
using PopsModem.Link.Arq;

namespace PopsModem.Link.Security;

/// <summary>One meeting of two nodes: its keys, and the numbers of the frames sent and heard in it.</summary>
internal sealed class Session(Authenticator linkKey, ulong ownNonce, ulong peerNonce, LinkAbilities own, LinkAbilities peer)
{
    /// <summary>Only 16 bits of a number are sent, so an older acknowledgement than this could be misread.</summary>
    private const int MaxUnacknowledged = 30_000;

    private readonly Authenticator _outgoing = linkKey.ForSession(ownNonce, peerNonce, own.HasFlag(LinkAbilities.Encrypts));
    private readonly Authenticator _incoming = linkKey.ForSession(peerNonce, ownNonce, own.HasFlag(LinkAbilities.Encrypts));
    private BlockAck _heard;
    private long _reportedLast;
    private long _reportedBeforeLast;

    public ulong OwnNonce => ownNonce;

    public ulong PeerNonce => peerNonce;

    public LinkAbilities PeerAbilities => peer;

    /// <summary>True at just one of the two nodes.</summary>
    public bool HasPriority => ownNonce < peerNonce;

    public int WireFormat => (own & peer & LinkAbilities.Flows) != 0 ? 2 : 1;

    public int BlockTagBytes => _outgoing.BlockTagBytes;

    /// <summary>The last number that a frame or a block of ours has taken.</summary>
    public long NewestSent { get; private set; }

    public long NewestAcknowledged { get; private set; }

    public bool IsOutOfStep => NewestSent - NewestAcknowledged > MaxUnacknowledged;

    /// <summary>How many numbers the longest block ACK covers.</summary>
    public int AckDepth => BlockAck.WordBits * (WireFormat == 1 ? 1 : BlockAck.MaxWords);

    /// <summary>
    /// What the next frame's options take. Each number is reported in two bursts, so that losing one costs nothing.
    /// </summary>
    public int OptionBytes
    {
        get
        {
            int olderWords = (int)(Math.Min(_heard.Newest - _reportedBeforeLast, AckDepth) - 1) / BlockAck.WordBits;
            return olderWords == 0 ? 0 : ControlFormat.OptionHeaderBytes + (olderWords * sizeof(ulong));
        }
    }

    /// <summary>Writes the control bytes of a frame whose blocks are filled, and numbers, encrypts and signs it.</summary>
    public void Write(LinkFrame frame, SessionFlags flags, Mode advice, string? stationId)
    {
        Span<byte> option = ControlFormat.Start(frame.Control, WireFormat, ControlKind.Session, stationId, OptionBytes);
        if (!option.IsEmpty)
        {
            option[0] = ControlFormat.OlderAcksOption;
            option[1] = (byte)(option.Length - ControlFormat.OptionHeaderBytes);
            _heard.WriteOlderWords(option[ControlFormat.OptionHeaderBytes..]);
        }

        new SessionHeader(flags, (ushort)(NewestSent + 1), (ushort)_heard.Newest, _heard.NewestWord, advice).Write(frame.Control);
        _outgoing.Sign(frame, NewestSent + 1);
        NewestSent += 1 + frame.BlockCount;
        if ((flags & SessionFlags.Continued) == 0)
        {
            _reportedBeforeLast = _reportedLast;
            _reportedLast = _heard.Newest;
        }
    }

    /// <summary>Records a frame, and decrypts it, if it is the peer's and newer than all before it.</summary>
    /// <param name="acknowledged">What the peer has heard of ours.</param>
    public bool TryAccept(LinkFrame frame, in SessionHeader header, out BlockAck acknowledged)
    {
        // A frame that is old or repeated is taken for one far ahead, and so fails its tag.
        long number = _heard.Newest + 1 + (ushort)(header.Number - _heard.Newest - 1);
        ReadOnlySpan<byte> olderWords = ControlFormat.Option(frame.Control, ControlFormat.OlderAcksOption);
        acknowledged = new BlockAck(NewestSent - (ushort)(NewestSent - header.Newest), header.Arrived, olderWords);
        if (!_incoming.Verify(frame, number))
        {
            return false;
        }

        _heard.Add(number, arrived: true);
        for (int i = 0; i < frame.BlockCount; i++)
        {
            _heard.Add(number + 1 + i, frame.IsIntact(i));
        }

        NewestAcknowledged = Math.Max(NewestAcknowledged, acknowledged.Newest);
        return true;
    }
}
