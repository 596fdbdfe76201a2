using PopsModem.Adaptation;
using PopsModem.AirFormat;
using PopsModem.Coding;
using PopsModem.Link.Mac;
using PopsModem.Receive;
using PopsModem.Receive.FrontEnd;
using PopsModem.Signals;
using PopsModem.Sounding;
using PopsModem.Transmit;
using PopsModem.Waveforms;

namespace PopsModem.Link.Node;

/// <summary>One end of an adaptive link: samples and packets go in, bursts and packets come out.</summary>
/// <remarks>Its only clock is the count of samples that it is given. One thread at a time may use it.</remarks>
internal sealed class LinkNode
{
    /// <summary>No waveform has over a symbol a sample, and none that is of use has under one in this many.</summary>
    private const int MostSamplesPerSymbol = 4;

    /// <summary>An idle link is silent for up to 1.5 keep-alive intervals, and then for an answer's time.</summary>
    private const double SilentKeepAlives = 1.75;

    /// <summary>
    /// How late a node may notice what it did not expect, such as a frame that is cut short by another. At 1 MS/s it outlasts a
    /// section of a payload with its margin, so that each takes one step.
    /// </summary>
    private const double LongestRestSeconds = 0.024;

    private readonly LinkSettings _settings;
    private readonly LinkEndpoint _protocol;
    private readonly ModeSelector _selector;
    private readonly PeerDemand _demand;
    private readonly ChannelMemory _memory = new();
    private readonly FrameReceiver _receiver;
    private readonly FrameTransmitter _transmitter;
    private readonly LinkFrame _heard = new();
    private readonly EnergyDetector _energy = new();
    private readonly FrameHandler _modulate;
    private IqSample[]? _ownStorage;
    private IqSample[] _burst = [];
    private int _burstEnd;
    private long _deafUntil;
    private bool _isLouderOnSecond;

    /// <param name="onPacket">
    /// Gets each of the peer's packets, once and in its flow's order, from within <see cref="Receive"/>.
    /// </param>
    /// <param name="seed">Makes a simulation repeatable. A real node must have none, or its nonces could be foreseen.</param>
    public LinkNode(LinkSettings settings, PacketHandler onPacket, int? seed = null)
    {
        _settings = settings;
        _protocol = LinkEndpoint.Create(settings, Airtime, onPacket, seed);
        _selector = new ModeSelector(settings.Codebook);
        _demand = new PeerDemand(settings, Airtime);
        _receiver = new FrameReceiver([settings.Codebook], _memory, OnFrame, antennas: settings.Antennas);
        _transmitter = new FrameTransmitter(settings.TransmitLevel);
        _modulate = Modulate;
        _receiver.MaxPasses = SustainedPasses = settings.Passes ?? IterationGain.UsualPasses;
        LongestBurstSamples = (int)(settings.MaxFrameSamples + _protocol.PaddingSamples);

        // Built on the first frame instead, the entries' tables would hold up the samples.
        foreach (CodebookEntry entry in settings.Codebook.Entries)
        {
            _ = entry.Response;
        }
    }

    /// <summary>Shows every frame whose header decodes, and whether it is proven to be the peer's.</summary>
    public event Action<ReceivedFrame, bool>? FrameReceived;

    /// <inheritdoc cref="LinkEndpoint.PacketDropped"/>
    public event PacketHandler? PacketDropped
    {
        add => _protocol.PacketDropped += value;
        remove => _protocol.PacketDropped -= value;
    }

    public LinkState State => _protocol.State;

    /// <summary>The samples received or skipped so far.</summary>
    public long Now => _protocol.Now;

    /// <summary>
    /// How many samples may as well come at once. A node that takes turns has nothing to decide until the burst on the air has
    /// ended, whoever's it is.
    /// </summary>
    public long UnhurriedSamples => TakesTurns
        ? Math.Min(Math.Max(_receiver.UnhurriedSamples, _protocol.RestsUntil - Now), _settings.ToSamples(LongestRestSeconds))
        : 0;

    /// <inheritdoc cref="LinkEndpoint.MaySend"/>
    public bool MaySend => _protocol.MaySend;

    /// <summary>
    /// How many of the next samples may be skipped. On one frequency, a radio that listens while it sends hears only itself.
    /// </summary>
    public long DeafSamples => Math.Max(0, _deafUntil - Now);

    /// <inheritdoc cref="LinkEndpoint.RoundTripSamples"/>
    public double? RoundTripSamples => _protocol.RoundTripSamples;

    /// <inheritdoc cref="FrameReceiver.IsPaced"/>
    public bool IsPaced
    {
        get => _receiver.IsPaced;
        init => _receiver.IsPaced = value;
    }

    /// <inheritdoc cref="FrameReceiver.HasWorkLeft"/>
    public bool HasWorkLeft => _receiver.HasWorkLeft;

