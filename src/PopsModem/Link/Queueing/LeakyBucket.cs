namespace PopsModem.Link.Queueing;

/// <summary>Meters traffic: bytes fill it, and it drains at a given rate.</summary>
internal struct LeakyBucket
{
    private double _bytes;
    private long _drainedAt;

    /// <summary>Returns the bytes that are left.</summary>
    public double Drain(long now, double bytesPerSample)
    {
        _bytes = Math.Max(0, _bytes - ((now - _drainedAt) * bytesPerSample));
        _drainedAt = now;
        return _bytes;
    }

    public void Add(int bytes, double mostBytes) => _bytes = Math.Min(mostBytes, _bytes + bytes);
}
