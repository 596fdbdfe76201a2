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

    /// <summary>Tells a third node that the link has its two ends.</summary>
    Taken,

    OneWay,
}

/// <summary>What a node says of itself in its greetings. A node ignores the bits that it does not know.</summary>
[Flags]
internal enum LinkAbilities
{
    None = 0,

    /// <summary>It knows wire format 2, which a session uses if both of its nodes do.</summary>
    Flows = 1,

    /// <summary>It encrypts its blocks, and will link only with a node that does.</summary>
    Encrypts = 2,

    /// <summary>It knows air format 2, which a session may use if both of its nodes do.</summary>
    WeakSignals = 4,

    /// <summary>It sends at peak level, so each MCS has its own power and distortion.</summary>
    PeakLevel = 8,

    /// <summary>It has codebook 2, whose own entries a session may use if both of its nodes do.</summary>
    SecondCodebook = 16,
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

    /// <summary>The frame carries packets of a sparse flow.</summary>
    Urgent = 32,

    /// <summary>Another frame follows at once, in the same burst.</summary>
    Continued = 64,

    /// <summary>The link may go on using the channel after this exchange, so other links must wait.</summary>
    KeepsChannel = 128,
}

/// <summary>
/// What all control messages share: a byte of version and kind, a body, options, the station identifier if it is due, and a tag.
/// docs/link-format.md gives the layout.
/// </summary>
internal static class ControlFormat
{
    /// <summary>The option that holds a block ACK's older words. Every option's type is beyond ASCII.</summary>
    public const byte OlderAcksOption = FirstOption;

    /// <summary>Its type and its length.</summary>
    public const int OptionHeaderBytes = 2;

    private const byte FirstOption = 0x80;

    /// <summary>The kind of a message, or <see cref="ControlKind.Unknown"/> if it is of another version or too short.</summary>
    public static ControlKind KindOf(ReadOnlySpan<byte> control)
    {
        ControlKind kind = control is [(>= 0x11 and <= 0x14) or (>= 0x24 and <= 0x26), ..]
            ? (ControlKind)(control[0] & 15)
            : ControlKind.Unknown;
        return control.Length >= Length(kind, null) ? kind : ControlKind.Unknown;
    }

    public static int Length(ControlKind kind, string? stationId, int optionBytes = 0) =>
        BodyEnd(kind) + ((optionBytes + (stationId?.Length ?? 0) + 3) & ~3) + LinkFrame.TagBytes;

    /// <summary>Writes the first byte and the identifier into a message of the right <see cref="Length"/>.</summary>
    /// <returns>The room for the options.</returns>
    public static Span<byte> Start(Span<byte> control, int version, ControlKind kind, string? stationId, int optionBytes = 0)
    {
        control.Clear();
        control[0] = (byte)((version << 4) | (int)kind);
        Encoding.ASCII.GetBytes(stationId, control[(BodyEnd(kind) + optionBytes)..]);
        return control.Slice(BodyEnd(kind), optionBytes);
    }

    /// <summary>An option's value; empty if the message has none of that type.</summary>
    public static ReadOnlySpan<byte> Option(ReadOnlySpan<byte> control, byte type)
    {
        ReadOnlySpan<byte> rest = Trailer(control);
        while (TryTakeOption(ref rest, out byte found, out ReadOnlySpan<byte> value))
        {
            if (found == type)
            {
                return value;
            }
        }

        return [];
    }

    public static ReadOnlySpan<byte> StationId(ReadOnlySpan<byte> control)
    {
        ReadOnlySpan<byte> rest = Trailer(control);
        while (TryTakeOption(ref rest, out _, out _))
        {
        }

        return rest.TrimEnd((byte)0);
    }

    public static ulong Tag(ReadOnlySpan<byte> control) => BinaryPrimitives.ReadUInt64BigEndian(control[^LinkFrame.TagBytes..]);

    private static int BodyEnd(ControlKind kind) => kind is ControlKind.Session or ControlKind.OneWay ? 16 : 20;

    private static ReadOnlySpan<byte> Trailer(ReadOnlySpan<byte> control) =>
        control[BodyEnd(KindOf(control))..^LinkFrame.TagBytes];

    private static bool TryTakeOption(scoped ref ReadOnlySpan<byte> rest, out byte type, out ReadOnlySpan<byte> value)
    {
        bool isOption = rest is [>= FirstOption, _, ..] && OptionHeaderBytes + rest[1] <= rest.Length;
        type = isOption ? rest[0] : default;
        value = isOption ? rest.Slice(OptionHeaderBytes, rest[1]) : [];
        rest = isOption ? rest[(OptionHeaderBytes + value.Length)..] : rest;
        return isOption;
    }
}

/// <summary>The body of a hello, a welcome, a confirmation or a "taken".</summary>
/// <param name="Nonce">The sender's random number; in a "taken", the echo field of the hello that it answers.</param>
/// <param name="Echo">The receiver's, as the sender heard it; in a hello, how often it has been told "taken".</param>
/// <param name="GuardSeconds">How long the sender's radio is deaf after sending.</param>
internal readonly record struct Greeting(ControlKind Kind, ulong Nonce, ulong Echo, double GuardSeconds, LinkAbilities Abilities)
{
    public const double MaxGuardSeconds = 2;

    private const double GuardStepSeconds = 1e-4;

    public static Greeting Read(ReadOnlySpan<byte> control) => new(
        ControlFormat.KindOf(control),
        BinaryPrimitives.ReadUInt64BigEndian(control[4..]),
        BinaryPrimitives.ReadUInt64BigEndian(control[12..]),
        Math.Min(MaxGuardSeconds, BinaryPrimitives.ReadUInt16BigEndian(control[2..]) * GuardStepSeconds),
        (LinkAbilities)control[1]);

    public void Write(Span<byte> control)
    {
        control[1] = (byte)Abilities;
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
