namespace PopsModem.Link.Mac;

/// <summary>What the other links on a channel leave a node free to send.</summary>
internal enum Grant
{
    Nothing,

    /// <summary>Only the acknowledgement that ends its link's hold on the channel.</summary>
    Answer,

    Data,
}

/// <summary>Shares a half-duplex channel with other links. All times are in samples, on the node's own clock.</summary>
/// <remarks>
/// A link holds the channel for a few exchanges, and its frames tell the others to wait through the gaps: 802.11's TXOP and NAV.
/// Between holds, a node counts slots down. The count after a success is fixed, and only after a failure random, so links fall
/// into a rotation that has no collisions (CSMA/ECA: Barceló and others, 2008). Plain random backoff would need many more slots,
/// and a slot here is as long as a radio's latency.
/// </remarks>
internal sealed class AirSharing(LinkSettings settings, ChannelAccess access, Random random)
{
    /// <summary>The links that a rotation has room for. Each place that is empty costs it a slot.</summary>
    private const int RotationSlots = 4;

    /// <summary>The two nodes of a link have its place in alternate rotations, so that they never meet in it.</summary>
    private const int PeriodSlots = 2 * RotationSlots;

    /// <summary>A hold is one burst while another link is busy, and doubles up to this while that one is idle.</summary>
    private const int MostSharedBursts = 4;

    /// <summary>
    /// A link that knows of no other still pauses for this many slots now and then, to let a newcomer be heard.
    /// </summary>
    private const int PauseSlots = 2;

    /// <summary>
    /// It does so after this many bursts, and <see cref="LoneHoldSeconds"/>, so that pausing costs it under 1%.
    /// </summary>
    private const int LoneHoldBursts = 32;

    private const double LoneHoldSeconds = 2;

    /// <summary>
    /// A new link may have started in another's burst, and silenced it unheard. So its first hold is this share of the longest,
    /// which is just more than a sharing link's, and each doubles the last.
    /// </summary>
    private const double FirstLoneHoldShare = (MostSharedBursts + 2.0) / LoneHoldBursts;

    /// <summary>Frames that claim the channel for ever hold a node back only for two holds of a lone link.</summary>
    private readonly long _longestWait =
        2 * Math.Max(settings.ToSamples(LoneHoldSeconds), (long)LinkSettings.MaxBurstSamples);

    private long _idleFrom;
    private long _slots;
    private long _freeAt;
    private long _exchangeUntil = -1;
    private long? _strangerAt;

    /// <summary>When a stranger was last heard that cannot have been the peer, in a session that this node has lost.</summary>
    private long? _sureStrangerAt;
    private int _claimsInARow;
    private bool _isAnswerDue;
    private bool _wasContended;
    private int? _ownPauseSlot;
    private double _loneHoldShare = FirstLoneHoldShare;
    private int _quota = 1;
    private double _bursts;
    private long _holdSince;
    private bool _keeps;
    private bool _peerKeeps;

    /// <summary>True at the one node of a link that goes first after a hold.</summary>
    public bool Leads { get; set; } = true;

    private bool BothKeep => _keeps && _peerKeeps;

    /// <summary>An answer may start this long after the frame that it answers.</summary>
    private long AnswerSamples => access.Guard + access.SlotSamples + settings.ToSamples(MacScheduler.LingerSeconds);

    /// <summary>True while another link has been heard lately.</summary>
    public bool IsShared(long now) => now - _strangerAt < settings.ToSamples(settings.TimeoutSeconds);

    /// <param name="isAnswer">True if the peer waits for the frame.</param>
    public Grant Ask(long now, bool isAnswer)
    {
        if (GoesOn(now, isAnswer))
        {
            return _bursts == 0 || BothKeep ? Grant.Data : Grant.Answer;
        }

        return settings.FullDuplex || IsFree(now) || now - _freeAt > _longestWait ? Grant.Data : Grant.Nothing;
    }

    /// <summary>True if a burst sent now would be the last before a lone link's pause.</summary>
    public bool IsPauseNext(long now, bool isAnswer) =>
        GoesOn(now, isAnswer) && !IsShared(now) && (!_peerKeeps || IsLoneHoldOver(now, _bursts + 1));

    /// <summary>Time has passed.</summary>
    /// <param name="isFrameArriving">True if one of a known length is.</param>
    public void Sense(long now, bool isFrameArriving) => _freeAt = !isFrameArriving && IsFree(now) ? now : _freeAt;

    /// <summary>A frame of unknown length is still on the air. It may want an answer.</summary>
    public void OnEnergy(long now) => _idleFrom = now + AnswerSamples;

    /// <summary>A frame has ended that is another link's.</summary>
    /// <param name="flags">Its own, or what it must be taken to mean.</param>
    /// <param name="isOneWay">True for a frame of a one-way stream.</param>
    public void OnStranger(long now, LinkFrame frame, SessionFlags flags, bool isOneWay)
    {
        // A peer whose session this node has lost has nobody to answer promptly.
        _sureStrangerAt = isOneWay || (flags & SessionFlags.Prompt) != 0 ? now : _sureStrangerAt;
        if (_isAnswerDue && now - frame.SampleCount - _strangerAt is > 0 and long gap && gap < AnswerSamples)
        {
            access.RoundTrip.OnOverheard(gap, access.Guard);
        }

        _isAnswerDue = (flags & SessionFlags.WantsReply) != 0;
        _strangerAt = now;
        _wasContended |= frame.BlockCount > 0;
        CountDown(now - frame.SampleCount);
        bool goesOn = (flags & (SessionFlags.WantsReply | SessionFlags.Continued | SessionFlags.KeepsChannel)) != 0;
        _idleFrom = now + (goesOn ? AnswerSamples : 0);

        // A link that holds on for longer than any that shares has not heard us. Its pause is our only chance.
        _claimsInARow = (flags & SessionFlags.KeepsChannel) != 0 ? _claimsInARow + 1 : 0;
        _slots = _claimsInARow > 2 * MostSharedBursts ? SlotInPause(now) : _slots;
    }

