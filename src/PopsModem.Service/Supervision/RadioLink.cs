using System.Diagnostics;
using PopsModem.Hardware;
using PopsModem.Hardware.Radios;
using PopsModem.Link;
using PopsModem.Link.Node;
using PopsModem.Receive;
using PopsModem.Service.Diagnosis;
using PopsModem.Waveforms;

namespace PopsModem.Service.Supervision;

/// <summary>Runs a <see cref="LinkNode"/> on a radio, on a thread of its own. Any thread may call it.</summary>
internal sealed class RadioLink : IDisposable
{
    // Longer than an idle link's silences.
    private const double LostTuningSeconds = 3;

    // A link allocates so little that the collector seldom looks at old objects, and past snapshots would pile up at some
    // 100 kB a minute. A collection stops the modem's thread wherever it runs, so it runs there: between two steps, and timed.
    private const double CollectionSeconds = 60;

    private readonly Lock _gate = new();
    private readonly RadioLinkHooks _hooks;
    private readonly Radio _radio;
    private readonly LinkNode _node;
    private readonly Codebook _codebook;
    private readonly ModemMeter _meter = new();
    private readonly LinkDirection _direction;
    private readonly GapTap _gaps;
    private readonly OnsetTap _onsets = new();
    private readonly ReadingCheck _readings = new();
    private readonly AntennaMeter _antennas = new(memoryFrames: 16);
    private readonly PassGovernor _governor;
    private volatile bool _isStopping;
    private volatile bool _doubtsReading = true;
    private long _heartbeat;
    private long _lastHeard;

    /// <summary>Opens the radio and starts. The radio's rate, duplex, level, lead-in and tail replace the link's.</summary>
    public RadioLink(LinkSettings link, RadioSettings radio, RadioLinkHooks hooks)
        : this(link, radio, hooks, settings => Radio.Open(settings, UseOf(link), hooks.Log, hooks.Keyer))
    {
    }

