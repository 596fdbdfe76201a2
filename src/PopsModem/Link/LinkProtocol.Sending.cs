using PopsModem.Adaptation;

namespace PopsModem.Link;

internal sealed partial class LinkProtocol
{
    private const int MissesBeforeRobustMode = 2;

    /// <summary>While answers fail, frames are kept this short, so that little is lost and two seldom collide.</summary>
    private const int ProbeSamples = 6000;

    /// <summary>Some radios hold their last sample as a carrier, and filters ring: every burst ends in this many zeros.</summary>
    private const int LeastTailSamples = 32;

    private readonly Airtime _airtime;
    private readonly BurstPlanner _planner;
    private readonly int? _pinnedEntry;
    private long _identifyAt;
    private long _welcomeAt;
    private long _sentAt;
    private (long At, long Samples) _lastAllowance;
    private bool _isPrompt;
    private ControlKind _lastKind;
    private Mode? _lastDataMode;

    /// <summary>The peer's advice, or the robust mode once its answers have stopped; but what the user has pinned stays.</summary>
    public Mode TxMode
    {
        get
        {
            Mode mode = _turns.Misses(Now) >= MissesBeforeRobustMode ? Mode.Robust : _peerAdvice;
            return new Mode(_pinnedEntry ?? mode.EntryIndex, _settings.Mcs ?? mode.Mcs);
        }
    }

    public int LeadInSamples => (int)_settings.ToSamples(_settings.LeadInSeconds);

    /// <summary>The zeros of a burst: its lead-in and its tail.</summary>
    public int PaddingSamples => LeadInSamples + LeastTailSamples + (int)_settings.ToSamples(_settings.TailSeconds);

    /// <summary>Writes the frame to send now, if there is one.</summary>
    /// <param name="allowedSamples">The longest burst that the radio may send now, padding included.</param>
    public bool TryTakeFrame(LinkFrame frame, long allowedSamples = long.MaxValue)
    {
        ControlKind kind = NextKind();
        if (kind == ControlKind.Unknown)
        {
            return false;
        }

        string? stationId = Now >= _identifyAt ? _settings.StationId : null;
        (frame.CodebookId, frame.Mode) = (_settings.Codebook.Id, TxMode);
        frame.ControlBytes = ControlFormat.Length(kind, stationId);
        if (!TrySize(frame, kind, allowedSamples - PaddingSamples))
        {
            _isPrompt = false;
            return false;
        }

        Counters.RepliesMissed += State == LinkState.Up && _turns.IsRetryDue(Now) ? 1 : 0;
        ControlFormat.Start(frame.Control, kind, stationId);
        if (kind == ControlKind.Session)
        {
            SendInSession(frame, _handshake.Session!);
        }
        else
        {
            _handshake.Write(frame, kind);
            _turns.OnSent(Now, frame.SampleCount + PaddingSamples, wantsReply: State != LinkState.Up, 0);
        }

        _owesReply &= kind == ControlKind.Welcome;
        _identifyAt = stationId is null ? _identifyAt : Now + IdentifyAfterSamples;
        (_lastKind, _sentAt) = (kind, Now);
        Counters.FramesSent++;
        Counters.SamplesSent += frame.SampleCount + PaddingSamples;
        return true;
    }

    /// <summary>The identifier rides on other frames, so it falls due early enough for a keep-alive to carry it in time.</summary>
    private long IdentifyAfterSamples => _settings.ToSamples(_settings.StationIdIntervalSeconds) - (2 * KeepAliveSamples);

    private ControlKind NextKind()
    {
        // A node with no session has no turn to wait for; one with a session answers a hello only if its peer has gone quiet.
        bool hasCaller = _handshake.Caller is not null;
        if (hasCaller && State == LinkState.Searching)
        {
            return Now >= _welcomeAt && _turns.IsClear(Now, _step) ? ControlKind.Welcome : ControlKind.Unknown;
        }

        if (!_turns.MaySend(Now, _step))
        {
            return ControlKind.Unknown;
        }

        bool isDue = State == LinkState.Up ? HasSomethingToSay() : !_turns.IsAwaiting || _turns.IsRetryDue(Now);
        bool peerIsQuiet = Now - _heardAt > 2 * _turns.Timeout;
        if (hasCaller && peerIsQuiet && !(isDue && _lastKind == ControlKind.Welcome))
        {
            return Now >= _welcomeAt ? ControlKind.Welcome : ControlKind.Unknown;
        }

        return !isDue ? ControlKind.Unknown : State switch
        {
            LinkState.Searching => ControlKind.Hello,
            LinkState.Connecting => ControlKind.Confirm,
            _ => ControlKind.Session,
        };
    }

