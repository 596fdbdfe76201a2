using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace PopsModem.Signals;

/// <summary>Eight floats: AVX2.</summary>
internal readonly unsafe struct Floats256(Vector256<float> lanes) : IFloats<Floats256>
{
    private readonly Vector256<float> _lanes = lanes;

    public static int Count => Vector256<float>.Count;

    public static Floats256 operator +(Floats256 left, Floats256 right) => new(left._lanes + right._lanes);

    public static Floats256 operator -(Floats256 left, Floats256 right) => new(left._lanes - right._lanes);

    public static Floats256 operator *(Floats256 left, Floats256 right) => new(left._lanes * right._lanes);

    public static Floats256 Broadcast(float value) => new(Vector256.Create(value));

    public static Floats256 Load(float* source) => new(Vector256.Load(source));

    public static void Store(Floats256 value, float* destination) => value._lanes.Store(destination);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Floats256 AddProduct(Floats256 addend, Floats256 left, Floats256 right) =>
        new(Vector256.MultiplyAddEstimate(left._lanes, right._lanes, addend._lanes));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Floats256 SubtractProduct(Floats256 minuend, Floats256 left, Floats256 right) =>
        new(Vector256.MultiplyAddEstimate(-left._lanes, right._lanes, minuend._lanes));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void StoreInterleaved(Floats256 a, Floats256 b, Floats256 c, Floats256 d, float* destination)
    {
        // The unpack instructions work on each half by itself, so the halves are sorted out afterwards.
        Vector256<float> acLow = Avx.UnpackLow(a._lanes, c._lanes), acHigh = Avx.UnpackHigh(a._lanes, c._lanes);
        Vector256<float> bdLow = Avx.UnpackLow(b._lanes, d._lanes), bdHigh = Avx.UnpackHigh(b._lanes, d._lanes);
        StoreInterleavedFours(
            new(Avx.UnpackLow(acLow, bdLow)),
            new(Avx.UnpackHigh(acLow, bdLow)),
            new(Avx.UnpackLow(acHigh, bdHigh)),
            new(Avx.UnpackHigh(acHigh, bdHigh)),
            destination);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void StoreInterleavedFours(Floats256 a, Floats256 b, Floats256 c, Floats256 d, float* destination)
    {
        const byte LowHalves = 0x20, HighHalves = 0x31;
        Avx.Permute2x128(a._lanes, b._lanes, LowHalves).Store(destination);
        Avx.Permute2x128(c._lanes, d._lanes, LowHalves).Store(destination + 8);
        Avx.Permute2x128(a._lanes, b._lanes, HighHalves).Store(destination + 16);
        Avx.Permute2x128(c._lanes, d._lanes, HighHalves).Store(destination + 24);
    }
}
