using System.Buffers.Binary;
using System.Text;
using PopsModem.Adaptation;
using PopsModem.Coding;

namespace PopsModem.Link;

internal enum ControlKind
{
    Unknown,
    Hello,
    Welcome,
    Confirm,
    Session,
}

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
}

/// <summary>
/// What all control messages share: a byte of version and kind, a body, the station identifier if it is due, and a tag.
/// docs/link.md gives the layout.
/// </summary>
internal static class ControlFormat
{
    private const int Version = 1;

    /// <summary>The kind of a message, or <see cref="ControlKind.Unknown"/> if it is of another version or too short.</summary>
    public static ControlKind KindOf(ReadOnlySpan<byte> control)
    {
        if (control.IsEmpty || control[0] >> 4 != Version)
        {
            return ControlKind.Unknown;
        }

        var kind = (ControlKind)(control[0] & 15);
        return kind <= ControlKind.Session && control.Length >= Length(kind, null) ? kind : ControlKind.Unknown;
    }

    public static int Length(ControlKind kind, string? stationId) =>
        BodyEnd(kind) + (((stationId?.Length ?? 0) + 3) & ~3) + LinkFrame.TagBytes;

    /// <summary>Writes all but the body and the tag into a message of the right <see cref="Length"/>.</summary>
    public static void Start(Span<byte> control, ControlKind kind, string? stationId)
    {
        control.Clear();
        control[0] = (byte)((Version << 4) | (int)kind);
        Encoding.ASCII.GetBytes(stationId, control[BodyEnd(kind)..]);
    }

    public static ReadOnlySpan<byte> StationId(ReadOnlySpan<byte> control) =>
        control[BodyEnd(KindOf(control))..^LinkFrame.TagBytes].TrimEnd((byte)0);

    private static int BodyEnd(ControlKind kind) => kind == ControlKind.Session ? 16 : 20;
}

/// <summary>The body of a hello, a welcome or a confirmation.</summary>
/// <param name="Nonce">The sender's random number.</param>
/// <param name="Echo">The receiver's, as the sender heard it; 0 in a hello.</param>
/// <param name="GuardSeconds">How long the sender's radio is deaf after sending.</param>
internal readonly record struct Greeting(ControlKind Kind, ulong Nonce, ulong Echo, double GuardSeconds)
{
    public const double MaxGuardSeconds = 2;

    private const double GuardStepSeconds = 1e-4;

    public static Greeting Read(ReadOnlySpan<byte> control) => new(
        ControlFormat.KindOf(control),
        BinaryPrimitives.ReadUInt64BigEndian(control[4..]),
        BinaryPrimitives.ReadUInt64BigEndian(control[12..]),
        Math.Min(MaxGuardSeconds, BinaryPrimitives.ReadUInt16BigEndian(control[2..]) * GuardStepSeconds));

    public void Write(Span<byte> control)
    {
        BinaryPrimitives.WriteUInt16BigEndian(control[2..], (ushort)Math.Ceiling(GuardSeconds / GuardStepSeconds));
        BinaryPrimitives.WriteUInt64BigEndian(control[4..], Nonce);
        BinaryPrimitives.WriteUInt64BigEndian(control[12..], Echo);
    }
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
        control[3] < Mcs.All.Count ? new Mode(control[2], Mcs.All[control[3]]) : null);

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
