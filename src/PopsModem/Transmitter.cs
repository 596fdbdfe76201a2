using PopsModem.AirFormat;
using PopsModem.Coding;
using PopsModem.Transmit;
using PopsModem.Waveforms;

namespace PopsModem;

/// <summary>
/// Turns packets into frames of IQ samples, which any <see cref="Receiver"/> decodes without being told the mode.
/// </summary>
/// <remarks>One thread at a time may use it. It allocates only for a size or a waveform that it has not met.</remarks>
public sealed class Transmitter
{
    private readonly FrameTransmitter _frames = new();
    private readonly Codebook _codebook;
    private int _entryIndex;
    private Mcs _mcs = Coding.Mcs.Default;

    /// <summary>Starts with the codebook's first waveform, at <c>qpsk-1/2</c>.</summary>
    /// <param name="codebookJson">The text of a codebook's file, or null for the built-in codebook.</param>
    /// <exception cref="ArgumentException">The codebook is damaged, or of a later format.</exception>
    public Transmitter(string? codebookJson = null) => _codebook = BuiltInCodebooks.SecondOr(codebookJson);

    private Transmitter(Codebook codebook) => _codebook = codebook;

    /// <summary>The size of the largest packet.</summary>
    public static int MaxPacketBytes => FrameFormat.MaxBlockBytes;

    /// <summary>The name of the codebook entry to send with. The built-in ones named <c>v2-</c> are of codebook 2.</summary>
    /// <exception cref="ArgumentException">The codebook has no such entry.</exception>
    public string Waveform
    {
        get => _codebook.Entries[_entryIndex].Name;
        set => _entryIndex = _codebook.IndexOf(value) is >= 0 and int index
            ? index
            : throw new BadInputException($"The codebook {_codebook} has no entry '{value}'.");
    }

    /// <summary>The name of one of <see cref="ModulationAndCoding.All"/>, such as <c>16qam-1/2</c>.</summary>
    /// <exception cref="ArgumentException">There is no such MCS.</exception>
    public string Mcs
    {
        get => _mcs.ToString();
        set => _mcs = Coding.Mcs.Parse(value);
    }

    /// <summary>Starts with a codebook's first waveform, at <c>qpsk-1/2</c>.</summary>
    public static Transmitter Create(WaveformCodebook codebook)
    {
        ArgumentNullException.ThrowIfNull(codebook);
        return new Transmitter(codebook.Value);
    }

    /// <summary>Sets <see cref="Waveform"/> and <see cref="Mcs"/> together.</summary>
    /// <exception cref="ArgumentException">The codebook has no entry of that waveform's name.</exception>
    public void SetMode(WaveformEntry waveform, ModulationAndCoding mcs)
    {
        ArgumentNullException.ThrowIfNull(waveform);
        ArgumentNullException.ThrowIfNull(mcs);
        Waveform = waveform.Name;
        _mcs = mcs.Value;
    }

    /// <summary>The length of the frame that a packet of this size takes.</summary>
    /// <param name="packetBytes">From 1 to <see cref="MaxPacketBytes"/>.</param>
    /// <exception cref="ArgumentException">The size is out of range.</exception>
    public int CountSamples(int packetBytes) => FormatFor(packetBytes).SampleCount;

    /// <summary>
    /// Writes one frame. It starts and ends at zero, has a mean power of -14 dBFS, and stays within full scale.
    /// </summary>
    /// <param name="packet">From 1 to <see cref="MaxPacketBytes"/> bytes.</param>
    /// <param name="samples">Room for at least <see cref="CountSamples"/>.</param>
    /// <returns>The samples written.</returns>
    /// <exception cref="ArgumentException">The packet's size is out of range, or there is too little room.</exception>
    public int Modulate(ReadOnlySpan<byte> packet, Span<IqSample> samples) =>
        _frames.Write(FormatFor(packet.Length), [], packet, samples);

    private FrameFormat FormatFor(int packetBytes)
    {
        FrameFormat format = new(_codebook, _entryIndex, _mcs, packetBytes);
        return format.Fault is { } fault ? throw new BadInputException(fault) : format;
    }
}
