using System.Runtime.InteropServices;

namespace PopsModem;

/// <summary>One complex baseband sample, laid out as in a <c>cf32</c> file. Full scale is 1 on each axis.</summary>
/// <param name="i">The in-phase part.</param>
/// <param name="q">The quadrature part.</param>
[StructLayout(LayoutKind.Sequential)]
public readonly struct IqSample(float i, float q)
{
    /// <summary>The in-phase (real) part.</summary>
    public float I { get; } = i;

    /// <summary>The quadrature (imaginary) part.</summary>
    public float Q { get; } = q;

    internal float Power => (I * I) + (Q * Q);
}
