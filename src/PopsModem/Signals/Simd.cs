using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace PopsModem.Signals;

/// <summary>Which vector width the kernels use on this CPU and build.</summary>
internal static class Simd
{
    /// <summary>The floats in the widest register of any CPU. Buffers padded to this suit every width.</summary>
    public const int MaxFloats = 16;

    public const int CacheLineBytes = 64;

#if EMULATE_512
    // For tests on a CPU without AVX-512, where the runtime does each 512-bit operation in two halves.
    public static bool Has512 => true;
#else
    public static bool Has512 => Vector512.IsHardwareAccelerated && Avx512BW.IsSupported;
#endif

    public static bool Has256 => Vector256.IsHardwareAccelerated && Avx2.IsSupported;

    public static int VectorBits => Has512 ? 512 : Has256 ? 256 : 128;

    public static int RoundUp(int count, int multiple) => (count + multiple - 1) / multiple * multiple;

    /// <summary>
    /// Starts fetching values that will soon be used. An x86 core does not read ahead into a new page, and a block of samples is
    /// one. It does nothing on other CPUs.
    /// </summary>
    public static unsafe void Prefetch<T>(ReadOnlySpan<T> values)
        where T : unmanaged
    {
        fixed (T* first = values)
        {
            byte* end = (byte*)(first + values.Length);
            for (byte* line = (byte*)first; Sse.IsSupported && line < end; line += CacheLineBytes)
            {
                Sse.Prefetch1(line);
            }
        }
    }
}
