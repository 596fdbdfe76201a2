using PopsModem.Transfer;

namespace PopsModem.IO.Transfer;

/// <summary>How a transfer ended.</summary>
/// <param name="Size">The file's size; null if no piece of any file arrived.</param>
/// <param name="PartialPath">Where the bytes of an incomplete file were kept, if anywhere.</param>
/// <param name="OtherFiles">How many other files had pieces among the frames.</param>
internal sealed record TransferResult(
    bool IsComplete, long? Size, long BytesReceived, IReadOnlyList<ByteRange> Missing, string? PartialPath, int OtherFiles);
