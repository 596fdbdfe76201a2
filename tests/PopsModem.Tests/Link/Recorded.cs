using PopsModem.Adaptation;
using PopsModem.Link;

namespace PopsModem.Tests.Link;

/// <summary>A copy of a frame, which a test may keep, change and deliver.</summary>
internal sealed record Recorded(
    ushort CodebookId, Mode Mode, byte[] Control, byte[] Blocks, int BlockCount, ulong IntactBlocks, int SampleCount)
{
    public ControlKind Kind => ControlFormat.KindOf(Control);

    public static Recorded Of(LinkFrame frame) => new(
        frame.CodebookId, frame.Mode, [.. frame.Control], [.. frame.Blocks], frame.BlockCount, ulong.MaxValue, frame.SampleCount);

    public LinkFrame CopyTo(LinkFrame frame)
    {
        frame.CodebookId = CodebookId;
        frame.Mode = Mode;
        frame.ControlBytes = Control.Length;
        frame.BlockCount = BlockCount;
        frame.BlockBytes = BlockCount == 0 ? 0 : Blocks.Length / BlockCount;
        frame.IntactBlocks = IntactBlocks;
        frame.SampleCount = SampleCount;
        Control.CopyTo(frame.Control);
        Blocks.AsSpan(0, frame.Blocks.Length).CopyTo(frame.Blocks);
        return frame;
    }
}
