namespace PopsModem.Link.Queueing;

/// <summary>Packets that leave in the order in which they came, and what the scheduler knows of them.</summary>
internal sealed class FlowQueue(PacketStore store)
{
    private int _head;
    private int _tail;
    private CoDel _coDel;
    private LeakyBucket _offered;

    public int Count { get; private set; }

    public int Bytes { get; private set; }

    /// <summary>That of its newest packet. A flow whose marks vary keeps one queue, and so its order.</summary>
    public TrafficClass Class { get; set; }

    /// <summary>True while it is in one of the scheduler's rounds.</summary>
    public bool IsScheduled { get; set; }

    /// <summary>The bytes that it may still send in this round.</summary>
    public int Deficit { get; set; }

    public ref CoDel CoDel => ref _coDel;

    public ref LeakyBucket Offered => ref _offered;

    public void Add(ReadOnlySpan<byte> bytes, in QueuedPacket packet)
    {
        int handle = store.Add(bytes, packet);
        (Count == 0 ? ref _head : ref store.Behind(_tail)) = handle;
        _tail = handle;
        Count++;
        Bytes += bytes.Length;
    }

    /// <summary>Copies the oldest packet out. There must be one.</summary>
    public QueuedPacket Take(Span<byte> bytes)
    {
        int handle = _head;
        _head = store.Behind(handle);
        QueuedPacket packet = store.Remove(handle, bytes);
        Count--;
        Bytes -= packet.Length;
        return packet;
    }
}
