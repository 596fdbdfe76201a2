using System.Globalization;
using System.Numerics;
using System.Runtime.Intrinsics;
using PopsModem.Signals;

namespace PopsModem.Tests.Signals;

public class SimdTests
{
    /// <summary>CI narrows the runtime's vectors by switches that fail silently, and names the width that it expects.</summary>
    [Fact]
    public void The_kernels_use_the_widest_vectors_on_offer()
    {
        int expected = Environment.GetEnvironmentVariable("POPS_VECTOR_BITS") is { } bits
            ? int.Parse(bits, CultureInfo.InvariantCulture)
            : Vector512.IsHardwareAccelerated ? 512 : 8 * Vector<byte>.Count;

        Assert.Equal(expected, Simd.VectorBits);
    }
}
