using PopsModem.Adaptation;
using PopsModem.AirFormat;

namespace PopsModem.Link;

/// <summary>Takes a frame that is to be sent. Its bytes last only as long as the call.</summary>
internal delegate void FrameHandler(LinkFrame frame);

/// <summary>A frame as the protocol sees it: bytes and their format, with no samples. One object serves for many.</summary>
internal sealed class LinkFrame
{
    /// <summary>The tag that ends each part of a frame. A forger gets one try a frame, so 64 bits outlast any radio.</summary>
    public const int TagBytes = 8;

    /// <summary>The zeros between the frames of one burst, in which the echoes of the earlier die away.</summary>
    public const int GapSamples = 32;

    private readonly byte[] _control = new byte[FrameFormat.MaxControlBytes];
    private readonly byte[] _blocks = new byte[FrameFormat.MaxBlockCount * FrameFormat.MaxBlockBytes];

    public ushort CodebookId { get; set; }

    public Mode Mode { get; set; }

    public int ControlBytes { get; set; }

    /// <summary>True if it had control bytes, and they failed their CRC.</summary>
    public bool IsDamaged { get; set; }

    public int BlockBytes { get; set; }

    public int BlockCount { get; set; }

    /// <summary>Bit i is set if block i passed its CRC.</summary>
    public ulong IntactBlocks { get; set; }

    /// <summary>True if it was heard at an SNR at which air format 1 is in doubt.</summary>
    public bool IsWeak { get; set; }

    /// <summary>The frame's length on the air.</summary>
    public int SampleCount { get; set; }

    public Span<byte> Control => _control.AsSpan(0, ControlBytes);

    public Span<byte> Blocks => _blocks.AsSpan(0, BlockCount * BlockBytes);

    public Span<byte> Block(int index) => Blocks.Slice(index * BlockBytes, BlockBytes);

    public bool IsIntact(int index) => ((IntactBlocks >> index) & 1) != 0;
}
