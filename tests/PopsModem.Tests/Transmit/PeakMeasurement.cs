using PopsModem.AirFormat;
using PopsModem.Coding;
using PopsModem.Signals;
using PopsModem.Transmit;
using PopsModem.Waveforms;

namespace PopsModem.Tests.Transmit;

/// <summary>Measures what a ceiling does to a long frame of random bytes.</summary>
internal static class PeakMeasurement
{
    public static PeakLevel At(double ceilingDb, int entry, Mcs mcs, int seed)
    {
        FrameFormat format = new(BuiltInCodebooks.Default, entry, mcs, FrameFormat.MaxBlockBytes, mcs.BitsPerSymbol);
        byte[] bytes = new byte[format.BlockBytes * format.BlockCount];
        new Random(seed).NextBytes(bytes);
        IqSample[] samples = new IqSample[format.SampleCount];
        new FrameTransmitter().Write(format, [], bytes, samples);
        SplitSpan clean = new SplitBuffer(samples.Length + (2 * PeakCanceller.MarginSamples)).Span;
        SplitSpan reduced = new SplitBuffer(clean.Length).Span;
        SplitMath.Split(samples, 1, clean.Slice(PeakCanceller.MarginSamples, samples.Length));
        clean.CopyTo(reduced);
        new PeakCanceller().Apply(reduced, (float)Math.Sqrt(FrameTransmitter.MeanPower * Decibels.ToPower(ceilingDb)));

        // Sums of floats are too coarse for a small difference of two energies.
        double before = 0, after = 0, common = 0;
        for (int n = 0; n < clean.Length; n++)
        {
            before += clean[n].Power();
            after += reduced[n].Power();
            common += (reduced[n].Real * clean[n].Real) + (reduced[n].Imaginary * clean[n].Imaginary);
        }

        double signal = common * common / before;
        return new PeakLevel(ceilingDb, ceilingDb - Decibels.FromPower(after / before), Decibels.FromPower((after / signal) - 1));
    }
}
