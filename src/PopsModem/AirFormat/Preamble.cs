using System.Numerics;
using PopsModem.Signals;

namespace PopsModem.AirFormat;

/// <summary>
/// The start of every frame: seven periods of a comb of 24 tones. It equals itself one period later whatever the echoes and
/// the carrier offset, and the period is short enough that the fastest fading hardly changes it.
/// </summary>
internal static class Preamble
{
    public const int PeriodSamples = 32;
    public const int Samples = 7 * PeriodSamples;

    /// <summary>The burst fades in and out over a period, and the frame fades out the same way.</summary>
    public const int FadeSamples = 32;

    public const int CoreStart = FadeSamples / 2;
    public const int CoreEnd = Samples - (FadeSamples / 2);

    /// <summary>Its power over the rest of the frame's. Its low peaks leave room for that.</summary>
    public const double PowerBoost = 2;

    private const int HighestTone = 12;

    /// <summary>From 0 to 1, with no step in its slope or its curvature: so it adds nothing at the mask's edge.</summary>
    public static float[] Fade { get; } =
    [
        .. Enumerable.Range(0, FadeSamples).Select(n => (double)n / FadeSamples)
            .Select(x => (float)(x - (double.SinPi(2 * x) / Math.Tau))),
    ];

    /// <summary>The burst, faded out but not yet in, for a frame of the given mean power.</summary>
    public static SplitBuffer Generate(double meanPower)
    {
        // A tone at 0 would add up from frame to frame, and pass for a radio's DC.
        int[] tones = [.. Enumerable.Range(-HighestTone, (2 * HighestTone) + 1).Where(tone => tone != 0)];
        SplitBuffer burst = new(Samples);
        SplitSpan samples = burst.Span;
        for (int n = 0; n < Samples; n++)
        {
            Complex sum = 0;
            foreach (int tone in tones)
            {
                // Quadratic phases keep the envelope nearly flat.
                sum += SplitMath.Turn(((double)tone * n / PeriodSamples) + (tone * tone / 50.0));
            }

            int left = Samples - 1 - n;
            samples[n] = sum * Math.Sqrt(PowerBoost * meanPower / tones.Length) * (left < FadeSamples ? Fade[left] : 1);
        }

        return burst;
    }
}
