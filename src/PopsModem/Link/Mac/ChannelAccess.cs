using PopsModem.AirFormat;

namespace PopsModem.Link.Mac;

/// <summary>Channel access: decides when a node may send. All times are in samples, on the node's own clock.</summary>
/// <remarks>
/// In half duplex, whoever has just heard a frame has the turn, and whoever has just sent one keeps quiet for a round trip.
/// After that the channel is anyone's, and a node that gets no answer waits a random, growing time before it tries again.
/// In full duplex only that last rule remains.
/// </remarks>
internal sealed class ChannelAccess(LinkSettings settings, Random random)
{
    /// <summary>The backoff grows by a timeout for each miss, up to this many: a returning peer is soon found.</summary>
    private const int MaxBackoffTimeouts = 8;

    /// <summary>A dozen greetings long, so that the first two overlap about one time in six.</summary>
    private const int FirstWaitSamples = 25_000;

    /// <summary>A frame counts as short up to this many times the length of one that has no blocks.</summary>
    private const int ShortFrameRatio = 3;

    /// <summary>A frame shows once its header is decoded: within this many times the length of one that has no blocks.</summary>
    private const double DetectionRatio = 1.5;

    /// <summary>The longest frame that any link can be set to send, and a twentieth for its detection and its clock.</summary>
    private const long LongestFrameSamples = (long)(1.05 * LinkSettings.MaxBurstSamples);

    /// <summary>The peer's longest frame is forgotten over about this many of its frames.</summary>
    private const int PeerFramesRemembered = 16;

    /// <summary>An answer is looked for from this share of its usual delay on, so that a shorter delay is still learnt.</summary>
    private const double EarliestAnswerShare = 0.75;

    private static readonly long ShortestAnswerSamples =
        AirVersion.One.WithControl(ControlFormat.Length(ControlKind.Session, null)).End;

    /// <summary>Another link's frames, or a header that lies about its length, hold a node back only so long.</summary>
    private readonly long _longestDeferral = Math.Max(settings.ToSamples(2), LongestFrameSamples);

    /// <summary>At first a random wait, so that two nodes which are switched on together seldom speak together.</summary>
    private long _quietUntil = random.NextInt64(FirstWaitSamples);

    private long _sendingUntil;
    private long _answerBy;
    private long _peerDeafUntil;
    private long _peerSendsUntil;
    private long _strangerDeafUntil;
    private long _lastClearAt;
    private long _awaitedNumber;
    private long _acknowledged;
    private long _awaitingSince;
    private long _turnTakenAt;
    private bool _channelBusy;
    private bool _awaiting;
    private int _misses;

    public RoundTripTimer RoundTrip { get; } = new(settings);

    public long Guard { get; private set; } = settings.ToSamples(settings.GuardSeconds);

    /// <summary>True if the last frame that wanted an answer has had none.</summary>
    public bool IsAwaiting => _awaiting;

    /// <summary>The length of a frame with no blocks, in the slower of the modes that the two nodes send in.</summary>
    public long BareFrameSamples { get; set; }

    public long ShortFrameSamples => ShortFrameRatio * BareFrameSamples;

    public long LongestPeerFrame { get; private set; }

    /// <summary>How long to wait before taking an answer for lost.</summary>
    public long Timeout => DetectionSamples + RoundTrip.Longest(Guard) + (settings.FullDuplex ? LongestPeerFrame : 0);

    /// <summary>From one node's starting to send until every other node knows of it.</summary>
    public long SlotSamples => DetectionSamples + RoundTrip.LongestLatency(Guard);

    public long SendingUntil => _sendingUntil;

    /// <summary>In half duplex, until when it is the peer's turn and its answer cannot have ended.</summary>
    public long NoAnswerUntil => Math.Min(
        _quietUntil, _sendingUntil + (long)((EarliestAnswerShare * RoundTrip.Measured) + ShortestAnswerSamples ?? 0));

    private long DetectionSamples => (long)(DetectionRatio * BareFrameSamples);

    /// <summary>How long it is since the oldest burst that has had no answer ended.</summary>
    public long Unanswered(long now) => _awaiting ? now - _awaitingSince : 0;

    /// <summary>True while a frame is arriving, unless the channel has been busy for longer than any frame lasts.</summary>
    public bool IsHearingFrame(long now) => _channelBusy && now - _lastClearAt <= _longestDeferral;

    /// <summary>How many answers in a row have failed to come.</summary>
    public int Misses(long now) => _misses + (IsOverdue(now) ? 1 : 0);

    /// <summary>True if a long frame sent now might well be wasted.</summary>
    /// <remarks>One miss is only a fade, unless the peer sends long frames: then it may be sending one that we missed.</remarks>
    public bool IsInDoubt(long now) =>
        RoundTrip.Samples is null || Misses(now) > (settings.FullDuplex || LongestPeerFrame > ShortFrameSamples ? 0 : 1);

    /// <summary>True if a burst sent now would neither trample a frame nor fall on a deaf peer.</summary>
    /// <param name="step">How far the clock moves at a time: in full duplex a burst is handed over that early.</param>
    public bool IsClear(long now, long step) => settings.FullDuplex
        ? now + step >= _sendingUntil
        : now >= Math.Max(_sendingUntil, _peerDeafUntil) && now >= _peerSendsUntil
            && (!IsBusy(now) || now - _lastClearAt > _longestDeferral);

