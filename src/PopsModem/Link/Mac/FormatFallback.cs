namespace PopsModem.Link.Mac;

/// <summary>
/// Decides when a node turns to air format 2 of its own accord: where its peer does not hear it, and so cannot advise it to.
/// All times are in samples.
/// </summary>
internal sealed class FormatFallback(ChannelAccess access)
{
    /// <summary>Two lost bursts lead to the robust mode, which is then tried twice.</summary>
    private const int UnheardBursts = 4;

    /// <summary>The first two go in format 1, since the first may well have collided.</summary>
    private const int PlainGreetings = 2;

    private long? _unheardSince;
    private int _unheard;
    private int _greetings;
    private bool _heardWeakGreeting;

    /// <summary>True if the peer has heard none of this node's last bursts, though it has had the time to say so.</summary>
    public bool IsDue => _unheard >= UnheardBursts;

    public bool LastGreetingWasWeak { get; private set; }

    /// <summary>True if the next greeting should go in format 2, as far as that is allowed.</summary>
    /// <remarks>Unanswered greetings alternate, so a peer that knows only format 1 hears half of them.</remarks>
    public bool IsWeak(ControlKind kind) => (_greetings >= PlainGreetings && _greetings % 2 == 0)
        || (kind != ControlKind.Hello && _heardWeakGreeting)
        || (kind == ControlKind.Confirm && LastGreetingWasWeak);

    public void OnGreetingSent(bool wasWeak)
    {
        _greetings++;
        LastGreetingWasWeak = wasWeak;
    }

    /// <param name="wasWeak">True if it would not have come in format 1. The way back is likely to be no better.</param>
    public void OnGreetingHeard(bool wasWeak) => _heardWeakGreeting = wasWeak;

    /// <summary>In full duplex many bursts leave before the first can be acknowledged. Those count as one.</summary>
    public void OnBurstSent(long now, long endsAt)
    {
        _unheard += now < _unheardSince + access.Timeout ? 0 : 1;
        _unheardSince ??= endsAt;
    }

    /// <summary>A weak frame has acknowledged nothing new. If it should have, the way back has failed as well.</summary>
    public void OnWeakFrameWithoutNews(long now) => _unheard = now > _unheardSince + access.Timeout ? UnheardBursts : _unheard;

    /// <summary>The peer has acknowledged something new, or a session has started.</summary>
    public void OnHeardByPeer()
    {
        _unheard = _greetings = 0;
        _unheardSince = null;
    }
}
