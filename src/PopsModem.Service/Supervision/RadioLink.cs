using System.Diagnostics;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;
using PopsModem.Hardware.Board;
using PopsModem.Hardware.Radios;
using PopsModem.Link;
using PopsModem.Link.Node;
using PopsModem.Receive;
using PopsModem.Waveforms;

namespace PopsModem.Service.Supervision;

/// <summary>What a <see cref="RadioLink"/> calls. The callbacks run on the modem's thread, and must not block.</summary>
internal sealed record RadioLinkHooks
{
    public required PacketHandler OnPacket { get; init; }

    /// <summary>Each packet that the link gives up.</summary>
    public PacketHandler? OnDropped { get; init; }

    public ILogger Log { get; init; } = NullLogger.Instance;

    public Keyer? Keyer { get; init; }

    /// <summary>All that is received, at the link's rate.</summary>
    public Action<ReadOnlySpan<IqSample>>? OnSamples { get; init; }

    /// <summary>Each frame, and whether it is authentic and from the peer.</summary>
    public Action<ReceivedFrame, bool>? OnFrame { get; init; }

    /// <summary>May replace a burst, given the node's time in samples. A bench applies its fading here.</summary>
    public Func<ReadOnlySpan<IqSample>, long, ReadOnlySpan<IqSample>>? ShapeBurst { get; init; }
}

/// <param name="ModemLoad">The share of the time that the modem's thread has lately been busy.</param>
internal sealed record RadioLinkStatus(LinkStatus Link, RadioStatus Radio, Codebook Codebook, double ModemLoad);

/// <summary>Runs a <see cref="LinkNode"/> on a radio, on a thread of its own. Any thread may call it.</summary>
internal sealed class RadioLink : IDisposable
{
    // Longer than an idle link's silences.
    private const double LostTuningSeconds = 3;
    private const double LoadSeconds = 1;

    private readonly Lock _gate = new();
    private readonly RadioLinkHooks _hooks;
    private readonly Radio _radio;
    private readonly LinkNode _node;
    private readonly Codebook _codebook;
    private volatile bool _isStopping;
    private long _heartbeat;
    private long _lastHeard;
    private double _load;

    /// <summary>Opens the radio and starts. The radio's rate, duplex, level, lead-in and tail replace the link's.</summary>
    public RadioLink(LinkSettings link, RadioSettings radio, RadioLinkHooks hooks)
        : this(link, radio, hooks, settings => Radio.Open(settings, RadioUse.Both, hooks.Log, hooks.Keyer))
    {
    }

    public RadioLink(LinkSettings link, RadioSettings radio, RadioLinkHooks hooks, Func<RadioSettings, Radio> open)
    {
        link = link with
        {
            SampleRate = radio.SampleRate,
            FullDuplex = radio.IsFullDuplex,
            TransmitLevel = radio.TransmitLevel,
            LeadInSeconds = Math.Max(link.LeadInSeconds, radio.LeadInSeconds),
            TailSeconds = Math.Max(link.TailSeconds, radio.TailSeconds),
        };
        link.Validate();
        _hooks = hooks;
        _codebook = link.Codebook;

        // The node adds the silences itself, so that it can count them in its turns.
        _radio = open(radio with { LeadInSeconds = 0, TailSeconds = 0 });
        try
        {
            _node = new LinkNode(link with { GuardSeconds = GuardSeconds(link) }, hooks.OnPacket);
        }
        catch
        {
            _radio.Dispose();
            throw;
        }

        _node.FrameReceived += OnFrame;
        _node.PacketDropped += hooks.OnDropped;
        Completion = NamedThread.Start("modem", Run);
    }

    /// <summary>Rises several times a second while the modem's thread lives, with or without a radio.</summary>
    public long Heartbeat => Interlocked.Read(ref _heartbeat);

    /// <summary>The node's clock: the samples received or missed so far.</summary>
    public long Now => _node.Now;

    /// <summary>Ends after <see cref="Dispose"/>, or with the error that ended a thread.</summary>
    public Task Completion { get; }

    /// <summary>Queues a copy of a packet. False if the queue is full, and then the packet is counted as dropped.</summary>
    public bool TrySend(ReadOnlySpan<byte> packet)
    {
        bool isQueued;
        lock (_gate)
        {
            isQueued = _node.Enqueue(packet);
        }

        _radio.Wake();
        return isQueued;
    }

    public bool HasRoomFor(int packetBytes)
    {
        lock (_gate)
        {
            return _node.HasRoomFor(packetBytes);
        }
    }

    public RadioLinkStatus Status()
    {
        lock (_gate)
        {
            return new RadioLinkStatus(_node.GetStatus(), _radio.Status(), _codebook, _load);
        }
    }

    public void Dispose()
    {
        _isStopping = true;
        _radio.Wake();
        Task.WaitAny([Completion], TimeSpan.FromSeconds(1));
        _radio.Dispose();
    }

    /// <summary>A half-duplex radio stays deaf until the zeros after its frame have gone out too.</summary>
    private double GuardSeconds(LinkSettings link)
    {
        double zerosSeconds = link.TailSeconds + (_radio.Settings.PadBursts ? _radio.TransmitBufferSeconds : 0);
        return Math.Min(Greeting.MaxGuardSeconds, link.GuardSeconds + (_radio.IsHalfDuplex ? zerosSeconds : 0));
    }

    private void OnFrame(ReceivedFrame frame, bool isFromPeer)
    {
        _lastHeard = isFromPeer ? _node.Now : _lastHeard;
        _hooks.OnFrame?.Invoke(frame, isFromPeer);
    }

    private void Run()
    {
        long loadSince = Stopwatch.GetTimestamp();
        TimeSpan busy = TimeSpan.Zero;
        while (!_isStopping)
        {
            ReadOnlySpan<IqSample> samples = _radio.Receive(out long gapAfter);
            long start = Stopwatch.GetTimestamp();
            lock (_gate)
            {
                Step(samples, gapAfter);
            }

            Interlocked.Increment(ref _heartbeat);
            busy += Stopwatch.GetElapsedTime(start);
            if (Stopwatch.GetElapsedTime(loadSince) is { TotalSeconds: >= LoadSeconds } elapsed)
            {
                _load = busy / elapsed;
                loadSince = Stopwatch.GetTimestamp();
                busy = TimeSpan.Zero;
            }
        }

        lock (_gate)
        {
            _node.Stop();
        }
    }

    private void Step(ReadOnlySpan<IqSample> samples, long gapAfter)
    {
        if (!samples.IsEmpty)
        {
            _hooks.OnSamples?.Invoke(samples);
            _node.Receive(samples);
        }

        if (gapAfter > 0)
        {
            _node.Skip(gapAfter);
        }

        double secondsSinceHeard = (_node.Now - _lastHeard) / _radio.Settings.SampleRate;
        _radio.HoldsTuning = _node.State == LinkState.Up && secondsSinceHeard < LostTuningSeconds;

        // A node that has yet to hear its backlog does not know whose turn it is.
        if (_radio.CanSend && !_radio.IsBehind && _node.TakeBurst(_radio.AllowedSamples) is { IsEmpty: false } burst)
        {
            _radio.TrySend(_hooks.ShapeBurst is { } shape ? shape(burst, _node.Now) : burst);
        }
    }
}
