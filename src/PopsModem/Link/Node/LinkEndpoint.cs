using System.Buffers.Binary;
using System.Security.Cryptography;
using PopsModem.Adaptation;
using PopsModem.Link.Arq;
using PopsModem.Link.Mac;
using PopsModem.Link.Queueing;
using PopsModem.Link.Security;

namespace PopsModem.Link.Node;

/// <summary>One end of a link, as a state machine: frames and a count of samples go in, frames and packets come out.</summary>
/// <remarks>This is what ends of all directions share: the clock, the queue, ARQ's two halves, and manners on the air.</remarks>
internal abstract class LinkEndpoint
{
    private readonly bool _isSeeded;
    private Mode? _lastDataMode;

    /// <param name="seed">Makes a simulation repeatable. A real node must have none, or its nonces could be foreseen.</param>
    protected LinkEndpoint(LinkSettings settings, BurstPlanner planner, PacketHandler onPacket, int? seed)
    {
        settings.Validate();
        Settings = settings;
        Planner = planner;
        PinnedEntry = settings.PinnedEntryIndex;
        _isSeeded = seed is not null;
        Random = seed is null ? new Random() : new Random(seed.Value);
        LinkAuthenticator = new Authenticator(settings.Key.Derive(settings.Name));
        Access = new ChannelAccess(settings, Random) { BareFrameSamples = BareFrameSamples(Mode.Robust) };
        Sharing = new AirSharing(settings, Access, Random);
        Sizer = new BurstSizer(settings, planner, Access);
        Identifier = new StationIdentifier(settings);
        Findings = new FindingsLog(settings);
        Others = new Overhearing(LinkAuthenticator, Sharing, Findings);
        Queue = new FairQueue(settings, Counters, Drop, salt: Random.NextInt64());
        Outgoing = new ArqSender(settings, Queue, Counters, Drop);
        Incoming = new ArqReceiver(settings, onPacket, Counters);
    }

    /// <summary>Shows each packet that is given up. It may have been delivered, with only its acknowledgement lost.</summary>
    public event PacketHandler? PacketDropped;

    public long Now { get; private set; }

    public abstract LinkState State { get; }

    public LinkCounters Counters { get; } = new();

    /// <summary>The mode that this node would have its peer send in.</summary>
    public Mode Advice { get; set; } = Mode.Robust;

    /// <summary>What this node sends its packets in.</summary>
    public abstract Mode TxMode { get; }

    /// <summary>What the peer said of itself when the session started.</summary>
    public virtual LinkAbilities PeerAbilities => LinkAbilities.None;

    /// <summary>True if there is a session, and both of its nodes can use air format 2.</summary>
    public bool SharesFormat2 => (PeerAbilities & Settings.Declared & LinkAbilities.WeakSignals) != 0;

    /// <summary>The flags of the peer's last frame.</summary>
    public SessionFlags PeerFlags { get; protected set; }

    /// <summary>From the end of a burst to the start of its answer; null until it is known.</summary>
    public double? RoundTripSamples => Access.RoundTrip.Samples;

    /// <summary>The bytes of the packets that have yet to be sent for the first time.</summary>
    public int WaitingBytes => Queue.Bytes;

    /// <summary>What this node could now send.</summary>
    public double CapacityBytesPerSample => State == LinkState.Up && ForeignCodebookId is null ? Queue.CapacityBytesPerSample : 0;

    /// <summary>
    /// False for a link that has the air to itself and is doing well in air format 1. To such a link, what looks like the start
    /// of a long preamble is far more likely a spur or DC, and waiting for each would delay its answers.
    /// </summary>
    public bool MayMeetWeakFrames =>
        State != LinkState.Up || Sharing.IsShared(Now) || Access.Misses(Now) > 1
        || TxMode.Mcs.IsRepeated || Advice.Mcs.IsRepeated;

    /// <summary>
    /// In half duplex, when this node may next have something to decide. Other links' frames must be timed as they come.
    /// </summary>
    public long RestsUntil => Math.Max(Access.SendingUntil, Sharing.IsShared(Now) ? 0 : Access.NoAnswerUntil);

    /// <summary>False while it is the peer's turn, or the air is busy: a packet that comes now must then wait anyway.</summary>
    public bool MaySend => Settings.Direction == LinkDirection.Send || Access.MaySend(Now, Step);