    /// <summary>True if the channel is clear, and it is not the peer's turn.</summary>
    public bool MaySend(long now, long step) => IsClear(now, step) && (settings.FullDuplex || now >= _quietUntil);

    /// <summary>True once a node may try again, after a frame that wanted an answer.</summary>
    public bool IsRetryDue(long now) => _awaiting && now >= _quietUntil;

    public void Sense(long now, bool channelBusy)
    {
        _channelBusy = channelBusy;
        _lastClearAt = IsBusy(now) ? _lastClearAt : now;
    }

    /// <summary>The peer is deaf for a while after its frame. One that is not proven to be the peer's may yet be.</summary>
    public void OnAnyFrame(long now, bool isProven, bool isContinued)
    {
        (isProven ? ref _peerDeafUntil : ref _strangerDeafUntil) = now + Guard;
        _peerSendsUntil = isContinued ? now + LongestPeerFrame + DetectionSamples : 0;
    }

    /// <summary>
    /// A hello has been refused. The next is sent after a wait, and its answer is not taken to have been missed.
    /// </summary>
    public void OnRefused(long now, long wait)
    {
        RoundTrip.OnAnswered();
        TakeTurn(now + wait);
    }

    /// <summary>Starts afresh, with the turn.</summary>
    public void OnSessionStarted(long now, double peerGuardSeconds)
    {
        Guard = settings.ToSamples(Math.Max(settings.GuardSeconds, peerGuardSeconds));
        RoundTrip.Forget();
        _awaitedNumber = _acknowledged = 0;
        TakeTurn(now);
    }

    public void TakeTurn(long now)
    {
        _awaiting = false;
        _misses = 0;
        _turnTakenAt = _answerBy = _quietUntil = now;
    }

    /// <param name="acknowledged">The newest of our numbers that the peer has heard.</param>
    /// <param name="hasPriority">True at just one of the two nodes.</param>
    /// <returns>False if this node must wait before it answers.</returns>
    public bool OnHeard(long now, int frameSamples, long acknowledged, long newestSent, bool hasPriority)
    {
        bool isNews = acknowledged > _acknowledged;
        _acknowledged = acknowledged;
        _awaitingSince = isNews ? now : _awaitingSince;
        LongestPeerFrame = Math.Max(frameSamples, LongestPeerFrame - (LongestPeerFrame / PeerFramesRemembered));
        if (acknowledged >= (settings.FullDuplex ? _awaitedNumber : newestSent))
        {
            TakeTurn(now);
        }
        else if (settings.FullDuplex)
        {
            if (isNews)
            {
                _misses = 0;
                _quietUntil = _answerBy = now + settings.MaxFrameSamples + Timeout;
            }
        }
        else if (now < _answerBy && !hasPriority)
        {
            // The two frames crossed. If both nodes answered, they would cross for ever; if both drew lots, often again.
            _quietUntil = _answerBy + random.NextInt64(2 * Timeout);
        }
        else
        {
            _quietUntil = now;
        }

        return settings.FullDuplex || now >= _quietUntil;
    }

    /// <summary>Returns when the burst will end.</summary>
    /// <param name="newestNumber">The last number in the frame; 0 for a greeting.</param>
    public long OnSent(long now, long burstSamples, bool wantsReply, long newestNumber)
    {
        bool missed = IsOverdue(now) && (wantsReply || !settings.FullDuplex);
        if (missed)
        {
            _misses++;
            RoundTrip.OnMissed();
        }

        _sendingUntil = Math.Max(now, _sendingUntil) + burstSamples;
        if (!settings.FullDuplex || (wantsReply && (missed || !_awaiting)))
        {
            // An untimed round trip grows by itself. Two nodes that start together part by the random share of it.
            double spread = RoundTrip.Samples is null ? 0.5 : wantsReply ? Math.Min(MaxBackoffTimeouts, 0.5 + _misses) : 0;
            _answerBy = _sendingUntil + Timeout;

            // Two frames that collided part only if their retries lie more than a frame apart.
            long apart = wantsReply && !settings.FullDuplex ? 2 * Math.Min(burstSamples, ShortFrameSamples) : 0;

            // One that left in its turn has met a fade and no other frame, so it goes again at once. If it is the answer that was
            // lost, the peer's own time runs out later than ours.
            bool wasInTurn = !_awaiting && RoundTrip.Samples is not null && now - _turnTakenAt <= Guard + SlotSamples;
            double window = wasInTurn && !settings.FullDuplex ? 0 : (spread * Timeout) + apart;
            _quietUntil = _answerBy + (long)(random.NextDouble() * window);
        }

        _awaitedNumber = wantsReply ? newestNumber : _awaitedNumber;
        _awaitingSince = _awaiting ? _awaitingSince : _sendingUntil;
        _awaiting |= wantsReply;
        return _sendingUntil;
    }

    private bool IsBusy(long now) => _channelBusy || now < _strangerDeafUntil;

    private bool IsOverdue(long now) => _awaiting && now >= _answerBy;
}
