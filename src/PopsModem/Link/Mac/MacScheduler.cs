using PopsModem.Link.Security;

namespace PopsModem.Link.Mac;

/// <summary>The most pressing of what a node has to send.</summary>
internal enum Waiting
{
    Nothing,
    Bulk,
    Urgent,
}

/// <summary>The MAC scheduler. Decides what to send next: a greeting, an answer, data, a retry or a keep-alive.</summary>
/// <remarks>All times are in samples, on the node's own clock.</remarks>
internal sealed class MacScheduler(LinkSettings settings, Handshake handshake, ChannelAccess access, Random random)
{
    /// <summary>An answer waits this long for the packet that a delivery may provoke, which saves that packet a turn.</summary>
    public const double LingerSeconds = 0.003;

    /// <summary>
    /// A peer that has left two bursts unanswered for this long may have restarted. That outlasts the fades of any Doppler
    /// above a hertz or two, and leaves most of two seconds for the new handshake.
    /// </summary>
    private const double PeerGoneSeconds = 0.5;

    private const int PeerGoneMisses = 2;

    /// <summary>TCP answers at least every other segment, so traffic that has not in twice as many frames is one-way.</summary>
    private const int MostVainLingers = 4;

    private long _keepAliveAt;
    private long _lingerUntil;
    private long _urgentLingerUntil;
    private long _nextStreamedAt;
    private long _welcomeAt;
    private long? _probeAt;
    private long? _firstCalledAt;
    private long? _mustCallAt;
    private ControlKind _lastKind;

    /// <summary>The frames that have delivered packets since this node last sent any.</summary>
    private int _unprovoking;

    public bool OwesReply { get; private set; }

    /// <summary>True if a frame sent now would answer the last one heard without delay, and so time the round trip.</summary>
    public bool IsPrompt { get; private set; }

    /// <summary>The kind of frame to send now; <see cref="ControlKind.Unknown"/> for none.</summary>
    /// <param name="step">How far the clock moves at a time.</param>
    public ControlKind Next(long now, long step, Waiting waiting)
    {
        // A node with no session has no turn to wait for.
        bool hasCaller = handshake.Caller is not null;
        bool mustCall = now >= _mustCallAt;
        if (handshake.State == LinkState.Searching && (hasCaller || mustCall))
        {
            return !access.IsClear(now, step) ? ControlKind.Unknown
                : mustCall ? ControlKind.Hello
                : now >= _welcomeAt ? ControlKind.Welcome
                : ControlKind.Unknown;
        }

        if (!access.MaySend(now, step))
        {
            return ControlKind.Unknown;
        }

        bool isDue =
            handshake.State == LinkState.Up ? IsDueInSession(now, waiting) : !access.IsAwaiting || access.IsRetryDue(now);

        // One with a session answers a hello only if its peer has stopped answering, and then only between its own frames.
        bool peerIsGone = access.Misses(now) >= PeerGoneMisses && access.Unanswered(now) >= settings.ToSamples(PeerGoneSeconds);
        if (hasCaller && peerIsGone && !(isDue && _lastKind == ControlKind.Welcome))
        {
            return now >= _welcomeAt ? ControlKind.Welcome : ControlKind.Unknown;
        }

        return !isDue ? ControlKind.Unknown : handshake.State switch
        {
            LinkState.Searching => ControlKind.Hello,
            LinkState.Connecting => ControlKind.Confirm,
            _ => ControlKind.Session,
        };
    }

    /// <summary>Only a plain acknowledgement, from a node that knows its round trip and is owed none, goes unanswered.</summary>
    public bool WantsReply(long now, bool carriesData)
    {
        bool isRetry = settings.FullDuplex ? access.IsRetryDue(now) : access.IsAwaiting;
        return carriesData || !OwesReply || isRetry || (access.RoundTrip.Samples is null && !access.IsAwaiting);
    }

