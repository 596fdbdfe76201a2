using PopsModem.Link;
using PopsModem.Link.Node;

namespace PopsModem;

/// <summary>One end of an adaptive, authenticated link: samples and packets go in, bursts and packets come out.</summary>
/// <remarks>
/// It has no threads, and its only clock is its count of samples. So account for all time by <see cref="Process"/> or
/// <see cref="Skip"/>, a millisecond or so at once, and call <see cref="TakeBurst"/> after each. One thread at a time may use
/// it. It knows nothing of duty cycles: those are the caller's to keep.
/// </remarks>
public sealed class PacketLink
{
    private readonly LinkNode _node;

    /// <summary>Starts searching for its peer.</summary>
    /// <param name="onPacket">Gets each of the peer's packets once, within <see cref="Process"/>, valid for that call.</param>
    /// <exception cref="ArgumentException">An option is out of range, or the key is not one.</exception>
    public PacketLink(PacketLinkOptions options, Action<ReadOnlySpan<byte>> onPacket)
    {
        ArgumentNullException.ThrowIfNull(options);
        ArgumentNullException.ThrowIfNull(onPacket);
        _node = new LinkNode(options.ToSettings(), onPacket.Invoke);
        _node.PacketDropped += _ => PacketsDropped++;
    }

    /// <summary>Whether it has a session with its peer.</summary>
    public bool IsUp => _node.State == LinkState.Up;

    /// <summary>The bytes of packets that have not been sent yet.</summary>
    public int QueuedBytes => _node.WaitingBytes;

    /// <summary>Packets given up: they found no room, or waited too long, or the session ended.</summary>
    public long PacketsDropped { get; private set; }

    /// <summary>The name of the codebook entry that this end sends with now.</summary>
    public string Waveform => _node.GetStatus().TxWaveform;

    /// <summary>The MCS that this end sends at now.</summary>
    public ModulationAndCoding Mcs => ModulationAndCoding.Of(_node.GetStatus().TxMode.Mcs);

    /// <summary>A new secret for both ends, as the text of a key file.</summary>
    public static string GenerateKey() => LinkKey.Generate().ToFileText();

    /// <summary>Queues a copy of a packet. IP packets keep their order within a flow, and others among themselves.</summary>
    /// <param name="packet">From 1 to 65,535 bytes.</param>
    /// <returns>False if it was dropped for want of room.</returns>
    /// <exception cref="ArgumentException">Its size is out of range.</exception>
    public bool TrySend(ReadOnlySpan<byte> packet)
    {
        Require.InRange(packet.Length, 1, LinkSettings.MaxPacketBytes);
        if (!_node.HasRoomFor(packet.Length))
        {
            // The node would make room by dropping older packets, of which the caller could not be told.
            PacketsDropped++;
            return false;
        }

        return _node.Enqueue(packet);
    }

    /// <summary>Takes the next samples that the radio heard.</summary>
    public void Process(ReadOnlySpan<IqSample> samples) => _node.Receive(samples);

    /// <summary>Lets time pass without samples: the radio lost them, or was sending. A count of 0 does nothing.</summary>
    /// <exception cref="ArgumentException">The count is negative.</exception>
    public void Skip(long samples)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(samples);
        if (samples > 0)
        {
            _node.Skip(samples);
        }
    }

    /// <summary>A burst to send at once, valid until the next call; or none.</summary>
    /// <param name="allowedSamples">The longest burst that the caller may send now.</param>
    public ReadOnlySpan<IqSample> TakeBurst(long allowedSamples = long.MaxValue) => _node.TakeBurst(allowedSamples);
}
