namespace PopsModem.Signals;

/// <summary>A SIMD register of floats. A kernel generic over this compiles to plain instructions at each width.</summary>
/// <remarks>
/// Kernels are written on <see cref="System.Numerics.Vector{T}"/>. This is for the few that it cannot serve: it stays at 256 bits
/// on AVX-512, which speeds the filter bank by 20 to 35%; it cannot interleave lanes, as the FFT must; and it has only one width,
/// where a short FFT needs a narrower one.
/// </remarks>
internal unsafe interface IFloats<TSelf>
    where TSelf : struct, IFloats<TSelf>
{
    static abstract int Count { get; }

    static abstract TSelf operator +(TSelf left, TSelf right);

    static abstract TSelf operator -(TSelf left, TSelf right);

    static abstract TSelf operator *(TSelf left, TSelf right);

    static abstract TSelf Broadcast(float value);

    static abstract TSelf Load(float* source);

    static abstract void Store(TSelf value, float* destination);

    /// <summary><c>addend + left · right</c>, fused where the CPU can.</summary>
    static abstract TSelf AddProduct(TSelf addend, TSelf left, TSelf right);

    /// <summary><c>minuend - left · right</c>, fused where the CPU can.</summary>
    static abstract TSelf SubtractProduct(TSelf minuend, TSelf left, TSelf right);

    /// <summary>Stores a₀ b₀ c₀ d₀ a₁ b₁ c₁ d₁ and so on.</summary>
    static abstract void StoreInterleaved(TSelf a, TSelf b, TSelf c, TSelf d, float* destination);

    /// <summary>Like <see cref="StoreInterleaved"/>, but takes four values from each register in turn.</summary>
    static abstract void StoreInterleavedFours(TSelf a, TSelf b, TSelf c, TSelf d, float* destination);
}
