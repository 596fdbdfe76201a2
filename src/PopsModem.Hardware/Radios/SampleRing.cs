using System.Diagnostics.CodeAnalysis;

namespace PopsModem.Hardware.Radios;

/// <summary>
/// The bounded backlog between the thread that reads a radio and the modem, with the places where samples are missing.
/// </summary>
/// <remarks>
/// Waking a thread costs as much as searching a thousand samples. So the reader says how many it wants, and each side signals
/// only if the other is waiting, and only after letting go of the lock.
/// </remarks>
/// <param name="longestBatch">The most samples that the reader gets at once.</param>
/// <param name="shortestBatch">The fewest samples that it is woken for.</param>
[SuppressMessage("Design", "CA1001", Justification = "A thread that is stuck in a driver may outlive the ring's owner.")]
internal sealed class SampleRing(int capacity, int longestBatch, int antennas = 1, int shortestBatch = 1)
{
    private const int MaxGaps = 256;

    private readonly Lock _gate = new();
    private readonly AutoResetEvent _filled = new(false);
    private readonly AutoResetEvent _taken = new(false);
    private readonly IqSample[][] _samples = AntennaSamples.NewBuffers(antennas, capacity);
    private readonly Queue<(long Position, long Length)> _gaps = new(MaxGaps);
    private long _written;
    private long _read;
    private int _batchSamples;
    private bool _isWoken;
    private bool _isReaderWaiting;
    private bool _isWriterWaiting;

    // Where in the arrays _read lies. An empty ring starts again from the front, which is then still in the cache.
    private int _head;

    // The samples just before that, which the reader is still looking at.
    private int _lent;

    public long Count => Volatile.Read(ref _written) - Volatile.Read(ref _read);

    /// <summary>Whether the last <see cref="Read"/> left samples that no gap parts from it. The next does not wait.</summary>
    public bool WasCutShort { get; private set; }

    /// <summary>Whether as many samples are waiting as the reader is asking for, or may ask for next.</summary>
    private bool HasBatch => Count >= Math.Max(shortestBatch, _batchSamples);

    private bool IsDue => HasBatch || _gaps.Count > 0 || _isWoken;

    /// <summary>
    /// Never waits. If there is no room, the whole backlog becomes one gap: a modem that is too slow then gets long unbroken
    /// stretches of recent samples, where dropping a little of each block would damage every frame.
    /// </summary>
    /// <returns>How many samples were dropped.</returns>
    public long Write(AntennaSamples samples, long gapBefore = 0)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(samples.Length, capacity - longestBatch);
        long dropped = 0;
        bool signals;
        lock (_gate)
        {
            if (_lent + _written - _read + samples.Length > capacity || _gaps.Count == MaxGaps)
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

            _head = _read == _written && _lent == 0 ? 0 : _head;
            int start = (int)((_head + _written - _read) % capacity), untilEnd = Math.Min(samples.Length, capacity - start);
            for (int antenna = 0; antenna < antennas; antenna++)
            {
                samples[antenna][..untilEnd].CopyTo(_samples[antenna].AsSpan(start));
                samples[antenna][untilEnd..].CopyTo(_samples[antenna]);
            }

            _written += samples.Length;
            signals = IsDue && Clear(ref _isReaderWaiting);
        }

        Signal(_filled, signals);
        return dropped;
    }

    /// <summary>
    /// The samples up to the next gap, after waiting a while for a batch. They are not copied, and are valid until the next call.
    /// </summary>
    public AntennaSamples Read(int batchSamples, int mostSamples, TimeSpan wait, out long gapAfter)
    {
        bool waits, signals;
        lock (_gate)
        {
            _lent = 0;
            _batchSamples = batchSamples;
            waits = _isReaderWaiting = !IsDue;
            signals = waits && Clear(ref _isWriterWaiting);
        }

        Signal(_taken, signals);
        if (waits)
        {
            _filled.WaitOne(wait);
        }

        AntennaSamples samples;
        lock (_gate)
        {
            samples = Lend(Math.Min(mostSamples, longestBatch), out gapAfter);
            _batchSamples = 0;
            _isWoken = WasCutShort;
            _isReaderWaiting = false;
            signals = !HasBatch && Clear(ref _isWriterWaiting);
        }

        Signal(_taken, signals);
        return samples;
    }

    /// <summary>Makes the current or the next <see cref="Read"/> return without waiting.</summary>
    public void Wake()
    {
        bool signals;
        lock (_gate)
        {
            _isWoken = true;
            signals = Clear(ref _isReaderWaiting);
        }

        Signal(_filled, signals);
    }

    /// <summary>Whether the reader has taken every batch, after waiting a while for that.</summary>
    public bool WaitUntilTaken(TimeSpan wait)
    {
        if (!HasBatch)
        {
            return true;
        }

        bool waits;
        lock (_gate)
        {
            waits = _isWriterWaiting = HasBatch;
        }

        return !waits || (_taken.WaitOne(wait) && !HasBatch);
    }

    /// <summary>Returns whether the flag was set.</summary>
    private static bool Clear(ref bool flag)
    {
        bool wasSet = flag;
        flag = false;
        return wasSet;
    }

    private static void Signal(AutoResetEvent signal, bool isWanted)
    {
        if (isWanted)
        {
            signal.Set();
        }
    }

    private AntennaSamples Lend(int mostSamples, out long gapAfter)
    {
        long end = _gaps.TryPeek(out (long Position, long Length) next) ? next.Position : _written;
        _lent = (int)Math.Min(end - _read, Math.Min(mostSamples, capacity - _head));
        AntennaSamples samples = AntennaSamples.Of(_samples, capacity).Slice(_head, _lent);
        _head = (_head + _lent) % capacity;
        _read += _lent;
        WasCutShort = _read < end;
        gapAfter = _gaps.Count > 0 && _read == end ? _gaps.Dequeue().Length : 0;
        return samples;
    }
}