    /// <summary>A hello has come, from a node that is deaf for a while after sending.</summary>
    /// <remarks>More hellos put the welcome off only so far, since a node with a session keeps quiet until then.</remarks>
    public void OnCalled(long now, double callerGuardSeconds)
    {
        long guard = settings.ToSamples(Math.Max(callerGuardSeconds, settings.GuardSeconds));
        _firstCalledAt ??= now;
        _welcomeAt = Math.Min(now, _firstCalledAt.Value + guard) + guard;
    }

    /// <summary>A hello has come in a session, so a frame is due that shows whether the peer is still there.</summary>
    /// <remarks>The peer has probably heard it too, so the node without priority leaves time for the other's frame.</remarks>
    public void Probe(long now) => _probeAt ??= now + (handshake.Session!.HasPriority ? 0 : 2 * access.Timeout);

    /// <summary>An authentic frame has come.</summary>
    /// <param name="hasTurn">True if it may be answered at once, and says which frame of ours it has heard.</param>
    /// <param name="mayProvoke">True if it delivered a packet that may soon bring one back.</param>
    public void OnHeard(long now, bool wantsReply, bool hasTurn = false, bool mayProvoke = false)
    {
        OwesReply |= wantsReply;
        IsPrompt = wantsReply && hasTurn;
        _firstCalledAt = null;
        _unprovoking = Math.Min(_unprovoking + (mayProvoke ? 1 : 0), MostVainLingers + 1);
        bool lingers = mayProvoke && _unprovoking <= MostVainLingers && !settings.FullDuplex;
        _lingerUntil = now + (lingers ? settings.ToSamples(LingerSeconds) : 0);
        _keepAliveAt = now + settings.KeepAliveSamples + random.NextInt64(settings.KeepAliveSamples / 2);
    }

    /// <summary>
    /// An urgent packet has just come. What it provokes must not miss the next burst, so even data waits for it.
    /// </summary>
    public void AwaitUrgent(long now) => _urgentLingerUntil = now + (settings.FullDuplex ? 0 : settings.ToSamples(LingerSeconds));

    /// <summary>Packets have been sent, so deliveries may be provoking them.</summary>
    public void OnDataSent() => _unprovoking = 0;

    /// <summary>In full duplex, a frame that is not full waits until then for more packets.</summary>
    public void PaceUntil(long time) => _nextStreamedAt = time;

    /// <summary>A frame was due, but the radio may not send it yet.</summary>
    public void OnHeldBack() => IsPrompt = false;

    /// <param name="keepsTurn">True if another burst must follow, to ask for the answer, even if it has no data.</param>
    public void OnSent(long now, ControlKind kind, bool keepsTurn)
    {
        _lastKind = kind;
        OwesReply &= kind == ControlKind.Welcome;
        IsPrompt = false;
        _probeAt = keepsTurn ? now : null;
        _firstCalledAt = handshake.Caller is null ? null : _firstCalledAt;

        // Each welcome puts off the next hello. Replayed hellos could so keep two nodes from ever calling each other.
        _mustCallAt =
            kind == ControlKind.Welcome ? _mustCallAt ?? now + (long)((2 + random.NextDouble()) * access.Timeout) : null;
    }

    /// <summary>Nothing is owed from one session to the next.</summary>
    public void Reset() => OwesReply = IsPrompt = false;

    private bool IsDueInSession(long now, Waiting waiting)
    {
        if (now < _nextStreamedAt || (now < _urgentLingerUntil && waiting != Waiting.Urgent))
        {
            return false;
        }

        // A full-duplex node streams without waiting for answers, until they are overdue.
        bool streams = settings.FullDuplex && access.Misses(now) == 0 && access.RoundTrip.Samples is not null;
        return access.IsRetryDue(now)
            || (OwesReply && now >= _lingerUntil)
            || (waiting != Waiting.Nothing && (streams || !access.IsAwaiting))
            || (!access.IsAwaiting && (now >= _keepAliveAt || now >= _probeAt));
    }
}
