using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace PopsModem.Signals;

/// <summary>Sixteen floats: AVX-512.</summary>
internal readonly unsafe struct Floats512(Vector512<float> lanes) : IFloats<Floats512>
{
    private readonly Vector512<float> _lanes = lanes;

    public static int Count => Vector512<float>.Count;

    public static Floats512 operator +(Floats512 left, Floats512 right) => new(left._lanes + right._lanes);

    public static Floats512 operator -(Floats512 left, Floats512 right) => new(left._lanes - right._lanes);

    public static Floats512 operator *(Floats512 left, Floats512 right) => new(left._lanes * right._lanes);

    public static Floats512 Broadcast(float value) => new(Vector512.Create(value));

    public static Floats512 Load(float* source) => new(Vector512.Load(source));

    public static void Store(Floats512 value, float* destination) => value._lanes.Store(destination);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Floats512 AddProduct(Floats512 addend, Floats512 left, Floats512 right) =>
        new(Vector512.MultiplyAddEstimate(left._lanes, right._lanes, addend._lanes));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Floats512 SubtractProduct(Floats512 minuend, Floats512 left, Floats512 right) =>
        new(Vector512.MultiplyAddEstimate(-left._lanes, right._lanes, minuend._lanes));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void StoreInterleaved(Floats512 a, Floats512 b, Floats512 c, Floats512 d, float* destination) =>
        ZipTwice(a, b, c, d, Vector512.Create(0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23), destination);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void StoreInterleavedFours(Floats512 a, Floats512 b, Floats512 c, Floats512 d, float* destination) =>
        ZipTwice(a, b, c, d, Vector512.Create(0, 1, 2, 3, 16, 17, 18, 19, 4, 5, 6, 7, 20, 21, 22, 23), destination);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void ZipTwice(Floats512 a, Floats512 b, Floats512 c, Floats512 d, Vector512<int> low, float* destination)
    {
        Vector512<int> high = low + Vector512.Create(8);
        Vector512<float> acLow = Pick(a._lanes, low, c._lanes);
        Vector512<float> acHigh = Pick(a._lanes, high, c._lanes);
        Vector512<float> bdLow = Pick(b._lanes, low, d._lanes);
        Vector512<float> bdHigh = Pick(b._lanes, high, d._lanes);
        Pick(acLow, low, bdLow).Store(destination);
        Pick(acLow, high, bdLow).Store(destination + 16);
        Pick(acHigh, low, bdHigh).Store(destination + 32);
        Pick(acHigh, high, bdHigh).Store(destination + 48);
    }

    /// <summary>Indices under 16 pick from the first vector, and the others from the second.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector512<float> Pick(Vector512<float> first, Vector512<int> indices, Vector512<float> second) =>
        Avx512F.IsSupported
            ? Avx512F.PermuteVar16x32x2(first, indices, second)
            : Vector512.Shuffle(first, indices) | Vector512.Shuffle(second, indices - Vector512.Create(Count));
}
