using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;
using PopsModem.Adaptation;

namespace PopsModem.Link;

/// <summary>One end of a link, as a state machine: frames and a count of samples go in, frames and packets come out.</summary>
/// <remarks>This part holds the state and hears frames; LinkProtocol.Sending.cs decides what to send.</remarks>
internal sealed partial class LinkProtocol
{
    /// <summary>An answer waits this long for the packet that what was just delivered may provoke, which saves it a turn.</summary>
    private const double LingerSeconds = 0.003;

    private readonly LinkSettings _settings;
    private readonly Random _random;
    private readonly Handshake _handshake;
    private readonly TurnTaker _turns;
    private readonly PacketQueue _queue;
    private readonly OutgoingStream _outgoing;
    private readonly IncomingStream _incoming;
    private long _step;
    private long? _heardAt;
    private long _keepAliveAt;
    private long _lingerUntil;
    private long _acknowledged;
    private bool _owesReply;
    private Mode _peerAdvice = Mode.Robust;

    /// <param name="seed">Makes a simulation repeatable. A real node must have none, or its nonces could be foreseen.</param>
    public LinkProtocol(LinkSettings settings, Airtime airtime, PacketHandler onPacket, int? seed = null)
    {
        settings.Validate();
        (_settings, _airtime, _pinnedEntry) = (settings, airtime, settings.PinnedEntryIndex);
        _random = seed is null ? new Random() : new Random(seed.Value);
        _handshake = new Handshake(
            new Authenticator(settings.Key.Derive(settings.Name)),
            settings.GuardSeconds,
            seed is null ? RandomNonce : () => (ulong)_random.NextInt64());
        _turns = new TurnTaker(settings, _random);
        _planner = new BurstPlanner(airtime);
        _queue = new PacketQueue(settings.QueueBytes, settings.ToSamples(settings.MaxQueueDelaySeconds), Drop);
        _outgoing = new OutgoingStream(_queue, Counters, Drop);
        _incoming = new IncomingStream(onPacket, Counters);
    }

    /// <summary>Shows each packet that is given up. It may have been delivered, with only its acknowledgement lost.</summary>
    public event PacketHandler? PacketDropped;

    public long Now { get; private set; }

    public LinkState State => _handshake.State;

    public LinkCounters Counters { get; } = new();

    /// <summary>The mode that this node's frames ask the peer to send in.</summary>
    public Mode Advice { get; set; } = Mode.Robust;

    /// <summary>The flags of the peer's last frame.</summary>
    public SessionFlags PeerFlags { get; private set; }

    public string? PeerStationId { get; private set; }

    public ushort? ForeignCodebookId { get; private set; }

    public int QueuedPackets => _queue.Count + _outgoing.Packets;

    public int QueuedBytes => _queue.Bytes + _outgoing.Bytes;

    /// <summary>The bytes of the packets that have yet to be sent for the first time.</summary>
    public int WaitingBytes => _queue.Bytes;