    private bool HasSomethingToSay()
    {
        // A full-duplex node streams without waiting for answers, until they are overdue.
        bool isFree = !_turns.IsAwaiting || (_settings.FullDuplex && _turns.Misses(Now) == 0 && _turns.RoundTrip.Samples is not null);
        return _turns.IsRetryDue(Now)
            || (_owesReply && Now >= _lingerUntil)
            || (isFree && Backlog > 0)
            || (!_turns.IsAwaiting && Now >= _keepAliveAt);
    }

    private int Backlog => ForeignCodebookId is null ? _outgoing.Backlog : 0;

    /// <summary>Sets the frame's blocks and length. False if it had better wait for a larger allowance.</summary>
    private bool TrySize(LinkFrame frame, ControlKind kind, long allowedSamples)
    {
        bool isProbe = _turns.Misses(Now) > 0 || _turns.RoundTrip.Samples is null;
        Size(frame, kind == ControlKind.Session ? Backlog : 0, isProbe ? ProbeSamples : _settings.MaxFrameSamples - LeastTailSamples);
        if (frame.SampleCount <= allowedSamples)
        {
            return true;
        }

        // Sending whatever fits would spend a duty cycle on headers alone. So data waits while the allowance grows.
        bool isCapped = allowedSamples >= ProbeSamples && allowedSamples == _lastAllowance.Samples && Now > _lastAllowance.At;
        bool hasWaited = isCapped || Now - _sentAt >= KeepAliveSamples;
        _lastAllowance = (Now, allowedSamples);
        Size(frame, kind == ControlKind.Session && hasWaited ? Backlog : 0, allowedSamples);
        return frame.SampleCount <= allowedSamples && (hasWaited || _owesReply);
    }

    private void Size(LinkFrame frame, int backlogBytes, long maxSamples)
    {
        (frame.BlockBytes, frame.BlockCount) = _planner.Plan(frame.Mode, frame.ControlBytes, backlogBytes, maxSamples);
        frame.SampleCount = (int)_airtime(frame.Mode, frame.ControlBytes, frame.BlockBytes, frame.BlockCount);
        frame.IntactBlocks = ulong.MaxValue;
    }

    private void SendInSession(LinkFrame frame, Session session)
    {
        long number = session.NewestSent + 1;
        for (int i = 0; i < frame.BlockCount; i++)
        {
            _outgoing.Fill(frame.Block(i)[..^Authenticator.TagBytes], number + 1 + i);
        }

        _outgoing.EndFrame();
        if (frame.BlockCount > 0)
        {
            Counters.BlocksSent += frame.BlockCount;
            Counters.ModeChanges += _lastDataMode is { } last && last != frame.Mode ? 1 : 0;
            _lastDataMode = frame.Mode;
        }

        // Only a plain acknowledgement, from a node that knows its round trip and is owed nothing, goes unanswered.
        bool isRetry = _settings.FullDuplex ? _turns.IsRetryDue(Now) : _turns.IsAwaiting;
        bool wantsReply = frame.BlockCount > 0 || !_owesReply || isRetry || (_turns.RoundTrip.Samples is null && !_turns.IsAwaiting);
        SessionFlags flags = (wantsReply ? SessionFlags.WantsReply : 0)
            | (_isPrompt ? SessionFlags.Prompt : 0)
            | (Backlog > 0 ? SessionFlags.More : 0)
            | (_pinnedEntry is null ? 0 : SessionFlags.WaveformPinned)
            | (_settings.Mcs is null ? 0 : SessionFlags.RatePinned);
        new SessionHeader(flags, (ushort)number, (ushort)session.Heard.Newest, session.Heard.Bits, Advice).Write(frame.Control);
        session.Sign(frame);
        long endsAt = _turns.OnSent(Now, frame.SampleCount + PaddingSamples, wantsReply, session.NewestSent);
        _turns.RoundTrip.OnSent(session.NewestSent, endsAt);
        _isPrompt = false;
    }
}
