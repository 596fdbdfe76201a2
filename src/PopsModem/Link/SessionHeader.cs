using System.Buffers.Binary;
using PopsModem.Adaptation;
using PopsModem.Coding;

namespace PopsModem.Link;

[Flags]
internal enum SessionFlags
{
    None = 0,

    /// <summary>The sender waits for an answer.</summary>
    WantsReply = 1,

    /// <summary>The frame went out as soon as the one that it acknowledges allowed, so it times the round trip.</summary>
    Prompt = 2,

    /// <summary>The sender has more to send than this frame held.</summary>
    More = 4,

    /// <summary>The sender will keep to this frame's waveform, whatever it is advised.</summary>
    WaveformPinned = 8,

    /// <summary>The sender will keep to this frame's MCS, whatever it is advised.</summary>
    McsPinned = 16,

    /// <summary>The frame carries packets of a sparse flow.</summary>
    Urgent = 32,

    /// <summary>Another frame follows at once, in the same burst.</summary>
    Continued = 64,

    /// <summary>The link may go on using the channel after this exchange, so other links must wait.</summary>
    KeepsChannel = 128,
}

/// <summary>The body of a frame within a session.</summary>
/// <param name="Number">The low bits of the frame's number. Its blocks take the numbers that follow.</param>
/// <param name="Newest">The low bits of the last number in the last frame that the sender has heard.</param>
/// <param name="Arrived">Bit i is set if number <c>Newest - i</c> arrived.</param>
/// <param name="Advice">What the sender wants to be sent in; null if the bytes name no MCS.</param>
internal readonly record struct SessionHeader(SessionFlags Flags, ushort Number, ushort Newest, ulong Arrived, Mode? Advice)
{
    public static SessionHeader Read(ReadOnlySpan<byte> control) => new(
        (SessionFlags)control[1],
        BinaryPrimitives.ReadUInt16BigEndian(control[4..]),
        BinaryPrimitives.ReadUInt16BigEndian(control[6..]),
        BinaryPrimitives.ReadUInt64BigEndian(control[8..]),
        control[3] < Mcs.Indexed.Count ? new Mode(control[2], Mcs.Indexed[control[3]]) : null);

    public bool Has(SessionFlags flag) => (Flags & flag) != 0;

    public void Write(Span<byte> control)
    {
        control[1] = (byte)Flags;
        control[2] = (byte)(Advice?.EntryIndex ?? 0);
        control[3] = (byte)(Advice?.Mcs.Index ?? byte.MaxValue);
        BinaryPrimitives.WriteUInt16BigEndian(control[4..], Number);
        BinaryPrimitives.WriteUInt16BigEndian(control[6..], Newest);
        BinaryPrimitives.WriteUInt64BigEndian(control[8..], Arrived);
    }
}