    public int LeadInSamples => Sizer.LeadInSamples;

    /// <inheritdoc cref="BurstSizer.PaddingSamples"/>
    public int PaddingSamples => Sizer.PaddingSamples;

    protected LinkSettings Settings { get; }

    protected int? PinnedEntry { get; }

    protected Random Random { get; }

    protected Authenticator LinkAuthenticator { get; }

    protected BurstPlanner Planner { get; }

    protected ChannelAccess Access { get; }

    protected AirSharing Sharing { get; }

    protected BurstSizer Sizer { get; }

    protected StationIdentifier Identifier { get; }

    protected FindingsLog Findings { get; }

    protected Overhearing Others { get; }

    protected FairQueue Queue { get; }

    protected ArqSender Outgoing { get; }

    protected ArqReceiver Incoming { get; }

    /// <summary>The frame that is being made.</summary>
    protected LinkFrame Frame { get; } = new();

    /// <summary>How far the clock last moved.</summary>
    protected long Step { get; private set; }

    /// <summary>When the peer's last frame ended.</summary>
    protected long? HeardAt { get; private set; }

    protected ushort? ForeignCodebookId { get; private set; }

    protected abstract int? WireFormat { get; }

    private double LatencySeconds => (RoundTripSamples ?? 0) / 2 / Settings.SampleRate;

    /// <inheritdoc cref="LinkEndpoint(LinkSettings, BurstPlanner, PacketHandler, int?)"/>
    public static LinkEndpoint Create(LinkSettings settings, Airtime airtime, PacketHandler onPacket, int? seed = null) =>
        settings.Direction switch
        {
            LinkDirection.Send => new OneWaySender(settings, airtime, seed),
            LinkDirection.Receive => new OneWayReceiver(settings, airtime, onPacket, seed),
            _ => new LinkProtocol(settings, airtime, onPacket, seed),
        };

    /// <inheritdoc cref="FairQueue.HasRoomFor"/>
    public bool HasRoomFor(int bytes) => Queue.HasRoomFor(bytes);

    /// <summary>Copies a packet into the queue. False if it can never be sent: it is then counted as dropped.</summary>
    public bool Enqueue(ReadOnlySpan<byte> packet)
    {
        Counters.PacketsOffered++;
        if (Settings.Direction == LinkDirection.Receive)
        {
            Drop(packet);
            return false;
        }

        return Queue.TryAdd(packet, Now);
    }

    /// <summary>Moves the clock on.</summary>
    public void Advance(long samples)
    {
        Now += samples;
        Step = Math.Min(samples, Settings.MaxFrameSamples);
        Queue.DropExpired(Now);
        OnAdvanced();
    }

    /// <summary>Says whether some frame, anyone's, is arriving.</summary>
    /// <param name="isByEnergy">True if its length is unknown, so that no word of its end will come.</param>
    public void Sense(bool channelBusy, bool isByEnergy = false)
    {
        if (isByEnergy)
        {
            Sharing.OnEnergy(Now);
        }

        Access.Sense(Now, channelBusy);
        Sharing.Sense(Now, channelBusy);
    }

    /// <summary>Gives up every packet that is not yet acknowledged, and counts it as dropped.</summary>
    public virtual void Stop()
    {
        Queue.DropAll();
        Outgoing.Reset(Outgoing.Window.KeepsFlows);
    }

    /// <summary>Takes a frame that has just ended; one whose control bytes failed their CRC has none.</summary>
    /// <returns>True if the frame is proven to be the peer's, and new. No other frame may be learnt from.</returns>
    public bool Receive(LinkFrame frame)
    {
        ControlKind kind = ControlFormat.KindOf(frame.Control);
        Origin origin = Others.Screen(frame, kind) ?? Accept(frame, kind);
        Access.OnAnyFrame(Now, origin == Origin.Peer, origin == Origin.Peer && (PeerFlags & SessionFlags.Continued) != 0);
        if (origin != Origin.Peer)
        {
            Counters.FramesRejected++;
            Others.OnRejected(frame, kind, origin, Now);
            return false;
        }

        Counters.FramesReceived++;
        HeardAt = Now;
        ForeignCodebookId = Settings.Codebook.Knows(frame.CodebookId) ? null : frame.CodebookId;
        Identifier.Read(ControlFormat.StationId(frame.Control));
        return true;
    }

