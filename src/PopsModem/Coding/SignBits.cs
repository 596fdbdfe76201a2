using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using PopsModem.Signals;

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
        ReadOnlySpan<Vector<sbyte>> vectors = MemoryMarshal.Cast<sbyte, Vector<sbyte>>(bits[..(8 * bytes.Length)]);
        int done = 0;

        // A mask has at most eight bytes. Those beyond the vector's own are overwritten by the next.
        for (int index = 0; done + sizeof(ulong) <= bytes.Length; index++, done += Vector<sbyte>.Count / 8)
        {
            BinaryPrimitives.WriteUInt64LittleEndian(bytes[done..], VectorOps.SignMask(vectors[index]));
        }

        for (; done < bytes.Length; done++)
        {
            // The product moves the sign of byte i, which is bit 8i + 7, to bit 56 + i.
            const ulong Signs = 0x8080_8080_8080_8080, Gather = 0x0002_0408_1020_4081;
            bytes[done] = (byte)(((MemoryMarshal.Cast<sbyte, ulong>(bits)[done] & Signs) * Gather) >> 56);
        }
    }
}