    private long KeepAliveSamples => _settings.ToSamples(_settings.TimeoutSeconds / 10);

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
        if (_handshake.Session is { } session && (Now - _heardAt > _settings.ToSamples(_settings.TimeoutSeconds) || session.IsOutOfStep))
        {
            EndSession();
        }
    }

    /// <summary>Says whether some frame, anyone's, is arriving.</summary>
    public void Sense(bool channelBusy) => _turns.Sense(Now, channelBusy);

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
        _turns.OnAnyFrame(Now);
        bool accepted = ControlFormat.KindOf(frame.Control) switch
        {
            ControlKind.Unknown => false,
            ControlKind.Session => ReceiveInSession(frame),
            _ => ReceiveGreeting(frame),
        };
        if (!accepted)
        {
            Counters.FramesRejected++;
            return false;
        }

        Counters.FramesReceived++;
        _heardAt = Now;
        _keepAliveAt = Now + KeepAliveSamples + _random.NextInt64(KeepAliveSamples / 2);
        ForeignCodebookId = frame.CodebookId == _settings.Codebook.Id ? null : frame.CodebookId;
        ReadStationId(ControlFormat.StationId(frame.Control));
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
        RoundTripSeconds = _turns.RoundTrip.Samples / _settings.SampleRate,
        SecondsSinceHeard = (Now - _heardAt) / _settings.SampleRate,
        PeerStationId = PeerStationId,
        ForeignCodebookId = ForeignCodebookId,
        QueuedPackets = QueuedPackets,
        QueuedBytes = QueuedBytes,
        Counters = Counters with { },
    };

    private static ulong RandomNonce() => BinaryPrimitives.ReadUInt64BigEndian(RandomNumberGenerator.GetBytes(sizeof(ulong)));

    private bool ReceiveGreeting(LinkFrame frame)
    {
        Greeting greeting = Greeting.Read(frame.Control);
        switch (_handshake.Receive(frame, greeting))
        {
            case GreetingOutcome.Started:
                ResetStreams();
                Counters.Sessions++;
                _turns.OnSessionStarted(Now, greeting.GuardSeconds);
                break;
            case GreetingOutcome.Confirmed:
                // Both nodes get here at once, so only one may speak next.
                if (greeting.Nonce < greeting.Echo)
                {
                    _turns.TakeTurn(Now);
                }

                break;
            case GreetingOutcome.Unproven:
                _welcomeAt = Now + _settings.ToSamples(Math.Max(greeting.GuardSeconds, _settings.GuardSeconds));
                return false;
            default:
                return false;
        }

        _turns.OnAnyFrame(Now);
        _owesReply = true;
        return true;
    }

    private bool ReceiveInSession(LinkFrame frame)
    {
        SessionHeader header = SessionHeader.Read(frame.Control);
        if (_handshake.Session is not { } session || !session.TryAccept(frame, header, out Arrivals acknowledged))
        {
            return false;
        }

        _handshake.Confirm();
        _outgoing.Acknowledge(acknowledged);
        _turns.RoundTrip.OnAcknowledged(acknowledged.Newest, Now - frame.SampleCount, header.Has(SessionFlags.Prompt));
        bool hasTurn = _turns.OnHeard(Now, frame.SampleCount, acknowledged.Newest, session.NewestSent, acknowledged.Newest > _acknowledged);
        (_acknowledged, PeerFlags) = (acknowledged.Newest, header.Flags);
        _owesReply |= header.Has(SessionFlags.WantsReply);
        _isPrompt = header.Has(SessionFlags.WantsReply) && hasTurn;
        if (header.Advice is { } advice && advice.EntryIndex < _settings.Codebook.Entries.Count)
        {
            _peerAdvice = advice;
        }

        long deliveredBefore = Counters.PacketsDelivered;
        ReceiveBlocks(frame);
        bool mayProvoke = Counters.PacketsDelivered > deliveredBefore && !header.Has(SessionFlags.More) && !_settings.FullDuplex;
        _lingerUntil = Now + (mayProvoke ? _settings.ToSamples(LingerSeconds) : 0);
        return true;
    }

    private void ReceiveBlocks(LinkFrame frame)
    {
        for (int i = 0; i < frame.BlockCount; i++)
        {
            if (frame.IsIntact(i))
            {
                _incoming.Add(frame.Block(i)[..^Authenticator.TagBytes]);
                Counters.BlocksReceived++;
            }
            else
            {
                Counters.BlocksDamaged++;
            }
        }

        _incoming.Deliver();
    }

    private void ReadStationId(ReadOnlySpan<byte> text)
    {
        bool isPrintable = text.Length is > 0 and <= LinkSettings.MaxStationIdLength && !text.ContainsAnyExceptInRange((byte)' ', (byte)'~');
        if (isPrintable && !Ascii.Equals(text, PeerStationId))
        {
            PeerStationId = Encoding.ASCII.GetString(text);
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
        _turns.RoundTrip.Forget();
        ResetStreams();
    }

    private void ResetStreams()
    {
        _outgoing.Reset();
        _incoming.Reset();
        (_peerAdvice, PeerFlags, _acknowledged, _owesReply, _isPrompt) = (Mode.Robust, SessionFlags.None, 0, false, false);

        // A new peer has not heard who we are.
        _identifyAt = 0;
    }
}
