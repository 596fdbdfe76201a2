using PopsModem.FilterBank;
using PopsModem.Receive.Analysis;
using PopsModem.Signals;

namespace PopsModem.Receive.FrontEnd;

/// <summary>Measures the noise in the empty bands beside a frame, where no other signal is or was.</summary>
/// <remarks>Inside the band, noise cannot be told from the waveform's own interference, which may be far the stronger.</remarks>
internal sealed class GuardBandMeter
{
    /// <summary>In each band: its 17 bins, of which a Hann window correlates neighbours by 2/3 and the next by 1/6.</summary>
    public const double IndependentValues = 9;

    private const int Samples = 512;

    // In cycles a sample: clear of the header's skirts, and short of the edge of most filters.
    private const double GuardStart = 0.435;
    private const double GuardEnd = 0.465;

    private const int StartBin = (int)(GuardStart * Samples);
    private const int EndBin = (int)(GuardEnd * Samples);
    private const int Bins = EndBin - StartBin + 1;

    // The rest of the empty band, on both sides of half the sample rate.
    private const int EdgeBin = (int)(0.475 * Samples);
    private const int EdgeBins = Samples - (2 * EdgeBin) + 1;

    private static readonly float[] Window = Windows.Hann(Samples);

    private readonly Fft _fft = new(Samples);
    private readonly SplitBuffer _spectrum = new(Samples);
    private readonly SplitBuffer _lastBands = new(2 * Bins);
    private readonly GapNoiseMeter _gaps = new();
    private double? _lastPower;

    /// <summary>Of the samples that were measured last, those that the front end had blanked.</summary>
    public double BlankedShare { get; private set; }

    /// <summary>For each band, the squared correlation coefficient of the last two spectra that were measured.</summary>
    public (double Below, double Above) Likeness { get; private set; }

    /// <summary>
    /// The noise below, above and farthest from the frame, scaled to the whole band and by the alignment's gain.
    /// </summary>
    /// <remarks>
    /// Excision leaves a band too quiet and its edges too loud, and blanking spreads our own signal into it. The other side then
    /// stands in; failing that the gaps between the blanks, or the last frame's measure, but never more than
    /// <paramref name="inBandPower"/>.
    /// </remarks>
    public (double Below, double Above, double Edge) Measure(
        SampleHistory samples, long start, FrameAlignment alignment, double inBandPower)
    {
        double offset = alignment.CarrierOffset, scale = alignment.Gain * alignment.Gain;
        bool isBelowSpoilt = samples.Damage.Touches(start, start + Samples, offset - GuardEnd, offset - GuardStart);
        bool isAboveSpoilt = samples.Damage.Touches(start, start + Samples, offset + GuardStart, offset + GuardEnd);
        BlankedShare = 0;
        if (isBelowSpoilt && isAboveSpoilt)
        {
            (double? inGaps, double blanked) = _gaps.Measure(samples, start, Samples, alignment);
            BlankedShare = blanked;
            _lastPower = (inGaps / scale) ?? _lastPower;
            double power = Math.Min(inBandPower, (_lastPower * scale) ?? inBandPower);
            Likeness = (1 / IndependentValues, 1 / IndependentValues);
            return (power, power, power);
        }

        SplitSpan spectrum = _spectrum.Span;
        samples.Read(start, alignment.Gain, offset, spectrum);
        SplitMath.Weight(spectrum, Window, spectrum);
        _fft.Forward(spectrum);
        SplitSpan lower = spectrum.Slice(isBelowSpoilt ? StartBin : Samples - EndBin, Bins);
        SplitSpan upper = spectrum.Slice(isAboveSpoilt ? Samples - EndBin : StartBin, Bins);
        double below = SplitMath.Energy(lower) / Bins, above = SplitMath.Energy(upper) / Bins;
        Likeness = (Replace(_lastBands.Slice(0, Bins), lower), Replace(_lastBands.Slice(Bins, Bins), upper));
        _lastPower = (below + above) / (2 * scale);
        bool isEdgeSpoilt = isBelowSpoilt || isAboveSpoilt;
        return (below, above, isEdgeSpoilt ? below : SplitMath.Energy(spectrum.Slice(EdgeBin, EdgeBins)) / EdgeBins);
    }

    /// <summary>Keeps a band's spectrum in place of the last, and returns how alike they are.</summary>
    private static double Replace(SplitSpan last, SplitSpan band)
    {
        double likeness = SplitMath.Correlate(band, last).Power() / ((double)SplitMath.Energy(band) * SplitMath.Energy(last));
        band.CopyTo(last);
        return double.IsFinite(likeness) ? likeness : 1 / IndependentValues;
    }
}
