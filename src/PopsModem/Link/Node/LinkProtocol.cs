using System.Buffers.Binary;
using System.Security.Cryptography;
using PopsModem.Adaptation;
using PopsModem.Link.Arq;
using PopsModem.Link.Mac;
using PopsModem.Link.Queueing;
using PopsModem.Link.Security;

namespace PopsModem.Link.Node;

/// <summary>One end of a link, as a state machine: frames and a count of samples go in, frames and packets come out.</summary>
/// <remarks>
/// It joins the parts: <see cref="ChannelAccess"/> says when to send, <see cref="MacScheduler"/> what, and <see cref="BurstSizer"/> how
/// much; <see cref="Handshake"/> says whom to believe; the two streams carry the packets.
/// </remarks>
internal sealed class LinkProtocol
{
    private const int MissesBeforeRobustMode = 2;

    private readonly LinkSettings _settings;
    private readonly int? _pinnedEntry;
    private readonly Handshake _handshake;
    private readonly ChannelAccess _access;
    private readonly MacScheduler _scheduler;
    private readonly BurstSizer _sizer;
    private readonly StationIdentifier _identifier;
    private readonly PacketQueue _queue;
    private readonly ArqSender _outgoing;
    private readonly ArqReceiver _incoming;
    private long _step;
    private Mode _peerAdvice = Mode.Robust;
    private Mode? _lastDataMode;

    /// <param name="seed">Makes a simulation repeatable. A real node must have none, or its nonces could be foreseen.</param>
    public LinkProtocol(LinkSettings settings, Airtime airtime, PacketHandler onPacket, int? seed = null)
    {
        settings.Validate();
        (_settings, _pinnedEntry) = (settings, settings.PinnedEntryIndex);
        Random random = seed is null ? new Random() : new Random(seed.Value);
        _handshake = new Handshake(
            new Authenticator(settings.Key.Derive(settings.Name)),
            settings.GuardSeconds,
            seed is null ? SecureNonce : () => (ulong)random.NextInt64());
        _access = new ChannelAccess(settings, random);
        _scheduler = new MacScheduler(settings, _handshake, _access, random);
        _sizer = new BurstSizer(settings, airtime);
        _identifier = new StationIdentifier(settings);
        _queue = new PacketQueue(settings.QueueBytes, settings.ToSamples(settings.MaxQueueDelaySeconds), Drop);
        _outgoing = new ArqSender(_queue, Counters, Drop);
        _incoming = new ArqReceiver(onPacket, Counters);
    }

    /// <summary>Shows each packet that is given up. It may have been delivered, with only its acknowledgement lost.</summary>
    public event PacketHandler? PacketDropped;

    public long Now { get; private set; }

    public LinkState State => _handshake.State;

    public LinkCounters Counters { get; } = new();

    /// <summary>The mode that this node's frames ask the peer to send in.</summary>
    public Mode Advice { get; set; } = Mode.Robust;

    /// <summary>The peer's advice, or the robust mode once its answers have stopped; but what is pinned stays.</summary>
    public Mode TxMode
    {
        get
        {
            Mode mode = _access.Misses(Now) >= MissesBeforeRobustMode ? Mode.Robust : _peerAdvice;
            return new Mode(_pinnedEntry ?? mode.EntryIndex, _settings.Mcs ?? mode.Mcs);
        }
    }

    /// <summary>The flags of the peer's last frame.</summary>
    public SessionFlags PeerFlags { get; private set; }

    public ushort? ForeignCodebookId { get; private set; }

    /// <summary>From the end of a burst to the start of its answer; null until it is known.</summary>
    public double? RoundTripSamples => _access.RoundTrip.Samples;

    /// <summary>The bytes of the packets that have yet to be sent for the first time.</summary>
    public int WaitingBytes => _queue.Bytes;

    public int LeadInSamples => _sizer.LeadInSamples;

    /// <inheritdoc cref="BurstSizer.PaddingSamples"/>
    public int PaddingSamples => _sizer.PaddingSamples;

    private int Backlog => ForeignCodebookId is null ? _outgoing.Backlog : 0;

    public bool HasRoomFor(int bytes) => _queue.HasRoomFor(bytes);

    /// <summary>Copies a packet into the queue. False if it does not fit: it is then counted as dropped.</summary>
    public bool Enqueue(ReadOnlySpan<byte> packet)
    {
        Counters.PacketsOffered++;
        return _queue.TryAdd(packet, Now);
    }