    /// <inheritdoc cref="FrameReceiver.IteratedSamples"/>
    public long IteratedSamples => _receiver.IteratedSamples;

    /// <summary>The passes that every block can be given. The peer is asked only for modes that need no more.</summary>
    public int SustainedPasses { get; private set; }

    public int LongestBurstSamples { get; }

    /// <inheritdoc cref="LinkEndpoint.WaitingBytes"/>
    public int WaitingBytes => _protocol.WaitingBytes;

    /// <inheritdoc cref="LinkEndpoint.CapacityBytesPerSample"/>
    public double CapacityBytesPerSample => _protocol.CapacityBytesPerSample;

    private bool TakesTurns => !_settings.FullDuplex && _settings.Direction != LinkDirection.Send;

    /// <summary>For a caller that times the node: see <see cref="PassGovernor"/>.</summary>
    public void LimitPasses(int now, int sustained)
    {
        _receiver.MaxPasses = now;
        SustainedPasses = sustained;
    }

    /// <summary>For a node that must run for long in a known amount of memory. Call it before the first samples.</summary>
    public void Reserve() => _receiver.Reserve(_settings.MaxFrameSamples);

    public bool HasRoomFor(int bytes) => _protocol.HasRoomFor(bytes);

    /// <inheritdoc cref="LinkEndpoint.Enqueue"/>
    public bool Enqueue(ReadOnlySpan<byte> packet) => _protocol.Enqueue(packet);

    /// <param name="second">The second antenna's samples of the same instants; empty if there is only one.</param>
    public void Receive(ReadOnlySpan<IqSample> samples, ReadOnlySpan<IqSample> second = default)
    {
        _protocol.Advance(samples.Length);
        _energy.Add(_isLouderOnSecond ? second : samples, Now);
        _receiver.Process(samples, second);
        bool isByEnergy = !_receiver.IsReceiving && _energy.IsBusy(Now);
        bool isAcquiring = _protocol.MayMeetWeakFrames && _receiver.IsAcquiring;
        _protocol.Sense(_receiver.IsReceiving || isAcquiring || isByEnergy, isByEnergy);
    }

    /// <summary>Lets time pass without samples: they were lost, or the radio was sending, or it is dead.</summary>
    public void Skip(long samples)
    {
        // A frame that the gap cuts short ended before the gap, and is timed so.
        _receiver.Skip(samples);
        _protocol.Advance(samples);
        _protocol.Sense(channelBusy: false);
    }

    /// <summary>Skips those of the next samples that are <see cref="DeafSamples"/>, and returns how many.</summary>
    public int SkipDeaf(int samples)
    {
        int deaf = (int)Math.Min(samples, DeafSamples);
        if (deaf > 0)
        {
            Skip(deaf);
        }

        return deaf;
    }

    /// <summary>The burst to send at once, valid until the next call; or nothing. Call it whenever time has passed.</summary>
    /// <param name="allowedSamples">The longest burst that a duty cycle or the like allows now.</param>
    /// <param name="storage">Where to make it, which saves a caller's copy: <see cref="LongestBurstSamples"/> or more.</param>
    public ReadOnlySpan<IqSample> TakeBurst(long allowedSamples = long.MaxValue, IqSample[]? storage = null)
    {
        _burst = storage ?? (_ownStorage ??= new IqSample[LongestBurstSamples]);
        _burstEnd = 0;
        if (!_protocol.TryTakeBurst(_modulate, allowedSamples))
        {
            return [];
        }

        Span<IqSample> burst = _burst.AsSpan(0, _burstEnd + _protocol.PaddingSamples);
        burst[.._protocol.LeadInSamples].Clear();
        burst[(_protocol.LeadInSamples + _burstEnd)..].Clear();

        // A shorter burst is over before the radio has begun to send it, and meanwhile another's frame may yet be heard.
        _deafUntil = TakesTurns && burst.Length > _protocol.RoundTripSamples ? Now + burst.Length : 0;
        return burst;
    }

    /// <inheritdoc cref="LinkEndpoint.Stop"/>
    public void Stop() => _protocol.Stop();

    /// <summary>The other signals that the receiver has lately met.</summary>
    public InterferenceReport Interference() => _receiver.Interference();

    /// <summary>What was measured of a peer that has fallen silent is left out.</summary>
    public LinkStatus GetStatus()
    {
        LinkStatus status = _protocol.GetStatus();
        double longestSilence = (SilentKeepAlives * _settings.KeepAliveSamples) + (_protocol.RoundTripSamples ?? 0);
        bool isFresh = status.State != LinkState.Searching && status.SecondsSinceHeard * _settings.SampleRate < longestSilence;
        return !isFresh ? status : status with
        {
            Channel = _selector.Channel,
            Budget = _selector.Budget,
            CarrierOffsetHz = _selector.CarrierOffset * _settings.SampleRate,
        };
    }

