using PopsModem.Adaptation;
using PopsModem.Coding;
using PopsModem.Link.Arq;
using PopsModem.Link.Mac;
using PopsModem.Link.Security;

namespace PopsModem.Link.Node;

/// <summary>One end of a two-way link.</summary>
/// <remarks>
/// It joins the parts. <see cref="ChannelAccess"/> and <see cref="AirSharing"/> say when to send, <see cref="MacScheduler"/>
/// what, and <see cref="UrgentTraffic"/> and <see cref="BurstSizer"/> how much; <see cref="Handshake"/> says whom to believe.
/// </remarks>
internal sealed partial class LinkProtocol : LinkEndpoint
{
    private const int MissesBeforeRobustMode = 2;

    private readonly Handshake _handshake;
    private readonly MacScheduler _scheduler;
    private readonly UrgentTraffic _urgent;
    private readonly CapacityMeter _capacity;
    private readonly FormatFallback _fallback;
    private Mode _peerAdvice = Mode.Robust;
    private bool _hadMore;

    /// <summary>The longest that the next burst may be, if it is the second of its turn.</summary>
    private long? _secondBurstSamples;

    /// <summary>The longest burst that the radio has ever allowed.</summary>
    private long _longestAllowed;

    /// <summary>The longest burst that this node has sent since it last heard its peer.</summary>
    private long _longestUnanswered;

    /// <param name="seed">Makes a simulation repeatable. A real node must have none, or its nonces could be foreseen.</param>
    public LinkProtocol(LinkSettings settings, Airtime airtime, PacketHandler onPacket, int? seed = null)
        : base(settings, new BurstPlanner(airtime), onPacket, seed)
    {
        _handshake = new Handshake(settings, LinkAuthenticator, NextNonce);
        _scheduler = new MacScheduler(settings, _handshake, Access, Random);
        _fallback = new FormatFallback(Access);
        _urgent = new UrgentTraffic(settings, Planner, Access);
        _capacity = new CapacityMeter(settings, Planner);
    }

    public override LinkState State => _handshake.State;

    public override LinkAbilities PeerAbilities => _handshake.Session?.PeerAbilities ?? LinkAbilities.None;

    /// <summary>The peer's advice, or a sturdier mode once its answers have stopped; but what is pinned stays.</summary>
    /// <remarks>Acknowledgements are in this mode too, and so in its air format.</remarks>
    public override Mode TxMode
    {
        get
        {
            bool isUnanswered = Access.Misses(Now) >= MissesBeforeRobustMode;
            Mode mode = _fallback.IsDue || (isUnanswered && _peerAdvice.Mcs.IsRepeated) ? Mode.Weak
                : isUnanswered ? Mode.Robust
                : _peerAdvice;
            return Pinned(mode, MaySendFormat2To(PeerAbilities));
        }
    }

    protected override int? WireFormat => _handshake.Session?.WireFormat;

    private int Backlog => ForeignCodebookId is null ? Outgoing.Backlog : 0;

    public override void Stop()
    {
        base.Stop();
        EndSession();
    }

    protected override void OnAdvanced()
    {
        // No frame can be heard during a burst, of either node, so the timeout starts after the longest of them.
        long silence = Now - HeardAt - _longestUnanswered - Access.LongestPeerFrame ?? 0;
        bool hasTimedOut = silence > Settings.ToSamples(Settings.TimeoutSeconds) && !Access.IsHearingFrame(Now);
        if (_handshake.Session is { } session && (hasTimedOut || session.IsOutOfStep))
        {
            EndSession();
        }

        if (_capacity.IsDue(Now))
        {
            long burstSamples = Math.Min(Sizer.MostSamples, _urgent.Limit(Now, hasUrgent: false));
            _capacity.Update(Now, TxMode, burstSamples, _urgent.TurnaroundSamples, Outgoing.Feedback);
            Queue.CapacityBytesPerSample = _capacity.BytesPerSample;
            Queue.CycleSamples = _capacity.CycleSamples;
        }
    }