    /// <summary>Moves the clock on.</summary>
    public void Advance(long samples)
    {
        Now += samples;
        _step = Math.Min(samples, _settings.MaxFrameSamples);
        _queue.DropStale(Now);
        bool hasTimedOut = Now - _scheduler.HeardAt > _settings.ToSamples(_settings.TimeoutSeconds);
        if (_handshake.Session is { } session && (hasTimedOut || session.IsOutOfStep))
        {
            EndSession();
        }
    }

    /// <summary>Says whether some frame, anyone's, is arriving.</summary>
    public void Sense(bool channelBusy) => _access.Sense(Now, channelBusy);

    /// <summary>Gives up every packet that is not yet acknowledged, and counts it as dropped.</summary>
    public void Stop()
    {
        _queue.DropAll();
        EndSession();
    }

    /// <summary>Takes a frame that has just ended; one whose control bytes failed their CRC has none.</summary>
    /// <returns>True if the frame is proven to be the peer's, and new. No other frame may be learnt from.</returns>
    public bool Receive(LinkFrame frame)
    {
        bool wasUp = State == LinkState.Up;
        bool accepted = ControlFormat.KindOf(frame.Control) switch
        {
            ControlKind.Unknown => false,
            ControlKind.Session => ReceiveInSession(frame),
            _ => ReceiveGreeting(frame),
        };
        _access.OnAnyFrame(Now, accepted);
        if (!accepted)
        {
            Counters.FramesRejected++;
            return false;
        }

        if (State == LinkState.Up && (!wasUp || ControlFormat.KindOf(frame.Control) == ControlKind.Confirm))
        {
            _access.RoundTrip.OnUp(_handshake.Session!.PeerNonce, Now);
        }

        Counters.FramesReceived++;
        ForeignCodebookId = frame.CodebookId == _settings.Codebook.Id ? null : frame.CodebookId;
        _identifier.Read(ControlFormat.StationId(frame.Control));
        return true;
    }

    /// <summary>Writes the frame to send now, if there is one.</summary>
    /// <param name="allowedSamples">The longest burst that the radio may send now, padding included.</param>
    public bool TryTakeFrame(LinkFrame frame, long allowedSamples = long.MaxValue)
    {
        ControlKind kind = _scheduler.Next(Now, _step, hasData: Backlog > 0);
        if (kind == ControlKind.Unknown)
        {
            return false;
        }

        (string? stationId, int backlog) = (_identifier.Due(Now), kind == ControlKind.Session ? Backlog : 0);
        (frame.CodebookId, frame.Mode) = (_settings.Codebook.Id, TxMode);
        frame.ControlBytes = ControlFormat.Length(kind, stationId);
        _sizer.Size(frame, backlog, isProbe: _access.IsInDoubt(Now));
        if (!_sizer.TryFit(frame, backlog, Now, allowedSamples, _scheduler.OwesReply))
        {
            _scheduler.OnHeldBack();
            return false;
        }

        Count(frame);
        ControlFormat.Start(frame.Control, kind, stationId);
        if (kind == ControlKind.Session)
        {
            SendInSession(frame, _handshake.Session!);
        }
        else
        {
            SendGreeting(frame, kind);
        }

        _scheduler.OnSent(Now, kind);
        if (stationId is not null)
        {
            _identifier.OnSent(Now);
        }

        return true;
    }

    /// <summary>The status, but for what only the samples can tell.</summary>
    public LinkStatus GetStatus() => new()
    {
        State = State,
        Seconds = Now / _settings.SampleRate,
        TxMode = TxMode,
        RxMode = Advice,
        TxWaveform = _settings.Codebook.Entries[TxMode.EntryIndex].Name,
        RxWaveform = _settings.Codebook.Entries[Advice.EntryIndex].Name,
        RoundTripSeconds = RoundTripSamples / _settings.SampleRate,
        SecondsSinceHeard = (Now - _scheduler.HeardAt) / _settings.SampleRate,
        PeerStationId = _identifier.Peer,
        ForeignCodebookId = ForeignCodebookId,
        QueuedPackets = _queue.Count + _outgoing.Packets,
        QueuedBytes = _queue.Bytes + _outgoing.Bytes,
        Counters = Counters with { },
    };

    private static ulong SecureNonce() => BinaryPrimitives.ReadUInt64BigEndian(RandomNumberGenerator.GetBytes(sizeof(ulong)));

