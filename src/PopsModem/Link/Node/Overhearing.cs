using PopsModem.Link.Mac;
using PopsModem.Link.OneWay;
using PopsModem.Link.Security;

namespace PopsModem.Link.Node;

/// <summary>Makes what can be made of the frames that are not the peer's: findings, and a share of the air for others.</summary>
internal sealed class Overhearing(Authenticator linkKey, AirSharing sharing, FindingsLog findings)
{
    /// <summary>The tags of the last frames sent, by which their echoes are known.</summary>
    private readonly ulong[] _sentTags = new ulong[64];

    private int _nextTag;

    public void OnSent(LinkFrame frame)
    {
        _sentTags[_nextTag] = ControlFormat.Tag(frame.Control);
        _nextTag = (_nextTag + 1) % _sentTags.Length;
    }

    /// <summary>The origin of an echo, or of a frame that cannot be read; null for any other.</summary>
    public Origin? Screen(LinkFrame frame, ControlKind kind) => kind switch
    {
        ControlKind.Unknown => frame.IsDamaged ? Origin.Unknown : Origin.OtherLink,

        // The two ends of a link refuse a third node in the same bytes.
        ControlKind.Taken => null,
        _ => _sentTags.AsSpan().Contains(ControlFormat.Tag(frame.Control)) ? Origin.Self : null,
    };

    /// <summary>Null for a one-way frame that has this link's key.</summary>
    public Origin? ScreenForOneWay(LinkFrame frame, ControlKind kind, long now) =>
        kind != ControlKind.OneWay ? NoteOtherDirection(frame, kind, now) : HasLinkKey(frame, kind) ? null : Origin.OtherLink;

    /// <summary>For a frame of the other direction's kind: notes it if it has this link's key.</summary>
    public Origin NoteOtherDirection(LinkFrame frame, ControlKind kind, long now)
    {
        if (!HasLinkKey(frame, kind))
        {
            return Origin.OtherLink;
        }

        findings.Note(LinkFindings.OtherDirection, now);
        return Origin.OtherNode;
    }

    public void OnRejected(LinkFrame frame, ControlKind kind, Origin origin, long now)
    {
        if (origin is Origin.Self or Origin.OtherLink)
        {
            findings.Note(origin == Origin.Self ? LinkFindings.OwnEcho : LinkFindings.OtherLink, now);
        }

        if (origin is Origin.OtherLink or Origin.OtherNode)
        {
            sharing.OnStranger(now, frame, ClaimOf(frame, kind, origin), isOneWay: kind == ControlKind.OneWay);
        }
        else if (origin == Origin.Unknown)
        {
            sharing.OnDamaged(now, frame);
        }
    }

    private bool HasLinkKey(LinkFrame frame, ControlKind kind) =>
        linkKey.VerifyControl(frame, kind == ControlKind.OneWay ? OneWayHeader.Read(frame.Control).Number : 0);

    private static SessionFlags ClaimOf(LinkFrame frame, ControlKind kind, Origin origin) => kind switch
    {
        ControlKind.Session => (SessionFlags)frame.Control[1],
        ControlKind.OneWay => (SessionFlags)frame.Control[1] & SessionFlags.KeepsChannel,

        // A greeting that has our key will get no answer but ours.
        _ => origin == Origin.OtherLink ? SessionFlags.WantsReply : SessionFlags.None,
    };
}
