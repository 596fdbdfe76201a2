using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace PopsModem.Signals;

/// <summary>Instructions that every CPU has and <see cref="Vector{T}"/> lacks, so that a kernel need not name a width.</summary>
internal static class VectorOps
{
    /// <summary>Bit i is the highest bit of lane i: its sign, or the outcome of a comparison.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong SignMask<T>(Vector<T> lanes) =>
        Vector<byte>.Count == Vector128<byte>.Count ? lanes.AsVector128().ExtractMostSignificantBits()
        : Vector<byte>.Count == Vector256<byte>.Count ? lanes.AsVector256().ExtractMostSignificantBits()
        : lanes.AsVector512().ExtractMostSignificantBits();
}
