using PopsModem.Signals;

namespace PopsModem.Service.Diagnosis;

/// <summary>A stretch of the spectrum that stands above the noise. Frequencies are in cycles a sample.</summary>
/// <param name="Power">While it is on, without the noise.</param>
/// <param name="Duty">The share of the time for which it is on.</param>
/// <param name="NoisePower">That of the whole sampled band.</param>
/// <param name="StartSample">Where it first grows loud.</param>
internal readonly record struct OccupiedBand(
    double Centre, double Width, double Power, double Duty, double NoisePower, long StartSample)
{
    private const int MostBands = 3;
    private const int SmoothingBins = 7;
    private const double LeastHeightDb = 2;

    // The edges are taken this far under the band's top, where a transmitter's skirts are steepest.
    private const double EdgeDb = 13;
    private const double CoreDb = 8;

    // A fade's notch does not split a band, if it is no wider than this share of it.
    private const double WidestNotch = 0.12;

    // A Hann window spreads a strong carrier over this many bins.
    private const int LineBins = 8;

    // A receiver's filter takes up to this much off the noise at the band's edges, which makes the rest look like a signal.
    private const double FilterEdgeDb = 15;

    // Bursts that fill the whole band count if they stand this far over the quiet, which a small step of an AGC does not.
    private const double FullBandBurstDb = 6;

    // A fade seldom moves a whole frame further than this from the frames' mean.
    // Frames that follow each other without a gap are there all the time, and average their fades out.
    private const double FadeDb = 6;
    private const double SteadyFadeDb = 3;

    /// <summary>The part within 8 dB of its top, which leaves out a weaker signal that lies under it.</summary>
    public (double Centre, double Width) Core { get; private init; }

    public bool IsLine { get; private init; }

    public bool IsRadiosOwnNoise { get; private init; }

    public bool IsSteady => Duty > 0.95;

    /// <summary>
    /// In the link's own cycles: its carriers fill 0.8, which fades narrow and skirts widen, up to 0.13 off centre.
    /// </summary>
    public bool LooksLikeLink => Width is > 0.6 and < 0.92 && Math.Abs(Centre) < 0.15;

    /// <summary>The bands with the most power, the strongest first. DC and weak carriers are too narrow to count.</summary>
    public static List<OccupiedBand> Find(Spectrogram spectrogram)
    {
        // Exact zeros are silence in a file, or a receiver that is muted while it sends.
        double[] levels =
            [.. Enumerable.Range(0, spectrogram.Rows).Select(row => spectrogram.PowerIn(row, 0, Spectrogram.Bins))];
        int[] rows = [.. Enumerable.Range(0, levels.Length).Where(row => levels[row] > 0)];
        List<OccupiedBand> bands = [];
        if (rows.Length == 0)
        {
            return bands;
        }

        double[] mean = spectrogram.Mean(rows);
        double[] power = [.. mean.Select((_, bin) => MedianAround(mean, bin))];
        double floor = Math.Max(power.Order().ElementAt(power.Length / 20), double.Epsilon);
        double quiet = rows.Select(row => levels[row]).Order().ElementAt(rows.Length / 10);
        floor = quiet * Decibels.ToPower(FullBandBurstDb) < floor ? quiet : floor;

        // A short recording's spectrum is rough, and its bumps are no bands.
        double roughness = 1 + (5 / Math.Sqrt((double)rows.Length * spectrogram.RowSamples / Spectrogram.Bins));
        while (bands.Count < MostBands && power.Max() > floor * Math.Max(roughness, Decibels.ToPower(LeastHeightDb)))
        {
            double top = power.Max(), edge = Math.Max(Math.Sqrt(floor * top), top / Decibels.ToPower(EdgeDb));
            int peak = Array.IndexOf(power, top);
            (int first, int count) = Grow(power, peak, edge).GetOffsetAndLength(power.Length);
            Range core = Grow(power, peak, Math.Max(edge, top / Decibels.ToPower(CoreDb)));
            bands.Add(Measure(spectrogram, first, count, floor) with { Core = Extent(core) });
            int skirt = SmoothingBins + (count / 6);
            power.AsSpan(Math.Max(0, first - skirt)..Math.Min(power.Length, first + count + skirt)).Clear();
        }

        return bands;
    }

    /// <summary>Whether it may well be frames of the link, whose mean power is given.</summary>
    public bool IsLinkAt(double signalPower) =>
        LooksLikeLink && Math.Abs(Decibels.FromPower(Power / signalPower)) < (IsSteady ? SteadyFadeDb : FadeDb);

    /// <summary>Whether it is stronger than any fade makes frames of that mean power.</summary>
    public bool Outshines(double signalPower) => Decibels.FromPower(Power / signalPower) >= FadeDb;

    /// <summary>The same in cycles of a link's samples, and about its centre.</summary>
    /// <param name="ratio">The link's sample rate over the present one.</param>
    public OccupiedBand InLink(double centre, double ratio, bool isMirrored) => this with
    {
        Centre = (isMirrored ? -1 : 1) * (Centre - centre) / ratio,
        Width = Width / ratio,
        Core = ((isMirrored ? -1 : 1) * (Core.Centre - centre) / ratio, Core.Width / ratio),
        NoisePower = NoisePower * ratio,
    };

    private static OccupiedBand Measure(Spectrogram spectrogram, int first, int count, double floor)
    {
        (double centre, double width) = Extent(first..(first + count));
        double[] rows = [.. Enumerable.Range(0, spectrogram.Rows).Select(row => spectrogram.PowerIn(row, first, count))];
        double[] excess = [.. rows.Select(level => Math.Max(0, level - (floor * width)))];

        // For a power that is either on or off, E[p²] / E[p] is its level, and E[p] over that its duty.
        double level = excess.Average(power => power * power) / excess.Average();
        double threshold = rows.Min() + ((rows.Max() - rows.Min()) / 8);
        long onset = Math.Max(0, Array.FindIndex(rows, power => power >= threshold) - 2) * spectrogram.RowSamples;
        OccupiedBand band = new(centre, width, level, excess.Average() / level, floor, onset) { IsLine = count <= LineBins };
        return band with
        {
            IsRadiosOwnNoise = band.IsSteady && width > 0.5 && Math.Abs(centre) < 0.1
                && level < floor * width * Decibels.ToPower(FilterEdgeDb),
        };
    }

    private static (double Centre, double Width) Extent(Range bins)
    {
        (int first, int count) = bins.GetOffsetAndLength(Spectrogram.Bins);
        return (Spectrogram.FrequencyOf(first + ((count - 1) / 2.0)), (double)count / Spectrogram.Bins);
    }

    private static double MedianAround(double[] power, int bin)
    {
        Span<double> near = stackalloc double[SmoothingBins];
        for (int n = 0; n < near.Length; n++)
        {
            near[n] = power[Math.Clamp(bin + n - (SmoothingBins / 2), 0, power.Length - 1)];
        }

        Sorting.Ascending(near);
        return near[SmoothingBins / 2];
    }

    private static Range Grow(double[] power, int peak, double edge)
    {
        int low = peak, high = peak;
        for (int width = -1; high - low > width;)
        {
            width = high - low;
            int reach = 1 + (int)(WidestNotch * width);
            low = Array.FindIndex(power, Math.Max(0, low - reach), level => level >= edge);
            high = Array.FindLastIndex(power, Math.Min(power.Length - 1, high + reach), level => level >= edge);
        }

        return low..(high + 1);
    }
}
