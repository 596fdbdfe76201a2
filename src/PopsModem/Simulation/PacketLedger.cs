using System.Buffers.Binary;
using System.IO.Hashing;

namespace PopsModem.Simulation;

/// <summary>Makes the packets of one flow, and accounts for every one of them from outside the link.</summary>
internal sealed class PacketLedger(int seed)
{
    /// <summary>A packet holds its number, the time that it was made, random bytes and a 64-bit hash.</summary>
    /// <remarks>The number's high byte comes first, so that no packet looks like IP.</remarks>
    public const int MinPacketBytes = 24;

    private const double DelayBinsPerOctave = 64;
    private const int DelayOctaves = 48;

    private readonly Random _random = new(seed);
    private readonly List<Fate> _fates = [];
    private readonly long[] _delayCounts = new long[(int)(DelayOctaves * DelayBinsPerOctave)];
    private int _newestDelivered = -1;
    private double _worstDelay = double.NaN;

    [Flags]
    private enum Fate : byte
    {
        Unknown = 0,
        Delivered = 1,
        Dropped = 2,
    }

    public long Offered => _fates.Count;

    public long Delivered { get; private set; }

    public long DeliveredBytes { get; private set; }

    /// <summary>Given up by the sender, which said so. Some may have been delivered as well.</summary>
    public long Dropped { get; private set; }

    /// <summary>Still on their way when the run ended.</summary>
    public long Unfinished { get; private set; }

    public long Duplicated { get; private set; }

    public long Corrupted { get; private set; }

    public long OutOfOrder { get; private set; }

    /// <summary>Packets that nobody has accounted for. It has a meaning once the sender has stopped.</summary>
    public long Lost => _fates.Count(fate => fate == Fate.Unknown);

    /// <summary>Set before the sender is stopped at the end of a run: what it gives up from then on is not its fault.</summary>
    public bool IsClosing { get; set; }

    public void Make(Span<byte> packet, long now)
    {
        _random.NextBytes(packet);
        BinaryPrimitives.WriteInt32BigEndian(packet, _fates.Count);
        BinaryPrimitives.WriteInt64LittleEndian(packet[sizeof(int)..], now);
        BinaryPrimitives.WriteUInt64LittleEndian(packet[^sizeof(ulong)..], Hash(packet));
        _fates.Add(Fate.Unknown);
    }

    /// <param name="headerBytes">What came before the packet on the link, and counts as delivered with it.</param>
    public void OnDelivered(ReadOnlySpan<byte> packet, long now, int headerBytes = 0)
    {
        if (NumberOf(packet) is not { } number)
        {
            Corrupted++;
        }
        else if ((_fates[number] & Fate.Delivered) != 0)
        {
            Duplicated++;
        }
        else
        {
            _fates[number] |= Fate.Delivered;
            OutOfOrder += number < _newestDelivered ? 1 : 0;
            _newestDelivered = Math.Max(_newestDelivered, number);
            Delivered++;
            DeliveredBytes += headerBytes + packet.Length;
            long delay = now - BinaryPrimitives.ReadInt64LittleEndian(packet[sizeof(int)..]);
            _worstDelay = double.MaxNumber(_worstDelay, delay);
            _delayCounts[(int)Math.Round(Math.Log2(Math.Max(1, delay)) * DelayBinsPerOctave)]++;
        }
    }

    public void OnDropped(ReadOnlySpan<byte> packet)
    {
        if (NumberOf(packet) is { } number)
        {
            Unfinished += IsClosing && _fates[number] == Fate.Unknown ? 1 : 0;
            Dropped += IsClosing ? 0 : 1;
            _fates[number] |= Fate.Dropped;
        }
    }

    /// <summary>The longest delay, in samples, since the last call; NaN if nothing has been delivered.</summary>
    public double TakeWorstDelay()
    {
        double worst = _worstDelay;
        _worstDelay = double.NaN;
        return worst;
    }

    /// <summary>The delay, in samples and to 1%, that a share of the delivered packets kept within; NaN if none.</summary>
    public double DelayQuantile(double share)
    {
        long counted = 0;
        for (int bin = 0; bin < _delayCounts.Length; bin++)
        {
            counted += _delayCounts[bin];
            if (counted > 0 && counted >= share * Delivered)
            {
                return Math.Pow(2, bin / DelayBinsPerOctave);
            }
        }

        return double.NaN;
    }

    private ulong Hash(ReadOnlySpan<byte> packet) => XxHash3.HashToUInt64(packet[..^sizeof(ulong)], seed);

    private int? NumberOf(ReadOnlySpan<byte> packet) =>
        packet.Length >= MinPacketBytes && BinaryPrimitives.ReadUInt64LittleEndian(packet[^sizeof(ulong)..]) == Hash(packet)
            ? BinaryPrimitives.ReadInt32BigEndian(packet)
            : null;
}
