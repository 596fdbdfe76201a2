using PopsModem.FilterBank;
using PopsModem.Receive.Analysis;
using PopsModem.Signals;

namespace PopsModem.Receive.FrontEnd;

/// <summary>Measures the noise beside a frame in the short gaps between impulses, where no longer stretch is whole.</summary>
internal sealed class GapNoiseMeter
{
    private const int Samples = 64;

    // From 0.47 to 0.53 cycles a sample. So short a window lets the signal into any nearer bin, at -45 dB into these.
    private const int FirstBin = 30;
    private const int Bins = 5;

    private static readonly float[] Window = Windows.Hann(Samples);

    private static readonly float[] EnergyBefore =
        [.. Enumerable.Range(0, Samples + 1).Select(count => Window.Take(count).Sum(weight => weight * weight))];

    private readonly Fft _fft = new(Samples);
    private readonly SplitBuffer _spectrum = new(Samples);

    /// <returns>
    /// The noise, scaled to the whole band and by the alignment's gain, or null if there is no gap; and the share of the samples
    /// that was blanked.
    /// </returns>
    public (double? NoisePower, double BlankedShare) Measure(
        SampleHistory samples, long start, int count, FrameAlignment alignment)
    {
        Span<float> excised = stackalloc float[DamageRecord.Bins];
        double noise = 0, blanked = 0;
        int gaps = 0, stretches = 0;
        for (long first = start; first + Samples <= start + count; first += Samples / 2, stretches++)
        {
            bool isExcised = samples.Damage.Weigh(first, EnergyBefore, excised, out float share);
            blanked += share;
            if (!isExcised && share == 0)
            {
                SplitSpan spectrum = _spectrum.Span;
                samples.Read(first, alignment.Gain, alignment.CarrierOffset, spectrum);
                SplitMath.Weight(spectrum, Window, spectrum);
                _fft.Forward(spectrum);
                noise += SplitMath.Energy(spectrum.Slice(FirstBin, Bins)) / Bins;
                gaps++;
            }
        }

        return (gaps > 0 ? noise / gaps : null, blanked / stretches);
    }
}
