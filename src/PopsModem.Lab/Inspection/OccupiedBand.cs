using PopsModem.Signals;

namespace PopsModem.Lab.Inspection;

/// <summary>A stretch of the spectrum that stands above the noise. Frequencies are in cycles a sample.</summary>
/// <param name="StartSample">Where it first grows loud.</param>
internal readonly record struct OccupiedBand(double Centre, double Width, double HeightDb, long StartSample)
{
    private const int MostBands = 3;
    private const int SmoothingBins = 7;
    private const double LeastHeightDb = 2;

    // The edges are taken this far under the band's top, where a transmitter's skirts are steepest.
    private const double EdgeDb = 13;

    // A fade's notch does not split a band, if it is no wider than this share of it.
    private const double WidestNotch = 0.12;

    /// <summary>The bands with the most power, the strongest first. DC and single tones are too narrow to count.</summary>
    public static List<OccupiedBand> Find(ReadOnlySpan<IqSample> samples)
    {
        Spectrogram spectrogram = new();
        spectrogram.Add(samples);
        List<OccupiedBand> bands = [];
        if (spectrogram.Rows == 0)
        {
            return bands;
        }

        double[] mean = spectrogram.Mean([.. Enumerable.Range(0, spectrogram.Rows)]);
        double[] power = [.. mean.Select((_, bin) => MedianAround(mean, bin))];
        double floor = Math.Max(power.Order().ElementAt(power.Length / 20), double.Epsilon);

        // A short recording's spectrum is rough, and its bumps are no bands.
        double roughness = 1 + (5 / Math.Sqrt((double)samples.Length / Spectrogram.Bins));
        while (bands.Count < MostBands && power.Max() > floor * Math.Max(roughness, Decibels.ToPower(LeastHeightDb)))
        {
            double top = power.Max(), edge = Math.Max(Math.Sqrt(floor * top), top / Decibels.ToPower(EdgeDb));
            Range bins = Grow(power, Array.IndexOf(power, top), edge);
            (int first, int count) = bins.GetOffsetAndLength(power.Length);
            double height = Decibels.FromPower(power[bins].Average() / floor);
            double centre = Spectrogram.FrequencyOf(first + ((count - 1) / 2.0));
            bands.Add(new(centre, (double)count / power.Length, height, Onset(spectrogram, first, count)));
            int skirt = SmoothingBins + (count / 6);
            power.AsSpan(Math.Max(0, first - skirt)..Math.Min(power.Length, first + count + skirt)).Clear();
        }

        return bands;
    }

    private static double MedianAround(double[] power, int bin) =>
        Enumerable.Range(bin - (SmoothingBins / 2), SmoothingBins).Select(at => power[Math.Clamp(at, 0, power.Length - 1)])
            .Order().ElementAt(SmoothingBins / 2);

    private static Range Grow(double[] power, int peak, double edge)
    {
        (int low, int high) = (peak, peak);
        for (int width = -1; high - low > width;)
        {
            width = high - low;
            int reach = 1 + (int)(WidestNotch * width);
            low = Array.FindIndex(power, Math.Max(0, low - reach), level => level >= edge);
            high = Array.FindLastIndex(power, Math.Min(power.Length - 1, high + reach), level => level >= edge);
        }

        return low..(high + 1);
    }

    private static long Onset(Spectrogram spectrogram, int first, int count)
    {
        double[] rows = [.. Enumerable.Range(0, spectrogram.Rows)
            .Select(row => Enumerable.Range(first, count).Sum(bin => spectrogram.Power(row, bin)))];
        double threshold = rows.Min() + ((rows.Max() - rows.Min()) / 8);
        return Math.Max(0, Array.FindIndex(rows, level => level >= threshold) - 2) * spectrogram.RowSamples;
    }
}
