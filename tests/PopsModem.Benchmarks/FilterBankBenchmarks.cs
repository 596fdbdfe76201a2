using BenchmarkDotNet.Attributes;
using PopsModem.FilterBank;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Benchmarks;

/// <summary>One slot of the quincunx lattice with N = 1.25·Q and pulses of three symbols, and the FFT that it needs.</summary>
public class FilterBankBenchmarks
{
    private const int Slots = 64;

    private Fft _fft = null!;
    private SynthesisBank _synthesis = null!;
    private AnalysisBank _analysis = null!;
    private SplitBuffer _symbols = null!;
    private SplitBuffer _samples = null!;
    private SplitBuffer _results = null!;

    [Params(32, 128, 1024)]
    public int Subcarriers { get; set; }

    [GlobalSetup]
    public void Prepare()
    {
        Random random = new(1);
        Lattice lattice = new(LatticeKind.Quincunx, Subcarriers, Subcarriers * 5 / 4);
        double[] pulse = [.. Enumerable.Range(0, 3 * lattice.SymbolSamples).Select(_ => random.NextDouble())];
        PulsePair pair = new(lattice, pulse, pulse, rxOffset: 3);
        _fft = new(lattice.PointsPerSlot);
        _synthesis = new(pair);
        _analysis = new(pair);
        _symbols = new(Slots * _fft.Size);
        _results = new(Slots * _fft.Size);
        _samples = new(_synthesis.SampleCount(Slots));
        random.GetItems([-1f, 1f], _symbols.Span.Re);
        random.GetItems([-1f, 1f], _symbols.Span.Im);
        Synthesis();
    }

    [Benchmark(OperationsPerInvoke = Slots)]
    public void Transform() => _fft.Forward(_symbols.Span, _results.Span);

    [Benchmark(OperationsPerInvoke = Slots)]
    public void Synthesis() => _synthesis.Add(_symbols.Span, 0, _samples.Span);

    [Benchmark(OperationsPerInvoke = Slots)]
    public void Analysis() => _analysis.Analyse(_samples.Span, 0, _results.Span);
}
