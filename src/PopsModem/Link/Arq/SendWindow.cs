using PopsModem.Link.Queueing;

namespace PopsModem.Link.Arq;

/// <summary>The packets that are under way, and the account of their fates. Their numbers start at 1.</summary>
/// <remarks>
/// A packet is settled once it and all before it in its flow are acknowledged, or known by the peer to be withdrawn: only then
/// has the peer let it go. One that may have waited there beyond its life counts as dropped, since the peer discards it.
/// </remarks>
internal sealed class SendWindow(LinkSettings settings, LinkCounters counters, PacketHandler onDropped)
{
    public const int MaxPackets = 8192;

    private const int LongestRecordBytes = StreamFormat.LengthBytes + LinkSettings.MaxPacketBytes;

    private readonly SlidingBuffer _stream = new(StreamFormat.WindowBytes);
    private readonly SentPacket[] _packets = new SentPacket[MaxPackets];
    private readonly (long Number, long End)[] _lastOfFlow = new (long, long)[FlowClassifier.FlowCount];
    private long _oldest = 1;
    private long _next = 1;
    private long _end;

    /// <summary>False for wire format 1, in which all packets are one flow.</summary>
    public bool KeepsFlows { get; private set; }

    /// <summary>From an offer to the end of the frame that brought the packet, and all before it in its flow.</summary>
    public DelayMeter Delay { get; } = new(settings);

    public DelayMeter UrgentDelay { get; } = new(settings);

    /// <summary>The packets whose fate is not yet counted.</summary>
    public int Count { get; private set; }

    public int Bytes { get; private set; }

    /// <summary>Where the oldest packet that is not settled starts, and how many packets lie before it.</summary>
    public (long Position, long Packets) Settled => (_stream.Start, _oldest - 1);

    public int FreePackets => (int)(MaxPackets - (_next - _oldest));

    /// <summary>Packets may be taken while this is positive.</summary>
    public int FreeBytes => (int)(_stream.Limit - _end) - LongestRecordBytes;

    private int PrefixBytes => KeepsFlows ? 0 : StreamFormat.LengthBytes;

    public ref SentPacket this[long number] => ref _packets[number % MaxPackets];

    /// <summary>False once it has been settled, after which its number means nothing.</summary>
    public bool Holds(long number) => number >= _oldest && !this[number].IsSettled;

    public ReadOnlySpan<byte> Record(in SentPacket packet) => _stream[packet.Position, packet.Position + packet.Bytes];

    /// <summary>Moves the queue's next packet into the window, if there is one and there is room.</summary>
    public bool TryTake(FairQueue queue, long now, bool urgentOnly, out Piece whole)
    {
        whole = default;
        if (FreePackets == 0 || FreeBytes <= 0
            || !queue.TryTake(now, urgentOnly, _stream[_end + PrefixBytes, _end + LongestRecordBytes], out QueuedPacket taken))
        {
            return false;
        }

        if (!KeepsFlows)
        {
            StreamFormat.WriteLength(_stream[_end, _end + PrefixBytes], taken.Length);
        }

        ref (long Number, long End) last = ref _lastOfFlow[KeepsFlows ? taken.Flow : 0];
        whole = new Piece(_next++, 0, PrefixBytes + taken.Length);
        this[whole.Packet] = new SentPacket
        {
            Position = _end,
            Bytes = whole.Bytes,
            UnacknowledgedBytes = whole.Bytes,
            After = _end - last.End < StreamFormat.WindowBytes ? last.End : 0,
            OfferedAt = taken.OfferedAt,
            KeptUntil = long.MaxValue,
            IsUrgent = taken.IsUrgent,
            IsWaiting = Holds(last.Number),
        };
        if (Holds(last.Number))
        {
            this[last.Number].Follower = whole.Packet;
        }

        _end += whole.Bytes;
        last = (whole.Packet, _end);
        Count++;
        Bytes += taken.Length;
        return true;
    }

    /// <summary>Counts a packet as expired. It is settled only when the peer has been told.</summary>
    public void Withdraw(ref SentPacket packet)
    {
        counters.PacketsExpired++;
        Drop(packet);
        packet.IsWithdrawn = true;
    }

    /// <summary>Pieces must be given in the order in which they were sent.</summary>
    public void OnArrived(in Piece piece, long now)
    {
        ref SentPacket packet = ref this[piece.Packet];
        packet.UnacknowledgedBytes = packet.IsWithdrawn ? 0 : packet.UnacknowledgedBytes - piece.Bytes;
        packet.SentAt = piece.EndsAt;
        while (packet is { UnacknowledgedBytes: 0, IsWaiting: false })
        {
            Settle(ref packet, now);
            if (packet.Follower == 0)
            {
                break;
            }

            packet = ref this[packet.Follower];
            packet.IsWaiting = false;
            packet.SentAt = piece.EndsAt;
        }
    }

    /// <summary>Frees the room of the oldest packets that are settled.</summary>
    public void Slide()
    {
        while (_oldest < _next && this[_oldest].IsSettled)
        {
            _oldest++;
        }

        _stream.SlideTo(_oldest < _next ? this[_oldest].Position : _end);
    }

    /// <summary>Starts a new stream. Packets under way are dropped and not sent again, since some may have arrived.</summary>
    public void Reset(bool keepsFlows)
    {
        for (long number = _oldest; number < _next; number++)
        {
            if (this[number] is { IsSettled: false, IsWithdrawn: false })
            {
                Drop(this[number]);
            }
        }

        if (_end > 0)
        {
            _stream.Reset();
            Array.Clear(_lastOfFlow);
        }

        _oldest = _next = 1;
        _end = 0;
        KeepsFlows = keepsFlows;
    }

    private void Settle(ref SentPacket packet, long now)
    {
        packet.IsSettled = true;
        if (!packet.IsWithdrawn && packet.MayHaveWaited && now > packet.KeptUntil)
        {
            Withdraw(ref packet);
        }

        if (!packet.IsWithdrawn)
        {
            Count--;
            Bytes -= packet.Bytes - PrefixBytes;
            counters.PacketsAcknowledged++;
            counters.BytesAcknowledged += packet.Bytes - PrefixBytes;
            (packet.IsUrgent ? UrgentDelay : Delay).Add(now, packet.SentAt - packet.OfferedAt);
        }
    }

    private void Drop(in SentPacket packet)
    {
        Count--;
        Bytes -= packet.Bytes - PrefixBytes;
        onDropped(Record(packet)[PrefixBytes..]);
    }
}
