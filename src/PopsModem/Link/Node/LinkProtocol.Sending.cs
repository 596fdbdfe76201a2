using PopsModem.Adaptation;
using PopsModem.Link.Mac;
using PopsModem.Link.Security;

namespace PopsModem.Link.Node;

/// <summary>How one end of a two-way link makes its bursts.</summary>
internal sealed partial class LinkProtocol
{
    public override bool TryTakeBurst(FrameHandler onFrame, long allowedSamples = long.MaxValue)
    {
        _longestAllowed = Math.Max(_longestAllowed, allowedSamples);
        Waiting waiting = Backlog == 0 ? Waiting.Nothing : Outgoing.UrgentBacklog > 0 ? Waiting.Urgent : Waiting.Bulk;
        ControlKind kind = _scheduler.Next(Now, Step, waiting);
        if (kind == ControlKind.Unknown)
        {
            return false;
        }

        Access.BareFrameSamples = Math.Max(BareFrameSamples(TxMode), BareFrameSamples(Advice));
        bool isAnswer = _scheduler.OwesReply || kind == ControlKind.Welcome;
        Grant grant = Sharing.Ask(Now, isAnswer);
        bool isSent = grant != Grant.Nothing && (kind == ControlKind.Session
            ? TrySendInSession(onFrame, allowedSamples, mayCarryData: grant == Grant.Data)
            : TrySendGreeting(onFrame, allowedSamples, kind, isAnswer));
        if (isSent)
        {
            _scheduler.OnSent(Now, kind, keepsTurn: _secondBurstSamples is not null);
        }
        else
        {
            _scheduler.OnHeldBack();
        }

        return isSent;
    }

    private bool TrySendGreeting(FrameHandler onFrame, long allowedSamples, ControlKind kind, bool isAnswer)
    {
        // Nothing is known of whoever may hear a hello.
        LinkAbilities peer = kind == ControlKind.Hello ? LinkAbilities.WeakSignals
            : kind == ControlKind.Welcome ? _handshake.Caller!.Value.Abilities
            : PeerAbilities;
        Prepare(Pinned(Mode.Weak, _fallback.IsWeak(kind) && MaySendFormat2To(peer)), kind);
        Planner.Size(Frame, 0, 0);
        if (!Sizer.TryFit(Frame, 0, Now, allowedSamples, isAnswer))
        {
            return false;
        }

        Sharing.OnSending(Now, isAnswer);
        EmitGreeting(onFrame, kind);
        _fallback.OnGreetingSent(Frame.Mode.Mcs.IsRepeated);
        long endsAt = EndBurst(Frame.SampleCount, wantsReply: State != LinkState.Up, 0);
        if (kind != ControlKind.Hello)
        {
            Access.RoundTrip.OnGreeted(Greeting.Read(Frame.Control).Echo, endsAt);
        }

        return true;
    }

    private void EmitGreeting(FrameHandler onFrame, ControlKind kind)
    {
        ControlFormat.Start(Frame.Control, kind == ControlKind.Taken ? 2 : 1, kind, Identifier.Due(Now));
        _handshake.Write(Frame, kind);
        Emit(onFrame);
    }

