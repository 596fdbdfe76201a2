namespace PopsModem.Link.Security;

/// <summary>What a greeting turned out to be.</summary>
internal enum GreetingOutcome
{
    /// <summary>It has another key or name, or is forged.</summary>
    Foreign,

    /// <summary>Stale, our own, or meant for another node.</summary>
    Ignored,

    /// <summary>A hello, which may be a replay: it earns a welcome, and nothing else.</summary>
    Unproven,

    /// <summary>A hello from a node that called while the peer was alive, and so is not the peer restarting.</summary>
    ThirdNode,

    /// <summary>Our hello has been refused, since the link has its two ends.</summary>
    Refused,

    /// <summary>It has our key, but only one of us encrypts.</summary>
    OtherPrivacy,

    /// <summary>It has brought the current session up.</summary>
    Confirmed,

    /// <summary>It has started a new session.</summary>
    Started,
}

/// <summary>Starts sessions: hello, welcome, confirm.</summary>
/// <remarks>
/// A node starts a session only on a greeting that echoes its challenge, a random number that it then replaces. So no
/// recording can start one, or end one. Nothing that a hello says is kept beyond the welcome that answers it.
/// </remarks>
internal sealed class Handshake(LinkSettings settings, Authenticator linkKey, Func<ulong> nextNonce)
{
    /// <summary>A refused node calls again about this often, and so learns soon when the link is free.</summary>
    public const double RecallSeconds = 1;

    /// <summary>It keeps out of the link for this many such intervals, so a few refusals may be lost.</summary>
    private const int StandBackRecalls = 5;

    private readonly LinkAbilities _abilities = settings.Declared;
    private ulong _challenge = nextNonce();
    private ulong _refusals;
    private long _standsBackUntil;

    public ThirdNodes ThirdNodes { get; } = new(settings);

    public LinkState State { get; private set; }

    public Session? Session { get; private set; }

    /// <summary>The hello that awaits our welcome.</summary>
    public Greeting? Caller { get; private set; }

    public GreetingOutcome Receive(LinkFrame frame, in Greeting greeting, long now)
    {
        if (frame.BlockCount > 0 || !linkKey.VerifyControl(frame, 0))
        {
            return GreetingOutcome.Foreign;
        }

        if (greeting.Kind == ControlKind.Taken)
        {
            return ReceiveRefusal(greeting, now);
        }

        // A third node must not pair off with one of the two when that restarts.
        if (greeting.Nonce == _challenge || greeting.Nonce == Session?.OwnNonce || now < _standsBackUntil)
        {
            return GreetingOutcome.Ignored;
        }

        if (((greeting.Abilities ^ _abilities) & LinkAbilities.Encrypts) != 0)
        {
            return GreetingOutcome.OtherPrivacy;
        }

        bool fromPeer = greeting.Nonce == Session?.PeerNonce;
        switch (greeting.Kind)
        {
            case ControlKind.Hello when !fromPeer && Session is not null && ThirdNodes.OnHello(greeting, Session.NewestSent):
                return GreetingOutcome.ThirdNode;
            case ControlKind.Hello when !fromPeer:
                Caller = greeting;
                return GreetingOutcome.Unproven;
            case ControlKind.Welcome when greeting.Echo == _challenge && State == LinkState.Searching:
                return Start(greeting, LinkState.Connecting);
            case ControlKind.Confirm when greeting.Echo == _challenge:
                return Start(greeting, LinkState.Up);

            // Both nodes said hello at once, and each has welcomed the other.
            case ControlKind.Confirm when fromPeer && greeting.Echo == Session!.OwnNonce && State == LinkState.Connecting:
                Confirm();
                return GreetingOutcome.Confirmed;
            default:
                return GreetingOutcome.Ignored;
        }
    }

    /// <summary>The peer has shown that it is in the session, so whoever said hello was not the peer restarting.</summary>
    public void Confirm()
    {
        State = LinkState.Up;
        Caller = null;
    }

    public void End()
    {
        State = LinkState.Searching;
        Session = null;
        ThirdNodes.EndSession();
    }

    /// <summary>Writes the body and the tag of a greeting.</summary>
    public void Write(LinkFrame frame, ControlKind kind)
    {
        (ulong nonce, ulong echo) = kind switch
        {
            ControlKind.Welcome => (_challenge, Caller!.Value.Nonce),
            ControlKind.Confirm => (Session!.OwnNonce, Session.PeerNonce),
            ControlKind.Taken => (ThirdNodes.ToRefuse!.Value.Echo, ThirdNodes.ToRefuse.Value.Nonce),
            _ => (_challenge, _refusals),
        };
        Caller = kind == ControlKind.Welcome ? null : Caller;
        new Greeting(kind, nonce, echo, settings.GuardSeconds, _abilities).Write(frame.Control);
        linkKey.SignControl(frame, 0);
    }

    /// <summary>A refusal echoes the count of those before it, so a recording of one does nothing.</summary>
    private GreetingOutcome ReceiveRefusal(in Greeting refusal, long now)
    {
        if (State != LinkState.Searching || refusal.Echo != _challenge || refusal.Nonce != _refusals)
        {
            return GreetingOutcome.Ignored;
        }

        _refusals++;
        _standsBackUntil = now + settings.ToSamples(StandBackRecalls * RecallSeconds);
        Caller = null;
        return GreetingOutcome.Refused;
    }

    private GreetingOutcome Start(in Greeting peer, LinkState state)
    {
        ThirdNodes.EndSession();
        Session = new Session(linkKey, _challenge, peer.Nonce, _abilities, peer.Abilities);
        State = state;
        Caller = null;
        _challenge = nextNonce();
        return GreetingOutcome.Started;
    }
}
