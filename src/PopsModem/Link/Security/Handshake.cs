namespace PopsModem.Link.Security;

/// <summary>What a greeting turned out to be.</summary>
internal enum GreetingOutcome
{
    /// <summary>Forged, stale or our own.</summary>
    Ignored,

    /// <summary>A hello, which may be a replay: it earns a welcome, and nothing else.</summary>
    Unproven,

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
internal sealed class Handshake(Authenticator linkKey, double guardSeconds, Func<ulong> nextNonce)
{
    private ulong _challenge = nextNonce();

    public LinkState State { get; private set; }

    public Session? Session { get; private set; }

    /// <summary>The hello that awaits our welcome.</summary>
    public Greeting? Caller { get; private set; }

    public GreetingOutcome Receive(LinkFrame frame, in Greeting greeting)
    {
        bool isOwn = greeting.Nonce == _challenge || greeting.Nonce == Session?.OwnNonce;
        if (isOwn || frame.BlockCount > 0 || !linkKey.Verify(frame, 0))
        {
            return GreetingOutcome.Ignored;
        }

        bool fromPeer = greeting.Nonce == Session?.PeerNonce;
        switch (greeting.Kind)
        {
            case ControlKind.Hello when !fromPeer:
                Caller = greeting;
                return GreetingOutcome.Unproven;
            case ControlKind.Welcome when greeting.Echo == _challenge && State == LinkState.Searching:
                return Start(greeting.Nonce, LinkState.Connecting);
            case ControlKind.Confirm when greeting.Echo == _challenge:
                return Start(greeting.Nonce, LinkState.Up);

            // Both nodes said hello at once, and each has welcomed the other.
            case ControlKind.Confirm when fromPeer && greeting.Echo == Session!.OwnNonce && State == LinkState.Connecting:
                Confirm();
                return GreetingOutcome.Confirmed;
            default:
                return GreetingOutcome.Ignored;
        }
    }

    /// <summary>The peer has shown that it is in the session, so whoever said hello was not the peer restarting.</summary>
    public void Confirm() => (State, Caller) = (LinkState.Up, null);

    public void End() => (State, Session) = (LinkState.Searching, null);

    /// <summary>Writes the body and the tag of a greeting.</summary>
    public void Write(LinkFrame frame, ControlKind kind)
    {
        (ulong nonce, ulong echo) = kind switch
        {
            ControlKind.Welcome => (_challenge, Caller!.Value.Nonce),
            ControlKind.Confirm => (Session!.OwnNonce, Session.PeerNonce),
            _ => (_challenge, 0ul),
        };
        Caller = kind == ControlKind.Welcome ? null : Caller;
        new Greeting(kind, nonce, echo, guardSeconds).Write(frame.Control);
        linkKey.Sign(frame, 0);
    }

    private GreetingOutcome Start(ulong peerNonce, LinkState state)
    {
        (Session, State, Caller) = (new Session(linkKey, _challenge, peerNonce), state, null);
        _challenge = nextNonce();
        return GreetingOutcome.Started;
    }
}
