namespace PopsModem.Link.Queueing;

/// <summary>Packets that wait for their first transmission: a queue for each flow, after fq_codel (RFC 8290).</summary>
/// <remarks>
/// The packets of sparse flows are <i>urgent</i>, and share one queue that goes before all others. A packet enters it only while
/// its flow's own queue is empty, so a flow keeps its order. All memory is taken at the start. Times are in samples.
/// </remarks>
internal sealed class FairQueue
{
    /// <summary>A flow is sparse while it asks for less than this share of the link's capacity.</summary>
    private const double SparseShare = 1.0 / 8;

    /// <summary>
    /// What all unmarked sparse flows together may take as urgent, and again all that are marked as voice. So urgent traffic
    /// leaves half of the link to the rest, however many flows there are.
    /// </summary>
    private const double UrgentShare = 1.0 / 4;

    /// <summary>What a sparse flow may send at once: a packet of the usual MTU and a few small ones.</summary>
    private const int SparseBurstBytes = 2048;

    /// <summary>A busy flow must be quiet this long to be sparse again, which is longer than a video's pauses.</summary>
    private const double BusyMemorySeconds = 1;

    private readonly LinkSettings _settings;
    private readonly LinkCounters _counters;
    private readonly PacketHandler _onDropped;
    private readonly long _maxDelay;
    private readonly PacketStore _store;
    private readonly FlowClassifier _classifier;
    private readonly FlowScheduler _scheduler = new();
    private readonly FlowQueue[] _flows;
    private readonly FlowQueue _urgent;
    private readonly byte[] _dropped = new byte[LinkSettings.MaxPacketBytes];
    private LeakyBucket _urgentVoice;
    private LeakyBucket _urgentOthers;

    public FairQueue(LinkSettings settings, LinkCounters counters, PacketHandler onDropped, long salt)
    {
        _settings = settings;
        _counters = counters;
        _onDropped = onDropped;
        _maxDelay = settings.ToSamples(settings.MaxQueueDelaySeconds);
        _store = new PacketStore(settings.QueueBytes);
        _classifier = new FlowClassifier(salt);
        _flows = [.. Enumerable.Range(0, FlowClassifier.FlowCount).Select(_ => new FlowQueue(_store))];
        _urgent = new FlowQueue(_store);
        CycleSamples = settings.MaxFrameSamples;
    }

    /// <summary>What the link can carry.</summary>
    public double CapacityBytesPerSample { get; set; }

    /// <summary>From one burst of the busy link to its next.</summary>
    public double CycleSamples { get; set; }

    public int Count => _store.Count;

    public int Bytes => _store.Bytes;

    public int UrgentCount => _urgent.Count;

    public int UrgentBytes => _urgent.Bytes;

    /// <summary>When the oldest packet was offered; null if there is none.</summary>
    public long? OldestOfferedAt => _store.Oldest?.OfferedAt;

    /// <summary>True if such a packet would push no other out.</summary>
    public bool HasRoomFor(int bytes) => _store.HasRoomFor(bytes);

    /// <summary>Copies a packet in. A full queue drops the oldest packets of the flow that holds the most.</summary>
    /// <returns>False if the packet is empty or too long for the queue, and has been dropped.</returns>
    public bool TryAdd(ReadOnlySpan<byte> packet, long now)
    {
        if (!_store.CouldEverHold(packet.Length))
        {
            _onDropped(packet);
            return false;
        }

        while (!_store.HasRoomFor(packet.Length))
        {
            DropHead(_scheduler.Fattest(_urgent));
        }

        Classification kind = _classifier.Classify(packet);
        FlowQueue flow = _flows[kind.Flow];
        flow.Class = kind.Class;
        bool isUrgent = TakesAsUrgent(flow, kind, packet.Length, now);
        (isUrgent ? _urgent : flow).Add(packet, new QueuedPacket(packet.Length, kind.Flow, now, isUrgent));
        if (!isUrgent)
        {
            _scheduler.Wake(flow);
        }

        return true;
    }

    /// <summary>Copies out the packet that is to be sent next, if there is one.</summary>
    public bool TryTake(long now, bool urgentOnly, Span<byte> bytes, out QueuedPacket packet)
    {
        if (_urgent.Count > 0)
        {
            packet = _urgent.Take(bytes);
            return true;
        }

        while (!urgentOnly && _scheduler.Next() is { } flow)
        {
            packet = flow.Take(bytes);
            if (Survives(flow, bytes[..packet.Length], now - packet.OfferedAt, now))
            {
                _scheduler.Charge(flow, packet.Length);
                return true;
            }

            _onDropped(bytes[..packet.Length]);
        }

        packet = default;
        return false;
    }

    /// <summary>Drops the packets whose life is over.</summary>
    public void DropExpired(long now)
    {
        while (_store.Oldest is { } oldest && now - oldest.OfferedAt > _maxDelay)
        {
            _counters.PacketsExpired++;
            DropHead(QueueOf(oldest));
        }
    }

    public void DropAll()
    {
        while (_store.Oldest is { } oldest)
        {
            DropHead(QueueOf(oldest));
        }
    }

    private bool TakesAsUrgent(FlowQueue flow, in Classification kind, int bytes, long now)
    {
        bool isVoice = kind.Class == TrafficClass.Voice;
        double flowRate = (isVoice ? UrgentShare : SparseShare) * CapacityBytesPerSample;
        bool isSparse = flow.Offered.Drain(now, flowRate) + bytes <= SparseBurstBytes;
        flow.Offered.Add(bytes, SparseBurstBytes + (flowRate * BusyMemorySeconds * _settings.SampleRate));
        if (!isSparse || flow.Count > 0 || kind.IsBareAck || kind.Class == TrafficClass.Background)
        {
            return false;
        }

        const int AllFlowsBurstBytes = (int)(SparseBurstBytes * UrgentShare / SparseShare);
        ref LeakyBucket allFlows = ref isVoice ? ref _urgentVoice : ref _urgentOthers;
        bool fits = allFlows.Drain(now, UrgentShare * CapacityBytesPerSample) + bytes <= AllFlowsBurstBytes;
        allFlows.Add(fits ? bytes : 0, AllFlowsBurstBytes);
        return fits;
    }

    private bool Survives(FlowQueue flow, Span<byte> packet, long waited, long now)
    {
        CoDelVerdict verdict =
            _settings.ManagesQueue ? flow.CoDel.Judge(now, waited, isLast: flow.Count == 0, CycleSamples) : CoDelVerdict.Send;
        if (verdict == CoDelVerdict.Signal && IpPacket.TryMarkCongestion(packet))
        {
            _counters.PacketsMarked++;
            return true;
        }

        return verdict == CoDelVerdict.Send;
    }

    private FlowQueue QueueOf(in QueuedPacket packet) => packet.IsUrgent ? _urgent : _flows[packet.Flow];

    private void DropHead(FlowQueue flow) => _onDropped(_dropped.AsSpan(0, flow.Take(_dropped).Length));
}
