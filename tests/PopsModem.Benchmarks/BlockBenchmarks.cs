using System.Numerics;
using BenchmarkDotNet.Attributes;
using MathNet.Numerics.Distributions;
using PopsModem.Coding;
using PopsModem.Signals;

namespace PopsModem.Benchmarks;

/// <summary>A block of 1500 bytes at 16-QAM 1/2, with a wide margin and with almost none.</summary>
public class BlockBenchmarks
{
    private static readonly Mcs Scheme = new(Modulation.Qam16, CodeRate.Half);

    private readonly BlockEncoder _encoder = new();
    private readonly BlockDecoder _decoder = new();
    private readonly byte[] _bytes = new byte[1500];
    private readonly SplitBuffer _symbols = new(BlockLayout.SymbolCount(Scheme, 1500));
    private readonly float[] _snr = new float[BlockLayout.SymbolCount(Scheme, 1500)];

    [Params(20, 7.5)]
    public double SnrDb { get; set; }

    [GlobalSetup]
    public void Prepare()
    {
        Normal noise = new(0, Math.Sqrt(Decibels.ToPower(-SnrDb) / 2), new Random(1));
        SplitSpan symbols = _symbols.Span;
        Encode();
        Array.Fill(_snr, (float)Decibels.ToPower(SnrDb));
        for (int index = 0; index < symbols.Length; index++)
        {
            symbols[index] += new Complex(noise.Sample(), noise.Sample());
        }
    }

    [Benchmark]
    public void Encode() => _encoder.Encode(_bytes, Scheme, _symbols.Span);

    [Benchmark]
    public bool Decode() => _decoder.Decode(_symbols.Span, _snr, Scheme, _bytes).Ok;
}
