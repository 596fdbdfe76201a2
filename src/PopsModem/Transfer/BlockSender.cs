using PopsModem.Adaptation;
using PopsModem.AirFormat;
using PopsModem.Transmit;
using PopsModem.Waveforms;

namespace PopsModem.Transfer;

/// <summary>Turns the blocks of a file into frames, one block a frame.</summary>
internal sealed class BlockSender(Codebook codebook, Mode mode, TransmitLevel level = TransmitLevel.Mean)
{
    private readonly FrameTransmitter _transmitter = new(level);
    private IqSample[] _samples = [];

    public Mode Mode { get; set; } = mode;

    public string Waveform => codebook.Entries[Mode.EntryIndex].Name;

    public string Mcs => Mode.Mcs.ToString();

    public long Frames { get; private set; }

    /// <summary>The frame's samples, valid until the next call.</summary>
    public ReadOnlySpan<IqSample> Modulate(ReadOnlySpan<byte> block)
    {
        FrameFormat format = new(codebook, Mode.EntryIndex, Mode.Mcs, block.Length);
        BadInputException.ThrowIfAny(format.Fault);
        _samples = _samples.Length >= format.SampleCount ? _samples : new IqSample[format.SampleCount];
        Frames++;
        return _samples.AsSpan(0, _transmitter.Write(format, [], block, _samples));
    }
}
