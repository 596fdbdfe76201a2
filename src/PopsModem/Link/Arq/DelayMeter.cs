namespace PopsModem.Link.Arq;

/// <summary>The mean delay of the packets of the last second or two.</summary>
internal sealed class DelayMeter(LinkSettings settings)
{
    private readonly long _window = settings.ToSamples(1);
    private (double Sum, long Count) _earlier;
    private (double Sum, long Count) _latest;
    private long _latestSince;

    public void Add(long now, long delaySamples)
    {
        Roll(now);
        _latest = (_latest.Sum + delaySamples, _latest.Count + 1);
    }

    /// <summary>Null if there were none.</summary>
    public double? MeanSeconds(long now)
    {
        Roll(now);
        long count = _earlier.Count + _latest.Count;
        return count == 0 ? null : (_earlier.Sum + _latest.Sum) / count / settings.SampleRate;
    }

    private void Roll(long now)
    {
        if (now - _latestSince >= _window)
        {
            _earlier = now - _latestSince < 2 * _window ? _latest : default;
            _latest = default;
            _latestSince = now - (now % _window);
        }
    }
}
