using System.Numerics;
using PopsModem.Signals;

namespace PopsModem.AirFormat;

/// <summary>
/// The start of every frame: one or more bursts, each of seven periods of a comb of 24 tones. A burst equals itself one period
/// later whatever the echoes and the carrier offset, and the period is short enough that the fastest fading hardly changes it.
/// </summary>
/// <param name="signs">For each burst 1, or -1 if it lies half a tone spacing higher: each period then negates the last.</param>
internal sealed class Preamble(params IReadOnlyList<int> signs)
{
    public const int PeriodSamples = 32;
    public const int BurstSamples = 7 * PeriodSamples;

    /// <summary>Each burst fades in while the one before it fades out.</summary>
    public const int PitchSamples = BurstSamples - FadeSamples;

    /// <summary>The preamble fades in and out over a period, and the frame fades out the same way.</summary>
    public const int FadeSamples = 32;

    public const int CoreStart = FadeSamples / 2;

    /// <summary>Its power over the rest of the frame's. Its low peaks leave room for that.</summary>
    public const double PowerBoost = 2;

    private const int HighestTone = 12;

    /// <summary>From 0 to 1, with no step in its slope or its curvature: so it adds nothing at the mask's edge.</summary>
    public static float[] Fade { get; } =
    [
        .. Enumerable.Range(0, FadeSamples).Select(n => (double)n / FadeSamples)
            .Select(x => (float)(x - (double.SinPi(2 * x) / Math.Tau))),
    ];

    public IReadOnlyList<int> Signs => signs;

    public int Samples => (signs.Count * PitchSamples) + FadeSamples;

    /// <summary>From <see cref="CoreStart"/> to here it has at least half of its amplitude.</summary>
    public int CoreEnd => Samples - (FadeSamples / 2);

    /// <summary>The preamble, faded out but not yet in, for a frame of the given mean power.</summary>
    public SplitBuffer Generate(double meanPower)
    {
        SplitSpan burst = GenerateBurst(meanPower).Span;
        SplitBuffer preamble = new(Samples);
        for (int index = 0; index < signs.Count; index++)
        {
            SplitSpan samples = preamble.Slice(index * PitchSamples, BurstSamples);
            double shift = signs[index] < 0 ? 0.5 / PeriodSamples : 0;
            for (int n = 0; n < BurstSamples; n++)
            {
                samples[n] += burst[n] * SplitMath.Turn(shift * n) * (index > 0 && n < FadeSamples ? Fade[n] : 1);
            }
        }

        return preamble;
    }

    private static SplitBuffer GenerateBurst(double meanPower)
    {
        // A tone at 0 would add up from frame to frame, and pass for a radio's DC.
        int[] tones = [.. Enumerable.Range(-HighestTone, (2 * HighestTone) + 1).Where(tone => tone != 0)];
        SplitBuffer burst = new(BurstSamples);
        SplitSpan samples = burst.Span;
        for (int n = 0; n < BurstSamples; n++)
        {
            Complex sum = 0;
            foreach (int tone in tones)
            {
                // Newman's phases, π·k²/K for K places of tones, keep the envelope nearly flat.
                sum += SplitMath.Turn(((double)tone * n / PeriodSamples) + (tone * tone / (2.0 * ((2 * HighestTone) + 1))));
            }

            int left = BurstSamples - 1 - n;
            samples[n] = sum * Math.Sqrt(PowerBoost * meanPower / tones.Length) * (left < FadeSamples ? Fade[left] : 1);
        }

        return burst;
    }
}
