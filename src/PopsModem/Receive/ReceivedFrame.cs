using PopsModem.AirFormat;
using PopsModem.Receive.Demodulation;
using PopsModem.Receive.Estimation;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Receive;

/// <summary>A frame whose header decoded. The receiver reuses this object, so it is valid only during the callback.</summary>
internal sealed class ReceivedFrame(ChannelObservation observation, int antennas)
{
    /// <summary>4 dB. Format 1's control bytes need 2 dB when the channel is steady, and 4 dB when it fades.</summary>
    private const double WeakSinr = 2.5;

    private readonly byte[] _control = new byte[FrameFormat.MaxControlBytes];

    /// <summary>Counted from the start of the stream, and as heard on a path of the mean delay.</summary>
    public long StartSample { get; private set; }

    /// <summary>If <see cref="Entry"/> is null, the payload is left out unless the header states the duration.</summary>
    public int SampleCount { get; private set; }

    public FrameHeader Header { get; private set; }

    /// <summary>Null if the frame is of a later air format, or uses a codebook that the receiver does not have.</summary>
    public CodebookEntry? Entry { get; private set; }

    /// <summary>False too if the frame has no control bytes.</summary>
    public bool IsControlOk { get; set; }

    public Span<byte> Control => _control.AsSpan(0, Header.ControlBytes);

    /// <summary>One for each of the receiver's antennas.</summary>
    public AntennaReading[] Antennas { get; } = new AntennaReading[antennas];

    /// <summary>The antenna that <see cref="SnrDb"/>, <see cref="SignalPower"/> and <see cref="Observation"/> are of.</summary>
    public int LeadAntenna { get; set; }

    public PayloadResult Payload { get; } = new();

    public ChannelObservation Observation => observation;

    /// <summary>The frame's power over the noise power in the whole sampled band.</summary>
    public double SnrDb { get; set; }

    /// <summary>The mean power as received, noise included.</summary>
    public double SignalPower { get; set; }

    /// <summary>The CFO, in cycles a sample.</summary>
    public double CarrierOffset => observation.CarrierOffset;

    /// <inheritdoc cref="PayloadResult.ClockPpm"/>
    public double ClockPpm => Payload.ClockPpm;

    /// <summary>True if it came in air format 2, and at an SINR at which format 1's control bytes are in doubt.</summary>
    public bool IsWeak => Header.Mcs.IsRepeated && observation.HeaderSymbol.Signal < WeakSinr * observation.HeaderSymbol.Noise;

    public int BlocksOk => Payload.BlocksOk;

    /// <inheritdoc cref="PayloadResult.Constellation"/>
    public SplitSpan Constellation => Payload.Constellation;

    public bool IsBlockOk(int index) => Payload.IsBlockOk(index);

    /// <inheritdoc cref="PayloadResult.Block"/>
    public ReadOnlySpan<byte> Block(int index) => Payload.Block(index);

    public void Begin(FrameHeader header, CodebookEntry? entry, long startSample, int sampleCount)
    {
        Header = header;
        observation.Mcs = header.Mcs;
        Entry = entry;
        StartSample = startSample;
        SampleCount = sampleCount;
        IsControlOk = false;
        Payload.Clear(header.BlockCount, header.BlockBytes);
    }
}