    private void Modulate(LinkFrame frame)
    {
        Span<IqSample> rest = _burst.AsSpan(_protocol.LeadInSamples + _burstEnd);
        int gap = _burstEnd == 0 ? 0 : LinkFrame.GapSamples;
        rest[..gap].Clear();
        FrameFormat format = Format(frame.Mode, frame.ControlBytes, frame.BlockBytes, frame.BlockCount);
        _burstEnd += gap + _transmitter.Write(format, frame.Control, frame.Blocks, rest[gap..]);
    }

    private FrameFormat Format(Mode mode, int controlBytes, int blockBytes, int blockCount) =>
        new(_settings.Codebook, mode.EntryIndex, mode.Mcs, blockBytes, blockCount, controlBytes);

    private long Airtime(Mode mode, int controlBytes, int blockBytes, int blockCount) =>
        Format(mode, controlBytes, blockBytes, blockCount).SampleCount;

    private void OnFrame(ReceivedFrame frame)
    {
        Copy(frame, _heard);
        FollowIfUnreadable(frame);
        bool isAuthentic = _protocol.Receive(_heard);

        // The frame that follows an urgent one says more of the channel, and as soon as it is needed.
        if (isAuthentic && !_protocol.PeerFlags.HasFlag(SessionFlags.Continued | SessionFlags.Urgent))
        {
            Adapt(frame);
        }

        FrameReceived?.Invoke(frame, isAuthentic);
    }

    /// <summary>A frame of another codebook, or of a later air format, is reported as soon as its payload starts.</summary>
    private void FollowIfUnreadable(ReceivedFrame frame)
    {
        _energy.Stop();
        FrameHeader header = frame.Header;
        double snr = Decibels.ToPower(frame.SnrDb);
        if (header.Version > FrameHeader.CurrentVersion)
        {
            _isLouderOnSecond = frame.Antennas is [var first, var other] && other.RelativePower > first.RelativePower;
            _energy.Follow(Now, Now + (long)LinkSettings.MaxBurstSamples, frame.SignalPower, snr);
        }
        else if (frame.Entry is null && header.BlockCount > 0 && header.Version > 1)
        {
            // From format 2 on, the header gives the length.
            long end = frame.StartSample + frame.SampleCount;
            _energy.Follow(end, end, frame.SignalPower, snr);
        }
        else if (frame.Entry is null && header.BlockCount > 0)
        {
            long symbols = (long)header.BlockCount * BlockLayout.SymbolCount(header.Mcs, header.BlockBytes);
            _energy.Follow(Now + symbols, Now + (MostSamplesPerSymbol * symbols), frame.SignalPower, snr);
        }
    }

    private void Adapt(ReceivedFrame frame)
    {
        SessionFlags peer = frame.Entry is null ? SessionFlags.None : _protocol.PeerFlags;
        _selector.PinnedEntry = (peer & SessionFlags.WaveformPinned) != 0 ? frame.Header.EntryIndex : null;
        _selector.PinnedMcs = (peer & SessionFlags.McsPinned) != 0 ? frame.Header.Mcs : null;
        _demand.Add(_heard, hasMore: (peer & SessionFlags.More) != 0);
        _selector.Add(frame, _demand.NextFrame(_selector.Choice, _protocol.RoundTripSamples) with
        {
            MostEntries = _settings.EntriesSharedWith(_protocol.PeerAbilities),
            MayUseFormat2 = _protocol.SharesFormat2,
            Passes = Math.Min(SustainedPasses, IterationGain.UsualPasses),
            Level = (_protocol.PeerAbilities & LinkAbilities.PeakLevel) != 0 ? TransmitLevel.Peak : TransmitLevel.Mean,
        });
        _memory.Expect(_selector.Channel!.Value, _selector.CarrierOffset);
        _protocol.Advice = _selector.Choice;
    }

    private static void Copy(ReceivedFrame from, LinkFrame to)
    {
        FrameHeader header = from.Header;
        to.CodebookId = header.CodebookId;
        to.Mode = new Mode(header.EntryIndex, header.Mcs);
        to.SampleCount = from.SampleCount;
        to.BlockBytes = header.BlockBytes;
        to.BlockCount = header.BlockCount;
        to.ControlBytes = from.IsControlOk ? header.ControlBytes : 0;
        to.IsWeak = from.IsWeak;
        to.IsDamaged = header.ControlBytes > 0 && !from.IsControlOk;
        from.Control[..to.ControlBytes].CopyTo(to.Control);
        to.IntactBlocks = 0;
        for (int i = 0; i < header.BlockCount; i++)
        {
            if (from.IsBlockOk(i))
            {
                from.Block(i).CopyTo(to.Block(i));
                to.IntactBlocks |= 1ul << i;
            }
        }
    }
}
