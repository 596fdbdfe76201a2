using MathNet.Numerics;

namespace PopsModem.Signals;

/// <summary>A low-pass or fractional-delay kernel: <c>B · sinc(B·t) · I₀(β·√(1 - (2t/L)²)) / I₀(β)</c>.</summary>
/// <remarks>
/// Kaiser's formulas (Oppenheim and Schafer, Discrete-Time Signal Processing, "The Kaiser window filter design method"): for a
/// ripple of -A dB, with A over 50, and a transition Δf wide, β = 0.1102·(A - 8.7) and L = (A - 8)/(14.36·Δf).
/// </remarks>
/// <param name="LengthSamples">L, the width of the window.</param>
/// <param name="Bandwidth">B, from one half-amplitude point to the other, as a share of the sample rate.</param>
internal readonly record struct KaiserSinc(int LengthSamples, double Beta, double Bandwidth = 1)
{
    /// <summary>Delays whatever lies within ±0.46 of the sample rate, with an error under -60 dB.</summary>
    public static KaiserSinc FractionalDelay { get; } = new(64, 7);

    private double Scale { get; } = Bandwidth / SpecialFunctions.BesselI0(Beta);

    /// <param name="timeSamples">From the kernel's middle, and within half its length.</param>
    public double At(double timeSamples)
    {
        double edge = 2 * timeSamples / LengthSamples;
        double window = SpecialFunctions.BesselI0(Beta * Math.Sqrt(Math.Max(0, 1 - (edge * edge))));
        return Scale * window * Trig.Sinc(Bandwidth * timeSamples);
    }
}