    public RadioLink(LinkSettings link, RadioSettings radio, RadioLinkHooks hooks, Func<RadioSettings, Radio> open)
    {
        link = link with
        {
            SampleRate = radio.SampleRate,
            FullDuplex = radio.IsFullDuplex,
            TransmitLevel = radio.TransmitLevel,
            Antennas = radio.Antennas,
        };
        link.Validate();
        _gaps = new GapTap(link.SampleRate, link.MaxFrameSamples);
        _hooks = hooks;
        _codebook = link.Codebook;
        _governor = new PassGovernor(link.SampleRate, link.Passes ?? FrameReceiver.MostPasses);
        _direction = link.Direction;

        // The node adds the silences itself, so that it can count them in its turns.
        _radio = open(radio with { LeadIn = default, Tail = default });
        try
        {
            _node = new LinkNode(FitToRadio(link, radio.WithBuffersOf(_radio.TransmitBufferSeconds)), hooks.OnPacket)
            {
                IsPaced = true,
            };
            _node.Reserve();

            // Buffers double as they grow, which has left some 9 MB of smaller ones for the system to have back.
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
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

    /// <summary>Queues a copy of a packet. False if it can never be sent, and then it is counted as dropped.</summary>
    public bool TrySend(ReadOnlySpan<byte> packet)
    {
        bool isQueued, maySend;
        lock (_gate)
        {
            isQueued = _node.Enqueue(packet);
            maySend = _node.MaySend;
        }

        if (maySend)
        {
            _radio.Wake();
        }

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
            return new RadioLinkStatus(_node.GetStatus(), _radio.Status(), _codebook, _meter.Load)
            {
                Passes = _node.SustainedPasses,
                LongestPauseSeconds = _meter.LongestPauseSeconds,
                Antennas = _antennas.Read(),
            };
        }
    }

    /// <summary>What limits the link on the air. For one thread.</summary>
    public AirDiagnosis Diagnose()
    {
        List<OccupiedBand> bands = _gaps.FindBands();
        AirDiagnosis air;
        lock (_gate)
        {
            LinkStatus status = _node.GetStatus();
            air = AirDiagnosis.Of(_node.Interference(), bands, _gaps.SignalPower, status.Budget, _radio.Settings.SampleRate);
            _doubtsReading = _direction != LinkDirection.Send
                && status is not { State: LinkState.Up, Budget.SinrDb: > ReadingCheck.ProofSinrDb };
        }

        if (_doubtsReading)
        {
            return air with { Misreading = _readings.Check(_onsets.Take()) };
        }

        _readings.Forget();
        return air;
    }

    public void Dispose()
    {
        _isStopping = true;
        _radio.Wake();
        Task.WaitAny([Completion], TimeSpan.FromSeconds(1));
        _radio.Dispose();
    }

    /// <summary>The link's timing, now that the driver has told the length of its buffers.</summary>
    private LinkSettings FitToRadio(LinkSettings link, RadioSettings radio)
    {
        double leadIn = Math.Max(link.LeadInSeconds, radio.LeadIn.Seconds), tail = Math.Max(link.TailSeconds, radio.Tail.Seconds);
        double dropped = radio.BuffersDropped * _radio.TransmitBufferSeconds;
        if (tail < dropped)
        {
            _hooks.Log.Warning(
                $"At this rate the radio drops the last {1e3 * dropped:0} ms of each burst, and tail is only {1e3 * tail:0} ms. "
                + "Leave tail out, or give it in buffers.");
        }

        BadInputException.ThrowUnless(
            _radio.LongestBurstSamples > link.ToSamples(leadIn + tail),
            "At this radio_rate, a burst's lead-in, tail and latency leave it no room within the limits. "
                + "Raise radio_rate, max_key_down or duty_window.");

        // A half-duplex radio stays deaf until the zeros after its frame have gone out too.
        double zeros = tail + (radio.PadBursts ? _radio.TransmitBufferSeconds : 0);
        double guard = Math.Min(Greeting.MaxGuardSeconds, link.GuardSeconds + (_radio.IsHalfDuplex ? zeros : 0));
        link = link with { LeadInSeconds = leadIn, TailSeconds = tail, GuardSeconds = guard };
        link.Validate();
        return link;
    }

    private static RadioUse UseOf(LinkSettings link) =>
        link.Direction == LinkDirection.Receive ? RadioUse.Receive : RadioUse.Both;

    private void OnFrame(ReceivedFrame frame, bool isFromPeer)
    {
        _lastHeard = isFromPeer ? _node.Now : _lastHeard;
        _gaps.AddFrame(frame, isFromPeer);
        if (isFromPeer)
        {
            _antennas.Add(frame);
        }

        _hooks.OnFrame?.Invoke(frame, isFromPeer);
    }

    private void Run()
    {
        double collectedAt = TimeProvider.System.Seconds;
        while (!_isStopping)
        {
            if (_node.HasWorkLeft)
            {
                _radio.Wake();
            }

            AntennaSamples samples = _radio.Receive(out long gapAfter, _node.UnhurriedSamples);
            _meter.StartStep();
            lock (_gate)
            {
                long start = Stopwatch.GetTimestamp(), iterated = _node.IteratedSamples;
                Step(samples, gapAfter);
                double seconds = Stopwatch.GetElapsedTime(start).TotalSeconds;
                int passes =
                    _governor.Update(samples.Length + gapAfter, _node.IteratedSamples - iterated, seconds, _radio.IsBehind);
                _node.LimitPasses(passes, _governor.SustainedPasses);
            }

            Interlocked.Increment(ref _heartbeat);
            _meter.EndStep();
            if (TimeProvider.System.Seconds - collectedAt > CollectionSeconds)
            {
                _meter.StartStep();
                GC.Collect(GC.MaxGeneration, GCCollectionMode.Forced, blocking: true, compacting: false);
                _meter.EndStep();
                collectedAt = TimeProvider.System.Seconds;
            }
        }

        lock (_gate)
        {
            _node.Stop();
        }
    }

    private void Step(AntennaSamples samples, long gapAfter)
    {
        int skipped = _node.SkipDeaf(samples.Length);
        AntennaSamples heard = samples.Slice(skipped, samples.Length - skipped);
        if (heard.Length > 0 || _node.HasWorkLeft)
        {
            _gaps.AddSamples(heard.First, _node.Now);
            _onsets.AddSamples(_doubtsReading ? heard.First : []);
            _node.Receive(heard.First, heard.Second);
        }

        _hooks.OnSamples?.Invoke(samples.First, skipped);

        if (gapAfter > 0)
        {
            _node.Skip(gapAfter);
        }

        double secondsSinceHeard = (_node.Now - _lastHeard) / _radio.Settings.SampleRate;
        _radio.HoldsTuning =
            _direction == LinkDirection.Send || (_node.State == LinkState.Up && secondsSinceHeard < LostTuningSeconds);

        // A node that has yet to hear its backlog does not know whose turn it is.
        if (_direction != LinkDirection.Receive && _radio.CanSend && !_radio.IsBehind && _node.DeafSamples == 0)
        {
            Send(_node.TakeBurst(_radio.AllowedSamples, _radio.NextBurstStorage(_node.LongestBurstSamples)));
        }
    }

    private void Send(ReadOnlySpan<IqSample> burst)
    {
        if (!burst.IsEmpty)
        {
            // The skipped samples end early by the radio's latency, and what is heard of the rest is no frame.
            _gaps.IgnoreUntil(_node.DeafSamples > 0 ? _node.Now + burst.Length + (long)_node.RoundTripSamples!.Value : 0);
            _radio.TrySend(_hooks.ShapeBurst is { } shape ? shape(burst, _node.Now) : burst);
        }
    }
}
