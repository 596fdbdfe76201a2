using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using PopsModem.Signals;

namespace PopsModem.Coding;

/// <summary>Converts between bytes, least significant bit first, and a signed byte for each bit, negative for 1.</summary>
internal static class SignBits
{
    /// <summary>Writes 0 or -1 for each bit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Unpack(ReadOnlySpan<byte> bytes, Span<sbyte> bits)
    {
        // Lane i takes byte i / 8 of the next eight, and tests its bit i % 8.
        Vector<byte> places = Vector<byte>.Indices >>> 3, masks = Vector.AsVectorByte(new Vector<ulong>(0x8040_2010_0804_0201));
        Span<Vector<byte>> vectors = MemoryMarshal.Cast<sbyte, Vector<byte>>(bits[..(8 * bytes.Length)]);
        int done = 0;
        for (int index = 0; done + sizeof(ulong) <= bytes.Length; index++, done += Vector<byte>.Count / 8)
        {
            Vector<byte> eight = Vector.AsVectorByte(new Vector<ulong>(BinaryPrimitives.ReadUInt64LittleEndian(bytes[done..])));
            vectors[index] = Vector.Equals(VectorOps.LookUp(eight, places) & masks, masks);
        }

        for (int bit = 8 * done; bit < 8 * bytes.Length; bit++)
        {
            bits[bit] = (sbyte)-((bytes[bit >> 3] >> (bit & 7)) & 1);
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