    /// <summary>
    /// Gives the frames of the burst to send now, if there is one. They are <see cref="LinkFrame.GapSamples"/> apart.
    /// </summary>
    /// <param name="allowedSamples">The longest burst that the radio may send now, padding included.</param>
    public abstract bool TryTakeBurst(FrameHandler onFrame, long allowedSamples = long.MaxValue);

    /// <summary>The status, but for what only the samples can tell.</summary>
    public LinkStatus GetStatus() => new()
    {
        State = State,
        Direction = Settings.Direction,
        Findings = Findings.At(Now),
        WireFormat = WireFormat,
        Encrypts = Settings.Encrypts,
        Seconds = Now / Settings.SampleRate,
        TxMode = TxMode,
        RxMode = Advice,
        TxWaveform = Settings.Codebook.Entries[TxMode.EntryIndex].Name,
        RxWaveform = Settings.Codebook.Entries[Advice.EntryIndex].Name,
        RoundTripSeconds = RoundTripSamples / Settings.SampleRate,
        SecondsSinceHeard = (Now - HeardAt) / Settings.SampleRate,
        PeerStationId = Identifier.Peer,
        ForeignCodebookId = ForeignCodebookId,
        QueuedPackets = Queue.Count + Outgoing.Window.Count,
        QueuedBytes = Queue.Bytes + Outgoing.Window.Bytes,
        CapacityBitsPerSecond = 8 * CapacityBytesPerSample * Settings.SampleRate,
        QueueDelaySeconds = (Now - Queue.OldestOfferedAt ?? 0) / Settings.SampleRate,
        DelaySeconds = Outgoing.Window.Delay.MeanSeconds(Now) + LatencySeconds,
        UrgentDelaySeconds = Outgoing.Window.UrgentDelay.MeanSeconds(Now) + LatencySeconds,
        Counters = Counters with { },
    };

    /// <summary>Acts on the timers that have run out.</summary>
    protected virtual void OnAdvanced()
    {
    }

    /// <summary>Acts on a frame of a known kind, and says whose it is.</summary>
    protected abstract Origin Accept(LinkFrame frame, ControlKind kind);

    protected ulong NextNonce() =>
        _isSeeded ? (ulong)Random.NextInt64()
            : BinaryPrimitives.ReadUInt64BigEndian(RandomNumberGenerator.GetBytes(sizeof(ulong)));

    protected long BareFrameSamples(Mode mode) => Planner.Samples(mode, ControlFormat.Length(ControlKind.Session, null), 0);

    /// <summary>Gives <see cref="Frame"/> its mode and the length of its control bytes.</summary>
    protected void Prepare(Mode mode, ControlKind kind, int optionBytes = 0)
    {
        Frame.CodebookId = Settings.Codebook.IdFor(mode.EntryIndex);
        Frame.Mode = mode;
        Frame.ControlBytes = ControlFormat.Length(kind, Identifier.Due(Now), optionBytes);
    }

    /// <summary>Hands over <see cref="Frame"/>, which is signed, and counts it.</summary>
    protected void Emit(FrameHandler onFrame)
    {
        Others.OnSent(Frame);
        Counters.FramesSent++;
        Counters.BlocksSent += Frame.BlockCount;
        if (Frame.BlockCount > 0 && Frame.Mode == TxMode)
        {
            Counters.ModeChanges += _lastDataMode is { } last && last != Frame.Mode ? 1 : 0;
            _lastDataMode = Frame.Mode;
        }

        if (Identifier.Due(Now) is not null)
        {
            Identifier.OnSent(Now);
        }

        onFrame(Frame);
    }

    /// <summary>
    /// Ends a burst whose frames, with the gaps between them, took so long. Returns when it will have been sent.
    /// </summary>
    /// <param name="goesOn">True if this node keeps the turn.</param>
    protected long EndBurst(long samples, bool wantsReply, long newestNumber, bool goesOn = false)
    {
        Counters.SamplesSent += samples + PaddingSamples;
        long endsAt = Access.OnSent(Now, samples + PaddingSamples, wantsReply, newestNumber);
        Sharing.OnSent(Now, endsAt, wantsReply, goesOn);
        return endsAt;
    }

    private void Drop(ReadOnlySpan<byte> packet)
    {
        Counters.PacketsDropped++;
        PacketDropped?.Invoke(packet);
    }
}
