using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;

namespace PopsModem.Signals;

/// <summary>Four floats: NEON, SSE, or whatever the runtime falls back on.</summary>
internal readonly unsafe struct Floats128(Vector128<float> lanes) : IFloats<Floats128>
{
    private readonly Vector128<float> _lanes = lanes;

    public static int Count => Vector128<float>.Count;

    public static Floats128 operator +(Floats128 left, Floats128 right) => new(left._lanes + right._lanes);

    public static Floats128 operator -(Floats128 left, Floats128 right) => new(left._lanes - right._lanes);

    public static Floats128 operator *(Floats128 left, Floats128 right) => new(left._lanes * right._lanes);

    public static Floats128 Broadcast(float value) => new(Vector128.Create(value));

    public static Floats128 Load(float* source) => new(Vector128.Load(source));

    public static void Store(Floats128 value, float* destination) => value._lanes.Store(destination);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Floats128 AddProduct(Floats128 addend, Floats128 left, Floats128 right) =>
        new(Vector128.MultiplyAddEstimate(left._lanes, right._lanes, addend._lanes));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Floats128 SubtractProduct(Floats128 minuend, Floats128 left, Floats128 right) =>
        new(Vector128.MultiplyAddEstimate(-left._lanes, right._lanes, minuend._lanes));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void StoreInterleaved(Floats128 a, Floats128 b, Floats128 c, Floats128 d, float* destination)
    {
        Vector128<float> acLow = ZipLow(a._lanes, c._lanes), acHigh = ZipHigh(a._lanes, c._lanes);
        Vector128<float> bdLow = ZipLow(b._lanes, d._lanes), bdHigh = ZipHigh(b._lanes, d._lanes);
        ZipLow(acLow, bdLow).Store(destination);
        ZipHigh(acLow, bdLow).Store(destination + 4);
        ZipLow(acHigh, bdHigh).Store(destination + 8);
        ZipHigh(acHigh, bdHigh).Store(destination + 12);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void StoreInterleavedFours(Floats128 a, Floats128 b, Floats128 c, Floats128 d, float* destination)
    {
        a._lanes.Store(destination);
        b._lanes.Store(destination + 4);
        c._lanes.Store(destination + 8);
        d._lanes.Store(destination + 12);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<float> ZipLow(Vector128<float> a, Vector128<float> b) =>
        Sse.IsSupported ? Sse.UnpackLow(a, b)
        : AdvSimd.Arm64.IsSupported ? AdvSimd.Arm64.ZipLow(a, b)
        : Vector128.Create(a[0], b[0], a[1], b[1]);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<float> ZipHigh(Vector128<float> a, Vector128<float> b) =>
        Sse.IsSupported ? Sse.UnpackHigh(a, b)
        : AdvSimd.Arm64.IsSupported ? AdvSimd.Arm64.ZipHigh(a, b)
        : Vector128.Create(a[2], b[2], a[3], b[3]);
}