    private bool ReceiveGreeting(LinkFrame frame)
    {
        Greeting greeting = Greeting.Read(frame.Control);
        switch (_handshake.Receive(frame, greeting))
        {
            case GreetingOutcome.Started:
                ResetStreams();
                Counters.Sessions++;
                _access.OnSessionStarted(Now, greeting.GuardSeconds);
                break;
            case GreetingOutcome.Confirmed:
                // Both nodes get here at once, so only one may speak next.
                if (greeting.Nonce < greeting.Echo)
                {
                    _access.TakeTurn(Now);
                }

                break;
            case GreetingOutcome.Unproven:
                _scheduler.OnCalled(Now, greeting.GuardSeconds);
                return false;
            default:
                return false;
        }

        _scheduler.OnHeard(Now, wantsReply: true);
        return true;
    }

    private bool ReceiveInSession(LinkFrame frame)
    {
        SessionHeader header = SessionHeader.Read(frame.Control);
        if (_handshake.Session is not { } session || !session.TryAccept(frame, header, out BlockAck acknowledged))
        {
            return false;
        }

        _handshake.Confirm();
        _outgoing.Acknowledge(acknowledged);
        _access.RoundTrip.OnAcknowledged(acknowledged.Newest, Now - frame.SampleCount, header.Has(SessionFlags.Prompt));
        bool hasPriority = session.OwnNonce < session.PeerNonce;
        bool hasTurn = _access.OnHeard(Now, frame.SampleCount, acknowledged.Newest, session.NewestSent, hasPriority);
        PeerFlags = header.Flags;
        if (header.Advice is { } advice && advice.EntryIndex < _settings.Codebook.Entries.Count)
        {
            _peerAdvice = advice;
        }

        bool mayProvoke = _incoming.Receive(frame) > 0 && !header.Has(SessionFlags.More);
        _scheduler.OnHeard(Now, header.Has(SessionFlags.WantsReply), hasTurn, mayProvoke);
        return true;
    }

    private void SendGreeting(LinkFrame frame, ControlKind kind)
    {
        _handshake.Write(frame, kind);
        long endsAt = _access.OnSent(Now, frame.SampleCount + PaddingSamples, wantsReply: State != LinkState.Up, 0);
        if (kind != ControlKind.Hello)
        {
            _access.RoundTrip.OnGreeted(Greeting.Read(frame.Control).Echo, endsAt);
        }
    }

    private void SendInSession(LinkFrame frame, Session session)
    {
        long number = session.NewestSent + 1;
        _outgoing.Fill(frame, number + 1);
        bool wantsReply = _scheduler.WantsReply(Now, carriesData: frame.BlockCount > 0);
        SessionFlags flags = (wantsReply ? SessionFlags.WantsReply : 0)
            | (_scheduler.IsPrompt ? SessionFlags.Prompt : 0)
            | (Backlog > 0 ? SessionFlags.More : 0)
            | (_pinnedEntry is null ? 0 : SessionFlags.WaveformPinned)
            | (_settings.Mcs is null ? 0 : SessionFlags.McsPinned);
        new SessionHeader(flags, (ushort)number, (ushort)session.Heard.Newest, session.Heard.Bits, Advice).Write(frame.Control);
        session.Sign(frame);
        long endsAt = _access.OnSent(Now, frame.SampleCount + PaddingSamples, wantsReply, session.NewestSent);
        _access.RoundTrip.OnSent(session.NewestSent, endsAt);
    }

    private void Count(LinkFrame sent)
    {
        Counters.RepliesMissed += State == LinkState.Up && _access.IsRetryDue(Now) ? 1 : 0;
        Counters.FramesSent++;
        Counters.SamplesSent += sent.SampleCount + PaddingSamples;
        if (sent.BlockCount > 0)
        {
            Counters.BlocksSent += sent.BlockCount;
            Counters.ModeChanges += _lastDataMode is { } last && last != sent.Mode ? 1 : 0;
            _lastDataMode = sent.Mode;
        }
    }

    private void Drop(ReadOnlySpan<byte> packet)
    {
        Counters.PacketsDropped++;
        PacketDropped?.Invoke(packet);
    }

    private void EndSession()
    {
        _handshake.End();
        _access.RoundTrip.Forget();
        ResetStreams();
    }

    private void ResetStreams()
    {
        _outgoing.Reset();
        _incoming.Reset();
        _scheduler.Reset();
        _identifier.Reset();
        (_peerAdvice, PeerFlags) = (Mode.Robust, SessionFlags.None);
    }
}
