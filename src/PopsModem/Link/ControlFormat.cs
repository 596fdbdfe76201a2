using System.Buffers.Binary;
using System.Text;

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

    // Where a body ends: that of a session's or a one-way frame, and a greeting's.
    private const int HeaderEnd = 16;
    private const int GreetingEnd = 20;

    /// <summary>The kind of a message, or <see cref="ControlKind.Unknown"/> if it is of another version or too short.</summary>
    public static ControlKind KindOf(ReadOnlySpan<byte> control)
    {
        int first = control.IsEmpty ? 0 : control[0];
        ControlKind kind = (ControlKind)(first & 0xF);
        bool isKnown = (first >> 4) switch
        {
            1 => kind is ControlKind.Hello or ControlKind.Welcome or ControlKind.Confirm or ControlKind.Session,
            2 => kind is ControlKind.Session or ControlKind.Taken or ControlKind.OneWay,
            _ => false,
        };
        return isKnown && control.Length >= Length(kind, null) ? kind : ControlKind.Unknown;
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

    private static int BodyEnd(ControlKind kind) => kind is ControlKind.Session or ControlKind.OneWay ? HeaderEnd : GreetingEnd;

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
