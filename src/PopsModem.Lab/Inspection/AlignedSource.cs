using PopsModem.IO.Recordings;

namespace PopsModem.Lab.Inspection;

/// <summary>A recording of one track, read through an <see cref="IqAligner"/>.</summary>
internal sealed class AlignedSource(ISampleSource recording, IqAligner aligner) : SourceFilter(recording)
{
    private readonly IqSample[] _block = new IqSample[IqAligner.BlockSamples];
    private ReadOnlyMemory<IqSample> _settled;
    private bool _hasEnded;

    public override int Read(Span<IqSample> samples, Span<IqSample> second)
    {
        while (_settled.IsEmpty && !_hasEnded)
        {
            int read = Inner.Read(_block);
            _hasEnded = read == 0;
            _settled = (_hasEnded ? aligner.Flush() : aligner.Process(_block.AsSpan(0, read))).ToArray();
        }

        int count = Math.Min(samples.Length, _settled.Length);
        _settled.Span[..count].CopyTo(samples);
        _settled = _settled[count..];
        return count;
    }
}
