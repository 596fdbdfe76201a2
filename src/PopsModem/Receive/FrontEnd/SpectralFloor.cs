using System.Numerics;
using System.Runtime.InteropServices;

namespace PopsModem.Receive.FrontEnd;

/// <summary>The level of our signal and the noise in a spectrum, whatever stands out of up to nearly half of it.</summary>
/// <remarks>
/// A median would do on a flat channel, but selective fading and the empty edges of the band pull it 3 dB under the mean, so
/// that our own peaks would stand out. This is a mean without its outliers.
/// </remarks>
internal static class SpectralFloor
{
    /// <summary>The share of the sampled band that the built-in waveforms fill, at the least.</summary>
    public const double UsualShare = 0.75;

    // The Winsorised mean L = mean(min(x, Clip·L)) is bounded while less than 1/Clip of the values are outliers.
    private const float Clip = 2;

    // In Rayleigh fading L is half of the mean in band, so this keeps all but e⁻³ of our own band.
    private const float Kept = 6;

    // An echo of half its period cancels every other tone of the preamble, and leaves this many peaks at the least.
    private const int PeaksOfAComb = 8;

    private const int MostSteps = 8;

    /// <param name="bands">The power in each of a whole number of vectors of bands.</param>
    /// <param name="narrowing"><see cref="UsualShare"/> over the share that our signal may fill, if that is less; else 1.</param>
    public static float Of(ReadOnlySpan<float> bands, float narrowing)
    {
        float floor = TrimmedMean(bands, narrowing), limit = Kept * narrowing * floor, last = bands[^1];
        int peaks = 0;
        foreach (float band in bands)
        {
            peaks += (band > limit ? 1 : 0) & (last <= limit ? 1 : 0);
            last = band;
        }

        if (peaks < PeaksOfAComb)
        {
            return floor;
        }

        // Such a comb is ours, or else it is a comb of lines, which are subtracted. Between its teeth is not the floor.
        Span<float> teeth = stackalloc float[bands.Length];
        for (int band = 0; band < bands.Length; band++)
        {
            teeth[band] = (bands[band] + bands[(band + 1) % bands.Length]) / 2;
        }

        return TrimmedMean(teeth, narrowing);
    }

    private static float TrimmedMean(ReadOnlySpan<float> bands, float narrowing)
    {
        // Newton's method, from above. The equation is linear between the values, so it ends exactly, within a few steps.
        float clip = Clip * narrowing, level = Below(bands, float.MaxValue).Sum / bands.Length;
        for (int step = 0, clipped = 0; step < MostSteps; step++)
        {
            (float sum, int count) = Below(bands, clip * level);
            int over = bands.Length - count;
            if (over == clipped || clip * over >= bands.Length)
            {
                break;
            }

            clipped = over;
            level = sum / (bands.Length - (clip * over));
        }

        (float keptSum, int keptCount) = Below(bands, Kept * narrowing * level);
        return keptSum / Math.Max(1, keptCount);
    }

    private static (float Sum, int Count) Below(ReadOnlySpan<float> values, float limit)
    {
        Vector<float> sum = default;
        Vector<int> count = default;
        foreach (Vector<float> value in MemoryMarshal.Cast<float, Vector<float>>(values))
        {
            Vector<int> isBelow = Vector.LessThanOrEqual(value, new Vector<float>(limit));
            sum += value & Vector.AsVectorSingle(isBelow);
            count -= isBelow;
        }

        return (Vector.Sum(sum), Vector.Sum(count));
    }
}
