using PopsModem.Adaptation;
using PopsModem.Channels;
using PopsModem.Receive;
using PopsModem.Sounding;
using PopsModem.Waveforms;

namespace PopsModem;

/// <summary>Finds frames in an endless stream of IQ samples, and hands on the packets that pass their check.</summary>
/// <remarks>
/// The level does not matter, the carrier may be off by 10% of the sample rate, and the clock by 100 ppm. One thread at a time
/// may use it. It allocates only for a size or a waveform that it has not met.
/// </remarks>
public sealed class Receiver
{
    private const int MemoryFrames = 200;

    private readonly ChannelStatisticsEstimator _channel = new(MemoryFrames);
    private readonly Action<ReadOnlySpan<byte>, PacketInfo> _onPacket;
    private readonly Codebook _codebook;
    private readonly FrameReceiver _frames;
    private ModeChooser? _chooser;
    private ChannelAssessment? _assessment;

    /// <summary>Starts searching.</summary>
    /// <param name="onPacket">Called with each good packet, in order. The bytes are valid only during the call.</param>
    /// <param name="codebookJson">The text of the sender's codebook, if it is not a built-in one.</param>
    /// <exception cref="ArgumentException">The codebook is damaged, or of a later format.</exception>
    public Receiver(Action<ReadOnlySpan<byte>> onPacket, string? codebookJson = null)
        : this(BuiltInCodebooks.SecondOr(codebookJson), (packet, _) => onPacket(packet)) =>
        ArgumentNullException.ThrowIfNull(onPacket);

    private Receiver(Codebook codebook, Action<ReadOnlySpan<byte>, PacketInfo> onPacket)
    {
        _codebook = codebook;
        _onPacket = onPacket;
        _frames = new FrameReceiver(BuiltInCodebooks.ReleasedAfter(_codebook), new ChannelMemory(), Deliver);
    }

    /// <summary>The packets that a header announced, but that failed their check or used a codebook unknown here.</summary>
    public long PacketsLost { get; private set; }

    /// <summary>Starts a receiver that also tells how each packet arrived.</summary>
    /// <param name="onPacket">Called with each good packet, in order. The bytes are valid only during the call.</param>
    /// <param name="codebook">The sender's, if it is not a built-in one.</param>
    public static Receiver Create(Action<ReadOnlySpan<byte>, PacketInfo> onPacket, WaveformCodebook? codebook = null)
    {
        ArgumentNullException.ThrowIfNull(onPacket);
        return new Receiver((codebook ?? WaveformCodebook.BuiltIn).Value, onPacket);
    }

    /// <summary>Takes the next samples. The result does not depend on how the stream is cut into calls.</summary>
    /// <param name="samples">Any number of them.</param>
    public void Process(ReadOnlySpan<IqSample> samples) => _frames.Process(samples);

    /// <summary>Delivers what is still held back, as if silence followed. Call it at the end of a recording.</summary>
    public void Flush() => _frames.Flush();

    /// <summary>What the last 200 frames or so show of the channel, or null before the first.</summary>
    /// <param name="packetBytes">The size of the packets to recommend a mode for.</param>
    /// <exception cref="ArgumentException">The size is not from 1 to <see cref="Transmitter.MaxPacketBytes"/>.</exception>
    public ChannelReport? MeasureChannel(int packetBytes = 1500)
    {
        if (_channel.FrameCount == 0)
        {
            return null;
        }

        ChannelStatistics channel = _channel.Estimate();
        _assessment ??= new ChannelAssessment(_codebook);
        FrameShape shape = new(packetBytes, Passes: IterationGain.UsualPasses) { MayUseFormat2 = true };
        Mode mode = _assessment.Advise(_channel, shape, _chooser ??= new ModeChooser(_codebook));
        return new ChannelReport(channel, _channel.CarrierOffset, _codebook.Entries[mode.EntryIndex].Name, mode.Mcs.ToString());
    }

    private void Deliver(ReceivedFrame frame)
    {
        _channel.Add(frame.Observation);

        // The blocks of a link's frames are pieces of its stream, not packets.
        for (int block = 0; block < frame.Header.BlockCount && frame.Header.ControlBytes == 0; block++)
        {
            if (frame.IsBlockOk(block))
            {
                _onPacket(frame.Block(block), new PacketInfo(frame));
            }
            else
            {
                PacketsLost++;
            }
        }
    }
}
