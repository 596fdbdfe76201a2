using System.Buffers.Binary;

namespace PopsModem.Link;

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
