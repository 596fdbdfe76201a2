namespace PopsModem.Hardware.Radios;

/// <summary>
/// The bounded backlog between the thread that reads a radio and the modem, with the places where samples are missing.
/// </summary>
internal sealed class SampleRing(int capacity)
{
    private const int MaxGaps = 256;

    private readonly object _gate = new();
    private readonly IqSample[] _samples = new IqSample[capacity];
    private readonly Queue<(long Position, long Length)> _gaps = new(MaxGaps);
    private long _written;
    private long _read;
    private bool _isWoken;

    /// <summary>
    /// Never waits. If there is no room, the whole backlog becomes one gap: a modem that is too slow then gets long unbroken
    /// stretches of recent samples, where dropping a little of each block would damage every frame.
    /// </summary>
    /// <returns>How many samples were dropped.</returns>
    public long Write(ReadOnlySpan<IqSample> samples, long gapBefore = 0)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(samples.Length, capacity);
        lock (_gate)
        {
            long dropped = 0;
            if (_written - _read + samples.Length > capacity || _gaps.Count == MaxGaps)
            {
                dropped = _written - _read;
                _read = _written;
                while (_gaps.TryDequeue(out (long Position, long Length) gap))
                {
                    gapBefore += gap.Length;
                }
            }

            if (gapBefore + dropped > 0)
            {
                _gaps.Enqueue((_written, gapBefore + dropped));
            }

            int start = (int)(_written % capacity), untilEnd = Math.Min(samples.Length, capacity - start);
            samples[..untilEnd].CopyTo(_samples.AsSpan(start));
            samples[untilEnd..].CopyTo(_samples);
            _written += samples.Length;
            Monitor.PulseAll(_gate);
            return dropped;
        }
    }

    /// <summary>Takes samples up to the next gap, waiting for some if there are none. Returns their number.</summary>
    public int Read(Span<IqSample> samples, TimeSpan wait, out long gapAfter)
    {
        lock (_gate)
        {
            if (_read == _written && _gaps.Count == 0 && !_isWoken)
            {
                Monitor.Wait(_gate, wait);
            }

            long end = _gaps.TryPeek(out (long Position, long Length) next) ? next.Position : _written;
            int start = (int)(_read % capacity), count = (int)Math.Min(end - _read, Math.Min(samples.Length, capacity - start));
            _samples.AsSpan(start, count).CopyTo(samples);
            _read = _read + count;
            _isWoken = false;
            gapAfter = _gaps.Count > 0 && _read == end ? _gaps.Dequeue().Length : 0;
            Monitor.PulseAll(_gate);
            return count;
        }
    }

    /// <summary>Makes the current or the next <see cref="Read"/> return without waiting.</summary>
    public void Wake()
    {
        lock (_gate)
        {
            _isWoken = true;
            Monitor.PulseAll(_gate);
        }
    }

    /// <summary>Whether the reader has taken every sample, after waiting a while for that.</summary>
    public bool WaitUntilEmpty(TimeSpan wait)
    {
        lock (_gate)
        {
            return _read == _written || (Monitor.Wait(_gate, wait) && _read == _written);
        }
    }
}
