namespace PopsModem.IO.Recordings;

/// <summary>The latest samples of a stream, in a ring: <see cref="Older"/>, and then <see cref="Newer"/>.</summary>
internal sealed class RecentSamples(int capacity)
{
    private readonly IqSample[] _ring = new IqSample[capacity];
    private long _added;

    public int Count => (int)Math.Min(_added, _ring.Length);

    public ReadOnlySpan<IqSample> Older => _ring.AsSpan(Next..Count);

    public ReadOnlySpan<IqSample> Newer => _ring.AsSpan(0, Next);

    private int Next => (int)(_added % _ring.Length);

    public void Add(ReadOnlySpan<IqSample> samples)
    {
        while (!samples.IsEmpty)
        {
            int count = Math.Min(samples.Length, _ring.Length - Next);
            samples[..count].CopyTo(_ring.AsSpan(Next));
            samples = samples[count..];
            _added += count;
        }
    }
}
