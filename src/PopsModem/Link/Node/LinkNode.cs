using PopsModem.Adaptation;
using PopsModem.AirFormat;
using PopsModem.Receive;
using PopsModem.Sounding;
using PopsModem.Transmit;

namespace PopsModem.Link.Node;

/// <summary>One end of an adaptive link: samples and packets go in, bursts and packets come out.</summary>
/// <remarks>Its only clock is the count of samples that it is given. One thread at a time may use it.</remarks>
internal sealed class LinkNode
{
    private readonly LinkSettings _settings;
    private readonly LinkProtocol _protocol;
    private readonly ModeSelector _selector;
    private readonly PeerDemand _demand;
    private readonly ChannelMemory _memory = new();
    private readonly FrameReceiver _receiver;
    private readonly FrameTransmitter _transmitter;
    private readonly LinkFrame _heard = new();
    private readonly LinkFrame _toSend = new();
    private readonly IqSample[] _burst;

    /// <param name="onPacket">Gets each of the peer's packets, once and in order, from within <see cref="Receive"/>.</param>
    /// <param name="seed">Makes a simulation repeatable. A real node must have none, or its nonces could be foreseen.</param>
    public LinkNode(LinkSettings settings, PacketHandler onPacket, int? seed = null)
    {
        _settings = settings;
        _protocol = new LinkProtocol(settings, Airtime, onPacket, seed);
        _selector = new ModeSelector(settings.Codebook);
        _demand = new PeerDemand(settings, Airtime);
        _receiver = new FrameReceiver([settings.Codebook], _memory, OnFrame);
        _transmitter = new FrameTransmitter(settings.TransmitLevel);
        _burst = new IqSample[settings.MaxFrameSamples + _protocol.PaddingSamples];
    }

    /// <summary>Shows every frame whose header decodes, and whether it is proven to be the peer's.</summary>
    public event Action<ReceivedFrame, bool>? FrameReceived;

    /// <inheritdoc cref="LinkProtocol.PacketDropped"/>
    public event PacketHandler? PacketDropped
    {
        add => _protocol.PacketDropped += value;
        remove => _protocol.PacketDropped -= value;
    }

    public LinkState State => _protocol.State;

    /// <summary>The samples received or skipped so far.</summary>
    public long Now => _protocol.Now;

    public int LongestBurstSamples => _burst.Length;

    /// <inheritdoc cref="LinkProtocol.WaitingBytes"/>
    public int WaitingBytes => _protocol.WaitingBytes;

    public bool HasRoomFor(int bytes) => _protocol.HasRoomFor(bytes);

    /// <inheritdoc cref="LinkProtocol.Enqueue"/>
    public bool Enqueue(ReadOnlySpan<byte> packet) => _protocol.Enqueue(packet);

    public void Receive(ReadOnlySpan<IqSample> samples)
    {
        _protocol.Advance(samples.Length);
        _receiver.Process(samples);
        _protocol.Sense(_receiver.IsReceiving);
    }

    /// <summary>Lets time pass without samples: they were lost, or the radio was sending, or it is dead.</summary>
    public void Skip(long samples)
    {
        // A frame that the gap cuts short ended before the gap, and is timed so.
        _receiver.Skip(samples);
        _protocol.Advance(samples);
        _protocol.Sense(channelBusy: false);
    }

    /// <summary>The burst to send at once, valid until the next call; or nothing. Call it whenever time has passed.</summary>
    /// <param name="allowedSamples">The longest burst that a duty cycle or the like allows now.</param>
    public ReadOnlySpan<IqSample> TakeBurst(long allowedSamples = long.MaxValue)
    {
        if (!_protocol.TryTakeFrame(_toSend, allowedSamples))
        {
            return [];
        }

        FrameFormat format = Format(_toSend.Mode, _toSend.ControlBytes, _toSend.BlockBytes, _toSend.BlockCount);
        Span<IqSample> burst = _burst.AsSpan(0, _toSend.SampleCount + _protocol.PaddingSamples);
        int written = _transmitter.Write(format, _toSend.Control, _toSend.Blocks, burst[_protocol.LeadInSamples..]);
        burst[(_protocol.LeadInSamples + written)..].Clear();
        return burst;
    }

    /// <inheritdoc cref="LinkProtocol.Stop"/>
    public void Stop() => _protocol.Stop();

    public LinkStatus GetStatus() => _protocol.GetStatus() with
    {
        Channel = _selector.Channel,
        CarrierOffsetHz = _selector.CarrierOffset * _settings.SampleRate,
    };

    private FrameFormat Format(Mode mode, int controlBytes, int blockBytes, int blockCount) =>
        new(_settings.Codebook, mode.EntryIndex, mode.Mcs, blockBytes, blockCount, controlBytes);

    private long Airtime(Mode mode, int controlBytes, int blockBytes, int blockCount) =>
        Format(mode, controlBytes, blockBytes, blockCount).SampleCount;

    private void OnFrame(ReceivedFrame frame)
    {
        Copy(frame, _heard);
        bool isAuthentic = _protocol.Receive(_heard);
        if (isAuthentic)
        {
            Adapt(frame);
        }

        FrameReceived?.Invoke(frame, isAuthentic);
    }

    private void Adapt(ReceivedFrame frame)
    {
        SessionFlags peer = frame.Entry is null ? SessionFlags.None : _protocol.PeerFlags;
        _selector.PinnedEntry = (peer & SessionFlags.WaveformPinned) != 0 ? frame.Header.EntryIndex : null;
        _selector.PinnedMcs = (peer & SessionFlags.McsPinned) != 0 ? frame.Header.Mcs : null;
        _demand.Add(_heard, hasMore: (peer & SessionFlags.More) != 0);
        _selector.Add(frame, _demand.NextFrame(_selector.Choice, _protocol.RoundTripSamples));
        _memory.Expect(_selector.Channel!.Value.Doppler, _selector.CarrierOffset);
        _protocol.Advice = _selector.Choice;
    }

    private static void Copy(ReceivedFrame from, LinkFrame to)
    {
        FrameHeader header = from.Header;
        (to.CodebookId, to.Mode, to.SampleCount) = (header.CodebookId, new Mode(header.EntryIndex, header.Mcs), from.SampleCount);
        (to.BlockBytes, to.BlockCount) = (header.BlockBytes, header.BlockCount);
        to.ControlBytes = from.IsControlOk ? header.ControlBytes : 0;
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