    protected override Origin Accept(LinkFrame frame, ControlKind kind)
    {
        bool wasUp = State == LinkState.Up;
        Origin origin = kind switch
        {
            ControlKind.Session => ReceiveInSession(frame),
            ControlKind.OneWay => Others.NoteOtherDirection(frame, kind, Now),
            _ => ReceiveGreeting(frame),
        };
        if (origin == Origin.Peer)
        {
            _longestUnanswered = 0;
            if (State == LinkState.Up && (!wasUp || kind == ControlKind.Confirm))
            {
                Access.RoundTrip.OnUp(_handshake.Session!.PeerNonce, Now);
            }
        }

        return origin;
    }

    private bool MaySendFormat2To(LinkAbilities peer) => (peer & Settings.Declared & LinkAbilities.WeakSignals) != 0
        && _longestAllowed - PaddingSamples >= LinkSettings.MinFormat2BurstSamples;

    private Mode Pinned(Mode mode, bool mayUseFormat2)
    {
        Mcs mcs = Settings.Mcs ?? mode.Mcs;
        int entry = PinnedEntry ?? mode.EntryIndex;
        return new Mode(
            entry < Settings.EntriesSharedWith(PeerAbilities) ? entry : Mode.Robust.EntryIndex,
            mcs.IsRepeated && !mayUseFormat2 ? Mode.Robust.Mcs : mcs);
    }

    private Origin ReceiveGreeting(LinkFrame frame)
    {
        Greeting greeting = Greeting.Read(frame.Control);
        switch (_handshake.Receive(frame, greeting, Now))
        {
            case GreetingOutcome.Started:
                _fallback.OnGreetingHeard(frame.IsWeak);
                StartSession(greeting);
                break;
            case GreetingOutcome.Confirmed:
                // Both nodes get here at once, so only one may speak next.
                if (greeting.Nonce < greeting.Echo)
                {
                    Access.TakeTurn(Now);
                }

                break;
            case GreetingOutcome.Unproven:
                return OnCalled(frame, greeting);
            case GreetingOutcome.ThirdNode:
                // A live one needs gaps in which to call, so that it goes on being told why it has no link.
                OnThirdNode();
                return _handshake.ThirdNodes.IsCallerLive ? Origin.OtherNode : Origin.Unproven;
            case GreetingOutcome.Refused:
                Findings.Clear(LinkFindings.NotHeardByPeer | LinkFindings.OtherLink);
                Findings.Note(LinkFindings.LinkTaken, Now);
                Access.OnRefused(Now, Settings.ToSamples(Handshake.RecallSeconds * (1 + (Random.NextDouble() / 2))));
                return Origin.OtherNode;
            case GreetingOutcome.OtherPrivacy:
                Findings.Note(Settings.Encrypts ? LinkFindings.PeerInClear : LinkFindings.PeerEncrypts, Now);
                return Origin.OtherNode;
            case GreetingOutcome.Foreign:
                return Origin.OtherLink;
            default:
                return Origin.Unproven;
        }

        PeerFlags = SessionFlags.None;
        Sharing.OnPeer(Now, frame, isAnswer: true, keeps: true);
        _scheduler.OnHeard(Now, wantsReply: true);
        return Origin.Peer;
    }

    private Origin OnCalled(LinkFrame frame, in Greeting hello)
    {
        Findings.Note(LinkFindings.NotHeardByPeer, Now);
        _fallback.OnGreetingHeard(frame.IsWeak);
        _scheduler.OnCalled(Now, hello.GuardSeconds);
        if (State == LinkState.Searching)
        {
            Sharing.OnPeer(Now, frame, isAnswer: false, keeps: true);
        }
        else
        {
            _scheduler.Probe(Now);
        }

        return Origin.Unproven;
    }

    /// <summary>The refusal rides in the next burst, so one must be due.</summary>
    private void OnThirdNode()
    {
        Findings.Note(LinkFindings.ThirdNode, Now);
        if (_handshake.ThirdNodes.IsRefusalDue(Now))
        {
            _scheduler.Probe(Now);
        }
    }

