using PopsModem.IO.Recordings;

namespace PopsModem.Lab.Inspection;

/// <summary>A recording, read through an <see cref="IqAligner"/>.</summary>
internal sealed class AlignedSource(ISampleSource recording, IqAligner aligner) : ISampleSource
{
    private readonly IqSample[] _block = new IqSample[IqAligner.BlockSamples];
    private ReadOnlyMemory<IqSample> _settled;
    private bool _hasEnded;

    public string Name => recording.Name;

    public string Description => recording.Description;

    public double? SampleRate => recording.SampleRate;

    public double? Frequency => recording.Frequency;

    public double? Progress => recording.Progress;

    public bool IsLive => recording.IsLive;

    public IReadOnlyList<string> Warnings => recording.Warnings;

    public int Read(Span<IqSample> samples)
    {
        while (_settled.IsEmpty && !_hasEnded)
        {
            int read = recording.Read(_block);
            _hasEnded = read == 0;
            _settled = (_hasEnded ? aligner.Flush() : aligner.Process(_block.AsSpan(0, read))).ToArray();
        }

        int count = Math.Min(samples.Length, _settled.Length);
        _settled.Span[..count].CopyTo(samples);
        _settled = _settled[count..];
        return count;
    }

    public void Dispose() => recording.Dispose();
}
