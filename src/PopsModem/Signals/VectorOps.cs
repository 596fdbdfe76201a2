using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace PopsModem.Signals;

/// <summary>Instructions that every CPU has and <see cref="Vector{T}"/> lacks, so that a kernel need not name a width.</summary>
internal static class VectorOps
{
    /// <summary>Exchanges each even lane with the odd one after it: I with Q, in interleaved samples.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<float> SwapPairs(Vector<float> lanes) =>
        Vector<byte>.Count == Vector128<byte>.Count
            ? Vector128.Shuffle(lanes.AsVector128(), Vector128.Create(1, 0, 3, 2)).AsVector()
        : Vector<byte>.Count == Vector256<byte>.Count
            ? Vector256.Shuffle(lanes.AsVector256(), Vector256.Create(1, 0, 3, 2, 5, 4, 7, 6)).AsVector()
        : Vector512.Shuffle(
            lanes.AsVector512(), Vector512.Create(1, 0, 3, 2, 5, 4, 7, 6, 9, 8, 11, 10, 13, 12, 15, 14)).AsVector();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<float> Reverse(Vector<float> lanes) =>
        Vector<byte>.Count == Vector128<byte>.Count
            ? Vector128.Shuffle(lanes.AsVector128(), Vector128.Create(3, 2, 1, 0)).AsVector()
        : Vector<byte>.Count == Vector256<byte>.Count
            ? Vector256.Shuffle(lanes.AsVector256(), Vector256.Create(7, 6, 5, 4, 3, 2, 1, 0)).AsVector()
        : Vector512.Shuffle(
            lanes.AsVector512(), Vector512.Create(15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0)).AsVector();

    /// <summary>Loads without a check of bounds, which the caller makes once.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<float> Load(ReadOnlySpan<float> values, int index) =>
        Vector.LoadUnsafe(ref MemoryMarshal.GetReference(values), (nuint)index);

    /// <summary>Stores without a check of bounds, which the caller makes once.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Store(Vector<float> lanes, Span<float> values, int index) =>
        lanes.StoreUnsafe(ref MemoryMarshal.GetReference(values), (nuint)index);

    /// <summary>Bit i is the highest bit of lane i: its sign, or the outcome of a comparison.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong SignMask<T>(Vector<T> lanes) =>
        Vector<byte>.Count == Vector128<byte>.Count ? lanes.AsVector128().ExtractMostSignificantBits()
        : Vector<byte>.Count == Vector256<byte>.Count ? lanes.AsVector256().ExtractMostSignificantBits()
        : lanes.AsVector512().ExtractMostSignificantBits();

    /// <summary>The sums of the lanes of three vectors, in far fewer shuffles than three sums would take.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static (float A, float B, float C) Sum(Vector<float> a, Vector<float> b, Vector<float> c)
    {
        if (!Avx.IsSupported || Vector<float>.Count != Vector256<float>.Count)
        {
            return (Vector.Sum(a), Vector.Sum(b), Vector.Sum(c));
        }

        Vector256<float> ab = Avx.UnpackLow(a.AsVector256(), b.AsVector256()) + Avx.UnpackHigh(a.AsVector256(), b.AsVector256());
        Vector256<float> cc = c.AsVector256() + Avx.Permute(c.AsVector256(), 0b01_00_11_10);
        Vector256<float> halves = Avx.Shuffle(ab, cc, 0b00_00_01_00) + Avx.Shuffle(ab, cc, 0b01_01_11_10);
        Vector128<float> sums = halves.GetLower() + halves.GetUpper();
        return (sums[0], sums[1], sums[2]);
    }

    /// <summary>The lowest byte of each lane of four vectors, in order.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<sbyte> LowestBytes(Vector<int> a, Vector<int> b, Vector<int> c, Vector<int> d)
    {
        if (!Avx2.IsSupported || Vector<int>.Count != Vector256<int>.Count)
        {
            return Vector.Narrow(Vector.Narrow(a, b), Vector.Narrow(c, d));
        }

        // The packs keep within each 128 bits. One shuffle mends the order for all three, where the portable form has one each.
        Vector256<int> mask = Vector256.Create(0xFF);
        Vector256<byte> packed = Avx2.PackUnsignedSaturate(
            Avx2.PackSignedSaturate(a.AsVector256() & mask, b.AsVector256() & mask),
            Avx2.PackSignedSaturate(c.AsVector256() & mask, d.AsVector256() & mask));
        return Vector256.Shuffle(packed.AsInt32(), Vector256.Create(0, 4, 1, 5, 2, 6, 3, 7)).AsSByte().AsVector();
    }

    /// <summary>The greatest lane.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Max(Vector<int> lanes)
    {
        Vector128<int> four = lanes.AsVector128();
        if (Vector<int>.Count > Vector128<int>.Count)
        {
            Vector256<int> eight = Vector<int>.Count == Vector256<int>.Count
                ? lanes.AsVector256()
                : Vector256.Max(lanes.AsVector512().GetLower(), lanes.AsVector512().GetUpper());
            four = Vector128.Max(eight.GetLower(), eight.GetUpper());
        }

        four = Vector128.Max(four, Vector128.Shuffle(four, Vector128.Create(2, 3, 0, 1)));
        return Vector128.Max(four, Vector128.Shuffle(four, Vector128.Create(1, 0, 3, 2))).ToScalar();
    }

    /// <summary>A table for <see cref="LookUp"/>: the same 16 bytes in each 128 bits.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<byte> Repeat(Vector128<byte> table) =>
        Vector<byte>.Count == Vector128<byte>.Count ? table.AsVector()
        : Vector<byte>.Count == Vector256<byte>.Count ? Vector256.Create(table).AsVector()
        : Vector512.Create(table).AsVector();

    /// <summary>Lane i is <c>table[indices[i]]</c>, for indices under 16 and a table from <see cref="Repeat"/>.</summary>
    /// <remarks>Only x86 has wider vectors than 128 bits, and its shuffles keep within each 128.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<byte> LookUp(Vector<byte> table, Vector<byte> indices) =>
        Vector<byte>.Count == Vector128<byte>.Count
            ? Vector128.ShuffleNative(table.AsVector128(), indices.AsVector128()).AsVector()
        : Vector<byte>.Count == Vector256<byte>.Count ? Avx2.Shuffle(table.AsVector256(), indices.AsVector256()).AsVector()
        : Avx512BW.Shuffle(table.AsVector512(), indices.AsVector512()).AsVector();
}
