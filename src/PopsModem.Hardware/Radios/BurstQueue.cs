using PopsModem.Signals;

namespace PopsModem.Hardware.Radios;

/// <summary>
/// The ring between the modem and the thread that writes to a radio: one burst going out and one waiting. A burst enters
/// whole, so a modem that is late can delay it but never leave a hole in it.
/// </summary>
internal sealed class BurstQueue
{
    private const int Slots = 2;

    private readonly object _gate = new();
    private readonly IqSample[][] _buffers = [[], []];
    private readonly int[] _lengths = new int[Slots];
    private long _added;
    private long _started;
    private long _finished;

    public bool HasRoom => _added - Volatile.Read(ref _finished) < Slots;

    private bool IsEmpty => Volatile.Read(ref _finished) == Volatile.Read(ref _added);

    private bool IsStarted => IsEmpty || Volatile.Read(ref _started) > Volatile.Read(ref _finished);

    /// <summary>Where the next burst will lie, while there is room for one. One that is made there need not be copied.</summary>
    public IqSample[] NextStorage(int samples)
    {
        ref IqSample[] storage = ref _buffers[_added % Slots];
        SampleArray.Take(ref storage, samples);
        return storage;
    }

    /// <summary>Copies a burst in, if there is room. For one thread only.</summary>
    public bool TryAdd(ReadOnlySpan<IqSample> burst)
    {
        if (!HasRoom)
        {
            return false;
        }

        int slot = (int)(_added % Slots);
        burst.CopyTo(SampleArray.Take(ref _buffers[slot], burst.Length));
        _lengths[slot] = burst.Length;
        Set(ref _added, _added + 1);
        return true;
    }

    /// <summary>The oldest burst, which stays until <see cref="Finish"/>; empty if none comes in time.</summary>
    public ReadOnlySpan<IqSample> Peek(TimeSpan wait) => WaitUntil(static queue => queue._finished < queue._added, wait)
        ? _buffers[_finished % Slots].AsSpan(0, _lengths[_finished % Slots])
        : default;

    /// <summary>Notes that the driver has been offered the first samples of the oldest burst.</summary>
    public void MarkStarted() => Set(ref _started, _finished + 1);

    public void Finish() => Set(ref _finished, _finished + 1);

    public bool WaitForRoom(TimeSpan wait) => WaitUntil(static queue => queue.HasRoom, wait);

    public bool WaitUntilEmpty(TimeSpan wait) => IsEmpty || WaitUntil(static queue => queue.IsEmpty, wait);

    /// <summary>Whether the writing thread has caught up: it has nothing to send, or is under way with it.</summary>
    public bool WaitUntilStarted(TimeSpan wait) => IsStarted || WaitUntil(static queue => queue.IsStarted, wait);

    private void Set(ref long count, long value)
    {
        lock (_gate)
        {
            count = value;
            Monitor.PulseAll(_gate);
        }
    }

    private bool WaitUntil(Func<BurstQueue, bool> holds, TimeSpan wait)
    {
        lock (_gate)
        {
            return holds(this) || (Monitor.Wait(_gate, wait) && holds(this));
        }
    }
}