    /// <summary>A burst is up to three frames: the refusal of a third node, urgent packets, and all else.</summary>
    private bool TrySendInSession(FrameHandler onFrame, long allowedSamples, bool mayCarryData)
    {
        Session session = _handshake.Session!;
        bool isRetry = Access.IsRetryDue(Now);
        if (isRetry)
        {
            Outgoing.RepeatUrgent(Now);
        }

        int backlog = mayCarryData ? Backlog : 0;
        int urgentBacklog = Math.Min(backlog, Outgoing.UrgentBacklog);
        long limit = Math.Min(Sizer.MostSamples, _secondBurstSamples ?? BurstLimit(hasUrgent: urgentBacklog > 0));
        Prepare(TxMode, ControlKind.Session, session.OptionBytes);
        Planner.Size(Frame, backlog, limit);
        if (!Sizer.TryFit(Frame, backlog, Now, allowedSamples, _scheduler.OwesReply))
        {
            return false;
        }

        Counters.RepliesMissed += isRetry ? 1 : 0;
        bool hasData = Frame.BlockCount > 0;
        bool hasUrgent = hasData && urgentBacklog > 0;
        long waitingSince = Queue.OldestOfferedAt ?? Now;
        long firstNumber = session.NewestSent;
        _urgent.OnSent(Now, hasUrgent, hasBulk: hasData && backlog > urgentBacklog);
        bool keepsChannel = Sharing.OnSending(Now, _scheduler.OwesReply);

        // A radio that rations its air time gets one frame, with one header, and none that it can do without.
        bool isRationed = allowedSamples - PaddingSamples < limit;
        SessionFlags flags = FlagsOfBurst(hasData, hasUrgent, keepsChannel, isRationed);
        long sent = isRationed ? 0 : SendRefusal(onFrame, session, backlog, limit, ref flags);
        sent += isRationed ? 0 : SendUrgent(onFrame, session, limit - sent, sent, ref flags);
        FillBlocks(session, sent, urgentOnly: false);
        sent += Frame.SampleCount;
        bool mayGoOn = keepsChannel && !isRationed && MaySendSecondBurst(session);
        _secondBurstSamples = mayGoOn ? _urgent.SecondBurst(Now, sent, TxMode, urgentBacklog) : null;
        bool goesOn = _secondBurstSamples is not null;
        flags = goesOn ? Continued(flags) : flags;
        EmitInSession(onFrame, session, flags);
        long endsAt = EndSessionBurst(session, sent, wantsReply: (flags & SessionFlags.WantsReply) != 0, goesOn);
        if (hasData)
        {
            _scheduler.OnDataSent();
            _capacity.OnDataBurst(Now, waitingSince, sent - Frame.SampleCount + PaddingSamples, endsAt);
        }

        Pace(session, numbersUsed: session.NewestSent - firstNumber);
        return true;
    }

    private SessionFlags FlagsOfBurst(bool hasData, bool hasUrgent, bool keepsChannel, bool isRationed)
    {
        bool polls = keepsChannel && !isRationed && !Settings.FullDuplex && !Sharing.IsShared(Now) && _urgent.NeedsPolling(Now);
        return (polls || _scheduler.WantsReply(Now, hasData) ? SessionFlags.WantsReply : 0)
            | (_scheduler.IsPrompt ? SessionFlags.Prompt : 0)
            | (PinnedEntry is null ? 0 : SessionFlags.WaveformPinned)
            | (Settings.Mcs is null ? 0 : SessionFlags.McsPinned)
            | (keepsChannel ? SessionFlags.KeepsChannel : 0)
            | (hasUrgent ? SessionFlags.Urgent : 0);
    }

    /// <summary>Starts the wait for the burst's answer. Returns when it will have been sent.</summary>
    private long EndSessionBurst(Session session, long samples, bool wantsReply, bool goesOn)
    {
        long endsAt = EndBurst(samples, wantsReply, session.NewestSent, goesOn);
        if (goesOn)
        {
            Access.TakeTurn(endsAt);
        }

        Access.RoundTrip.OnSent(session.NewestSent, endsAt);
        _fallback.OnBurstSent(Now, endsAt);
        _longestUnanswered = Math.Max(_longestUnanswered, endsAt - Now);
        return endsAt;
    }

    /// <summary>Small frames could use up more numbers during two frames of the peer's than its block ACK covers.</summary>
    private void Pace(Session session, long numbersUsed)
    {
        bool isPaced = Settings.FullDuplex && Backlog == 0;
        long pause = numbersUsed * 2 * Access.LongestPeerFrame / session.AckDepth;
        _scheduler.PaceUntil(Now + (isPaced ? pause : 0));
    }

    private static SessionFlags Continued(SessionFlags flags) => (flags & ~SessionFlags.WantsReply) | SessionFlags.Continued;

    /// <summary>Only a lone link that is being answered may, and only on a radio that starts a burst cheaply.</summary>
    private bool MaySendSecondBurst(Session session) =>
        _secondBurstSamples is null && session.WireFormat > 1 && !Access.IsAwaiting && !Sharing.IsShared(Now)
        && Access.Guard + PaddingSamples < Access.BareFrameSamples;