    private Origin ReceiveInSession(LinkFrame frame)
    {
        SessionHeader header = SessionHeader.Read(frame.Control);
        long acknowledgedBefore = _handshake.Session?.NewestAcknowledged ?? 0;
        if (_handshake.Session is not { } session || !session.TryAccept(frame, header, out BlockAck acknowledged))
        {
            return Origin.OtherLink;
        }

        _handshake.Confirm();
        Outgoing.Acknowledge(acknowledged, Now);
        NoteWhatPeerHears(isNews: acknowledged.Newest > acknowledgedBefore, acknowledged.Newest);
        if (frame.IsWeak && acknowledged.Newest <= acknowledgedBefore)
        {
            _fallback.OnWeakFrameWithoutNews(Now - frame.SampleCount);
        }

        Access.RoundTrip.OnAcknowledged(acknowledged.Newest, Now - frame.SampleCount, header.Has(SessionFlags.Prompt));
        PeerFlags = header.Flags;
        ChooseLeader(session);
        Sharing.OnPeer(Now, frame, Access.IsAwaiting, keeps: session.WireFormat == 1 || header.Has(SessionFlags.KeepsChannel));
        bool hasTurn = Access.OnHeard(Now, frame.SampleCount, acknowledged.Newest, session.NewestSent, session.HasPriority);
        if (header.Advice is { } advice && advice.EntryIndex < Settings.Codebook.Entries.Count)
        {
            _peerAdvice = advice;
        }

        bool hasDelivered = ReceiveBlocks(frame, session);
        bool isUrgent = header.Has(SessionFlags.Urgent);
        _urgent.OnHeard(Now, isUrgent, hasBulk: frame.BlockCount > 0 && !isUrgent);
        _scheduler.OnHeard(Now, header.Has(SessionFlags.WantsReply), hasTurn, hasDelivered && !header.Has(SessionFlags.More));
        if (isUrgent && hasDelivered && !_urgent.IsSteady(Now))
        {
            _scheduler.AwaitUrgent(Now);
        }

        return Origin.Peer;
    }

    private void NoteWhatPeerHears(bool isNews, long newestAcknowledged)
    {
        if (isNews)
        {
            Findings.Clear(LinkFindings.NotHeardByPeer);
            _fallback.OnHeardByPeer();
        }
        else if (_handshake.Session!.NewestSent > newestAcknowledged)
        {
            Findings.Note(LinkFindings.NotHeardByPeer, Now);
        }

        if (_handshake.ThirdNodes.OnAcknowledged(newestAcknowledged))
        {
            OnThirdNode();
        }
    }

    /// <summary>True if they delivered a packet.</summary>
    private bool ReceiveBlocks(LinkFrame frame, Session session)
    {
        long deliveredBefore = Counters.PacketsDelivered;
        for (int i = 0; i < frame.BlockCount; i++)
        {
            if (frame.IsIntact(i))
            {
                Incoming.Receive(frame.Block(i)[..^session.BlockTagBytes], Now);
                Counters.BlocksReceived++;
            }
            else
            {
                Counters.BlocksDamaged++;
            }
        }

        return Counters.PacketsDelivered > deliveredBefore;
    }

    private void StartSession(in Greeting peer)
    {
        ResetStreams();
        _fallback.OnHeardByPeer();
        _peerAdvice = _fallback.LastGreetingWasWeak ? Mode.Weak : Mode.Robust;
        Counters.Sessions++;
        Findings.Clear(~LinkFindings.ThirdNode);
        Access.OnSessionStarted(Now, peer.GuardSeconds);
        Sharing.OnSessionStarted(_handshake.Session!.HasPriority);
        Planner.Costs = new BlockCosts(_handshake.Session.BlockTagBytes, Outgoing.SplitBytes);
    }

    private void EndSession()
    {
        _handshake.End();
        Sharing.OnSessionEnded();
        Access.RoundTrip.Forget();
        ResetStreams();
    }

    private void ResetStreams()
    {
        Outgoing.Reset(keepsFlows: WireFormat == 2);
        Incoming.Reset(keepsFlows: WireFormat == 2);
        _scheduler.Reset();
        _secondBurstSamples = null;
        _capacity.Restart(Now);
        Identifier.Reset();
        _peerAdvice = Mode.Robust;
        PeerFlags = SessionFlags.None;
    }
}