    /// <summary>A frame has ended whose control bytes were damaged. It may have been anyone's.</summary>
    public void OnDamaged(long now, LinkFrame frame)
    {
        if (IsShared(now))
        {
            CountDown(now - frame.SampleCount);
            _idleFrom = now + AnswerSamples;
        }
    }

    /// <summary>A frame of the peer's has ended.</summary>
    /// <param name="isAnswer">True if this node was waiting for it.</param>
    public void OnPeer(long now, LinkFrame frame, bool isAnswer, bool keeps)
    {
        bool hasLapsed = now - frame.SampleCount > access.SendingUntil + access.Timeout;
        if (!isAnswer && now > _exchangeUntil && (!BothKeep || hasLapsed))
        {
            StartHold(now);
        }

        _peerKeeps = keeps;
        _idleFrom = _freeAt = now;
        _exchangeUntil = now + AnswerSamples;
        _slots = SlotsAfterHold(now);
    }

    /// <summary>
    /// What seemed another link may have been the peer. But a true one is remembered: a newcomer that took itself for alone would
    /// keep the channel for seconds.
    /// </summary>
    /// <param name="hasPriority">True at just one of the two nodes.</param>
    public void OnSessionStarted(bool hasPriority)
    {
        _strangerAt = _sureStrangerAt;
        _ownPauseSlot = hasPriority ? 0 : 1;
        _loneHoldShare = FirstLoneHoldShare;
    }

    public void OnSessionEnded()
    {
        Leads = true;
        _ownPauseSlot = null;
    }

    /// <summary>A burst is about to be sent. Returns whether the link may go on using the channel after its exchange.</summary>
    /// <param name="bursts">What it counts for in the hold: a one-way sender's short bursts count by their length.</param>
    /// <param name="mayPause">False if a lone link's pause should wait for a later burst.</param>
    public bool OnSending(long now, bool isAnswer, double bursts = 1, bool mayPause = true)
    {
        if (!GoesOn(now, isAnswer))
        {
            StartHold(now);
        }

        _bursts += bursts;
        bool hasTimeLeft = IsShared(now) ? _bursts < _quota : !(mayPause && IsLoneHoldOver(now, _bursts));
        _keeps = settings.FullDuplex || (BothKeep && hasTimeLeft);
        _exchangeUntil = Math.Max(_exchangeUntil, now);
        return _keeps;
    }

    /// <summary>The burst has been sent. Until it is answered, it is taken to have collided.</summary>
    /// <param name="goesOn">True if this node sends next, with no peer to hand the channel back.</param>
    public void OnSent(long now, long endsAt, bool wantsReply, bool goesOn)
    {
        _freeAt = endsAt;
        _idleFrom = endsAt + (access.RoundTrip.LongestLatency(access.Guard) * (wantsReply ? 2 : 1));
        _slots = !wantsReply ? SlotsAfterHold(now) : IsShared(now) ? random.Next(PeriodSlots) : 0;
        _idleFrom = _slots == 0 && !IsShared(now) ? now : _idleFrom;
        _exchangeUntil = goesOn ? endsAt + access.SlotSamples : -1;
    }

    private bool GoesOn(long now, bool isAnswer) => !settings.FullDuplex && now <= _exchangeUntil && (isAnswer || BothKeep);

    private bool IsLoneHoldOver(long now, double bursts) =>
        bursts >= _loneHoldShare * LoneHoldBursts && now - _holdSince >= settings.ToSamples(_loneHoldShare * LoneHoldSeconds);

    private bool IsFree(long now) => now >= _idleFrom + (_slots * access.SlotSamples);

    private void StartHold(long now)
    {
        _loneHoldShare = IsLoneHoldOver(now, _bursts + 1) ? Math.Min(1, 2 * _loneHoldShare) : _loneHoldShare;
        _quota = _wasContended ? 1 : Math.Min(MostSharedBursts, 2 * _quota);
        _wasContended = false;
        _claimsInARow = 0;
        _bursts = 0;
        _holdSince = now;
        _keeps = _peerKeeps = true;
    }

    /// <summary>
    /// Two nodes that collide in a pause go unheard, and wait seconds for the next. So a pair's two keep to a slot each, and a
    /// node with no peer draws one. One that keeps failing may be meeting a third link's, and lets every third pause go by.
    /// </summary>
    private int SlotInPause(long now) =>
        access.Misses(now) > 2 && random.Next(3) == 0 ? PauseSlots : _ownPauseSlot ?? random.Next(PauseSlots);

    /// <summary>The node that does not lead gets its link's place a rotation later, if the other leaves it unused.</summary>
    private int SlotsAfterHold(long now) =>
        IsShared(now) ? (Leads ? RotationSlots : PeriodSlots) - 1
        : BothKeep ? 0
        : PauseSlots + (Leads ? 0 : 1);

    /// <summary>A frame that starts on an idle channel ends a slot. A node that lets its own pass keeps its place.</summary>
    private void CountDown(long frameStart)
    {
        if (frameStart >= _idleFrom)
        {
            _slots -= 1 + ((frameStart - _idleFrom) / access.SlotSamples);
            _slots = _slots >= 0 ? _slots : (PeriodSlots + (_slots % PeriodSlots)) % PeriodSlots;
        }
    }
}
