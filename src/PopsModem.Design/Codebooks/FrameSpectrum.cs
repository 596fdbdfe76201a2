using System.Numerics;
using MathNet.Numerics;
using MathNet.Numerics.IntegralTransforms;
using PopsModem.Adaptation;
using PopsModem.AirFormat;
using PopsModem.Coding;
using PopsModem.Signals;
using PopsModem.Transmit;
using PopsModem.Waveforms;

namespace PopsModem.Design.Codebooks;

/// <summary>
/// Measures a mask on what the transmitter really sends. The pulses are designed to keep it, but the preamble, the header and
/// a frame's two ends are the same in every codebook, and they decide how deep and how near a mask can be.
/// </summary>
internal static class FrameSpectrum
{
    /// <summary>With these two, chance moves the result by about 0.3 dB.</summary>
    private const int Frames = 24;
    private const double ResolutionCycles = 0.002;

    public static Mcs Mcs => new(Modulation.Qam16, CodeRate.Half);

    /// <summary>The highest density of any entry's usual frames beyond an edge, over their mean density in band.</summary>
    /// <param name="edge">In cycles a sample, on either side of the carrier.</param>
    public static double LevelDb(Codebook codebook, double edge) => Cores.Map(
        Enumerable.Range(0, codebook.Entries.Count),
        index => LevelDb(Density(new FrameFormat(codebook, index, Mcs, FrameShape.Usual.BlockBytes)), edge)).Max();

    private static double LevelDb(double[] density, double edge)
    {
        int first = (int)Math.Ceiling(edge * density.Length);
        int bins = (int)Math.Ceiling(ResolutionCycles * density.Length);
        double highest = Enumerable.Range(first, density.Length - (2 * first) - bins + 2)
            .Max(start => density[start..(start + bins)].Average());
        return Decibels.FromPower(highest * CodebookEntry.MaxOccupancy / density.Average());
    }

    /// <summary>From 0 up to the sample rate. A frame starts and ends at zero, so it needs no window.</summary>
    private static double[] Density(FrameFormat format)
    {
        FrameTransmitter transmitter = new();
        Random random = new(0);
        byte[] payload = new byte[format.BlockBytes];
        IqSample[] frame = new IqSample[format.SampleCount];
        Complex[] spectrum = new Complex[BitOperations.RoundUpToPowerOf2((uint)frame.Length)];
        double[] density = new double[spectrum.Length];
        for (int count = 0; count < Frames; count++)
        {
            random.NextBytes(payload);
            transmitter.Write(format, [], payload, frame);
            for (int n = 0; n < spectrum.Length; n++)
            {
                spectrum[n] = n < frame.Length ? new Complex(frame[n].I, frame[n].Q) : 0;
            }

            Fourier.Forward(spectrum);
            for (int bin = 0; bin < density.Length; bin++)
            {
                density[bin] += spectrum[bin].MagnitudeSquared();
            }
        }

        return density;
    }
}
