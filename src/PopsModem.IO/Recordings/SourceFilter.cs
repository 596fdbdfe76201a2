namespace PopsModem.IO.Recordings;

/// <summary>A source whose samples are made from another's, which it owns, and which it is like in all else.</summary>
internal abstract class SourceFilter(ISampleSource inner) : ISampleSource
{
    public string Name => inner.Name;

    public string Description => inner.Description;

    public virtual double? SampleRate => inner.SampleRate;

    public virtual double? Frequency => inner.Frequency;

    public virtual double? Progress => inner.Progress;

    public bool IsLive => inner.IsLive;

    public bool IsBehind => inner.IsBehind;

    public double TuningErrorHz => inner.TuningErrorHz;

    public int Tracks => inner.Tracks;

    public IReadOnlyList<string> Warnings => inner.Warnings;

    protected ISampleSource Inner => inner;

    public int Read(Span<IqSample> samples) => Read(samples, []);

    public abstract int Read(Span<IqSample> samples, Span<IqSample> second);

    public void Dispose() => inner.Dispose();
}
