using System.Numerics;
using MathNet.Numerics.Distributions;
using PopsModem.Coding;
using PopsModem.Signals;

namespace PopsModem.Tests.Coding;

/// <summary>
/// Sends coded blocks through noise and flat fading that the decoder is told about, with no waveform in between.
/// </summary>
internal sealed class CodedChannel(Mcs mcs, int blockBytes, int seed = 1)
{
    private readonly Random _random = new(seed);

    /// <summary>The power gain of each symbol, given its place from 0 to 1 in the block.</summary>
    public Func<Random, double, double> Gain { get; init; } = (_, _) => 1;

    /// <summary>How much too high the SNR is that the decoder is given.</summary>
    public double SnrErrorDb { get; init; }

    public static double Rayleigh(Random random, double place) => Exponential.Sample(random, 1);

    /// <exception cref="InvalidDataException">A block passed its check with wrong bytes.</exception>
    public double BlockLoss(double snrDb, int blocks)
    {
        BlockEncoder encoder = new();
        BlockDecoder decoder = new();
        SplitSpan symbols = new SplitBuffer(BlockLayout.SymbolCount(mcs, blockBytes)).Span;
        byte[] sent = new byte[blockBytes], received = new byte[blockBytes];
        float[] toldSnr = new float[symbols.Length];
        double[] noise = new double[2 * symbols.Length];
        double meanSnr = Decibels.ToPower(snrDb);
        double snrError = Decibels.ToPower(SnrErrorDb);
        int lost = 0;
        for (int block = 0; block < blocks; block++)
        {
            _random.NextBytes(sent);
            encoder.Encode(sent, mcs, symbols);
            Normal.Samples(_random, noise, 0, Math.Sqrt(0.5));
            for (int index = 0; index < symbols.Length; index++)
            {
                double snr = meanSnr * Gain(_random, (double)index / symbols.Length);
                symbols[index] += new Complex(noise[2 * index], noise[(2 * index) + 1]) / Math.Sqrt(snr);
                toldSnr[index] = (float)(snr * snrError);
            }

            if (!decoder.Decode(symbols, toldSnr, mcs, received).Ok)
            {
                lost++;
            }
            else if (!sent.SequenceEqual(received))
            {
                throw new InvalidDataException("A block passed its check with wrong bytes.");
            }
        }

        return (double)lost / blocks;
    }
}