    /// <summary>
    /// While answers fail, bursts are kept short, so that little is lost and two seldom collide. The one before a pause is too,
    /// if urgent packets would otherwise wait for both.
    /// </summary>
    private long BurstLimit(bool hasUrgent) =>
        Access.IsInDoubt(Now) || (_urgent.IsSteady(Now) && Sharing.IsPauseNext(Now, _scheduler.OwesReply))
            ? Access.ShortFrameSamples
            : _urgent.Limit(Now, hasUrgent);

    /// <summary>
    /// Sends the refusal that is due, if any, and sizes the next frame afresh. Returns the samples that it took.
    /// </summary>
    private long SendRefusal(FrameHandler onFrame, Session session, int backlog, long limit, ref SessionFlags flags)
    {
        if (!_handshake.ThirdNodes.IsRefusalDue(Now) || limit < Access.ShortFrameSamples)
        {
            return 0;
        }

        Prepare(TxMode, ControlKind.Taken);
        Planner.Size(Frame, 0, 0);
        EmitGreeting(onFrame, ControlKind.Taken);
        _handshake.ThirdNodes.OnRefused(Now);
        long samples = Frame.SampleCount + LinkFrame.GapSamples;
        flags &= ~SessionFlags.Prompt;
        Prepare(TxMode, ControlKind.Session, session.OptionBytes);
        Planner.Size(Frame, backlog, limit - samples);
        return samples;
    }

    /// <summary>
    /// Gives urgent packets a sturdy frame. If other packets are to follow it, it is sent, and the next is sized.
    /// Returns the samples that were sent.
    /// </summary>
    private long SendUrgent(FrameHandler onFrame, Session session, long limit, long sent, ref SessionFlags flags)
    {
        if ((flags & SessionFlags.Urgent) == 0 || session.WireFormat == 1 || !_urgent.IsBesideBulk(Now))
        {
            return 0;
        }

        int urgentBytes = Outgoing.UrgentBacklog;
        if (_urgent.SturdyMode(TxMode, Frame.ControlBytes, urgentBytes, limit) is not { } mode)
        {
            return 0;
        }

        // What else there is rides along, unless that takes longer than a frame of its own.
        long urgentSamples = Planner.Samples(mode, Frame.ControlBytes, urgentBytes);
        int otherBytes = Math.Min(Backlog - urgentBytes, BurstPlanner.PreferredBlockBytes);
        long apart = urgentSamples + Planner.Samples(TxMode, Frame.ControlBytes, otherBytes);
        bool isAlone =
            Planner.Samples(mode, Frame.ControlBytes, Backlog) <= apart || limit - urgentSamples < Access.ShortFrameSamples;
        Frame.Mode = mode;
        Planner.Size(Frame, isAlone ? Backlog : urgentBytes, limit);
        if (isAlone)
        {
            return 0;
        }

        FillBlocks(session, sent, urgentOnly: true);
        EmitInSession(onFrame, session, Continued(flags));
        long samples = Frame.SampleCount + LinkFrame.GapSamples;
        flags &= ~(SessionFlags.Prompt | SessionFlags.Urgent);
        Prepare(TxMode, ControlKind.Session, session.OptionBytes);
        Planner.Size(Frame, Backlog, limit - samples);
        return samples;
    }

    /// <param name="offset">The samples of the burst that lie before this frame.</param>
    private void FillBlocks(Session session, long offset, bool urgentOnly)
    {
        long endsAt = Math.Max(Now, Access.SendingUntil) + LeadInSamples + offset + Frame.SampleCount;
        for (int i = 0; i < Frame.BlockCount; i++)
        {
            Outgoing.Fill(Frame.Block(i)[..^session.BlockTagBytes], session.NewestSent + 2 + i, Now, endsAt, urgentOnly);
        }
    }

    private void EmitInSession(FrameHandler onFrame, Session session, SessionFlags flags)
    {
        _hadMore = Backlog > 0;
        session.Write(Frame, flags | (_hadMore ? SessionFlags.More : 0), Advice, Identifier.Due(Now));
        ChooseLeader(session);
        Emit(onFrame);
    }

    /// <summary>Both nodes know what their last frames said, and so choose alike.</summary>
    private void ChooseLeader(Session session) =>
        Sharing.Leads = _hadMore == ((PeerFlags & SessionFlags.More) != 0) ? session.HasPriority : _hadMore;
}
