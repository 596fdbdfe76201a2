using BenchmarkDotNet.Attributes;
using PopsModem.Coding;

namespace PopsModem.Benchmarks;

/// <summary>One codeword at rate 1/2. The decoder is given noise, so that it never stops early.</summary>
public class LdpcBenchmarks
{
    private readonly LdpcEncoder _encoder = new();
    private readonly LdpcDecoder _decoder = new();
    private readonly sbyte[] _bits = new Random(1).GetItems<sbyte>([0, -1], BlockLayout.CodewordRoom);
    private readonly sbyte[] _noise = new Random(2).GetItems<sbyte>([-9, -4, -1, 1, 4, 9], BlockLayout.CodewordRoom);
    private readonly sbyte[] _softBits = new sbyte[BlockLayout.CodewordRoom];

    [Params(648, 1296, 1944)]
    public int Length { get; set; }

    [Benchmark]
    public void Encode() => _encoder.Encode(LdpcCode.Of(Length, CodeRate.Half), _bits);

    [Benchmark]
    public bool TenIterations()
    {
        _noise.CopyTo(_softBits, 0);
        return _decoder.Decode(LdpcCode.Of(Length, CodeRate.Half), _softBits, maxIterations: 10, out _);
    }
}
