using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace PopsModem.Coding;

/// <summary>Converts between bytes, least significant bit first, and a signed byte for each bit, negative for 1.</summary>
internal static class SignBits
{
    private static readonly ulong[] Unpacked = MemoryMarshal.Cast<sbyte, ulong>(
        [.. Enumerable.Range(0, 256 * 8).Select(index => (sbyte)-((index / 8 >> (index % 8)) & 1))]).ToArray();

    /// <summary>Writes 0 or -1 for each bit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Unpack(ReadOnlySpan<byte> bytes, Span<sbyte> bits)
    {
        ReadOnlySpan<ulong> unpacked = Unpacked.AsSpan(0, 256);
        Span<ulong> octets = MemoryMarshal.Cast<sbyte, ulong>(bits)[..bytes.Length];
        for (int index = 0; index < bytes.Length; index++)
        {
            octets[index] = unpacked[bytes[index]];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Pack(ReadOnlySpan<sbyte> bits, Span<byte> bytes)
    {
        Span<ushort> pairs = MemoryMarshal.Cast<byte, ushort>(bytes);
        ReadOnlySpan<Vector128<sbyte>> sixteens = MemoryMarshal.Cast<sbyte, Vector128<sbyte>>(bits)[..pairs.Length];
        for (int index = 0; index < pairs.Length; index++)
        {
            pairs[index] = (ushort)sixteens[index].ExtractMostSignificantBits();
        }

        bytes[^1] = (byte)(Vector128.Create(bits.Slice((8 * bytes.Length) - 16, 16)).ExtractMostSignificantBits() >> 8);
    }
}
