using System.Diagnostics;
using PopsModem.Hardware.Service;

namespace PopsModem.Hardware.Board;

/// <summary>
/// Keys the transmitter around each burst, within the limits on key-down time and duty cycle. The sending thread only ever raises
/// lines. A thread of the keyer's own drops them, so they fall even if the sender never comes back.
/// </summary>
internal sealed class Keyer : IDisposable
{
    /// <summary>
    /// How long a sender may overrun its burst before it counts as stalled: more than any radio's buffers hold.
    /// </summary>
    public static readonly TimeSpan StallGrace = TimeSpan.FromMilliseconds(750);

    /// <summary>Kept in hand for the scheduler's jitter, so that a burst that was allowed is not cut short.</summary>
    private static readonly TimeSpan Margin = TimeSpan.FromMilliseconds(10);

    private readonly object _gate = new();
    private readonly TransmitLimits _limits;
    private readonly GpioOutputs _outputs;
    private readonly Log _log;
    private readonly IClock _clock;
    private readonly OutputLine[] _raisingOrder;
    private readonly OutputLine[] _droppingOrder;
    private readonly HashSet<OutputLine> _raised = [];

    private TimeSpan _now;
    private TimeSpan _saved;
    private TimeSpan _keyedSince;
    private TimeSpan _burstEnd;
    private TimeSpan _overrun;
    private double _earningRate;
    private volatile bool _isKeyed;
    private bool _isSending;
    private bool _isDisposed;
    private KeyerCounts _counts;

    /// <summary>
    /// Makes a keyer whose lines fall only when <see cref="Update"/> is called; <see cref="Start"/> sees to that.
    /// </summary>
    public Keyer(TransmitLimits limits, IReadOnlyList<OutputLine> lines, GpioOutputs outputs, Log log, IClock clock)
    {
        (_limits, _outputs, _log, _clock) = (limits, outputs, log, clock);
        _raisingOrder = [.. lines.OrderByDescending(line => line.Lead)];
        _droppingOrder = [.. lines.OrderBy(line => line.Tail)];
        (Lead, Tail) = (_raisingOrder.FirstOrDefault()?.Lead ?? default, _droppingOrder.LastOrDefault()?.Tail ?? default);
        (_now, _saved, _earningRate) = (_clock.Now, _limits.MostSaved, _limits.EarningRate(celsius: null));
    }

    /// <summary>The passing of time, which tests control.</summary>
    public interface IClock
    {
        TimeSpan Now { get; }

        void Sleep(TimeSpan time);
    }

    /// <summary>The longest of the lines' lead times.</summary>
    public TimeSpan Lead { get; }

    /// <summary>The longest of the lines' tail times.</summary>
    public TimeSpan Tail { get; }

    /// <summary>Turns false in the middle of a burst if the burst had to be cut; the sender should then stop writing.</summary>
    public bool IsKeyed => _isKeyed;

    /// <summary>The longest burst that the limits allow now.</summary>
    public TimeSpan Allowance
    {
        get
        {
            lock (_gate)
            {
                Advance();
                TimeSpan queued = _isKeyed ? Later(_burstEnd, _now) - _now : TimeSpan.Zero;
                TimeSpan left = Earlier(_saved, _limits.MaxKeyDown - (_isKeyed ? _now - _keyedSince : TimeSpan.Zero));
                return _isDisposed ? TimeSpan.Zero : Later(left - queued - Lead - Tail - _overrun - Margin, TimeSpan.Zero);
            }
        }
    }

    public KeyerCounts Counts
    {
        get
        {
            lock (_gate)
            {
                Advance();
                return _counts with { DutyCycleLimit = _earningRate };
            }
        }
    }

    /// <summary>Makes a keyer on the real clock, with its thread running.</summary>
    public static Keyer Start(TransmitLimits limits, IReadOnlyList<OutputLine> lines, GpioOutputs outputs, Log log)
    {
        Keyer keyer = new(limits, lines, outputs, log, new RealClock());
        new Thread(keyer.Watch) { Name = "keyer", IsBackground = true }.Start();
        return keyer;
    }

    /// <summary>Cuts the duty cycle to suit the CPU's temperature.</summary>
    public void SetTemperature(double? celsius)
    {
        lock (_gate)
        {
            Advance();
            _earningRate = _limits.EarningRate(celsius);
            Monitor.Pulse(_gate);
        }
    }

    /// <summary>Raises the lines, each at its lead time, and returns when the burst may start.</summary>
    /// <returns>False if the limits do not allow a burst that long now.</returns>
    public bool TryKey(TimeSpan burst)
    {
        TimeSpan start;
        lock (_gate)
        {
            if (burst > Allowance || _isDisposed)
            {
                _counts.BurstsRefused++;
                return false;
            }

            start = _now + (_raised.Count == _raisingOrder.Length ? TimeSpan.Zero : Lead);
            (_keyedSince, _burstEnd) = _isKeyed ? (_keyedSince, Later(_burstEnd, start) + burst) : (_now, start + burst);
            (_isKeyed, _isSending) = (true, true);
            Monitor.Pulse(_gate);
        }

        RaiseLines(start);
        return _isKeyed;
    }

    /// <summary>Says that the burst's last sample has been written, and returns at once.</summary>
    /// <param name="stillQueued">How long the radio needs to send what it holds.</param>
    public void Release(TimeSpan stillQueued)
    {
        lock (_gate)
        {
            Advance();
            if (_isSending)
            {
                // Radios hold the key longer than the burst lasts, by about as much each time.
                _overrun = Earlier(Later(_now + stillQueued - _burstEnd, _overrun * 0.9), _limits.MostSaved / 4);
                (_burstEnd, _isSending) = (_now + stillQueued, false);
                Monitor.Pulse(_gate);
            }
        }
    }

    /// <summary>Drops the lines whose time has come, and cuts a burst that has outstayed a limit.</summary>
    /// <returns>How long until there is more to do, or null while the transmitter is off.</returns>
    public TimeSpan? Update()
    {
        lock (_gate)
        {
            Advance();
            if (!_isKeyed)
            {
                return null;
            }

            TimeSpan next = _isSending ? _burstEnd + StallGrace : DropLinesPastTheirTail();
            if (_isKeyed && _now >= (next = Earlier(next, LimitTime())))
            {
                Unkey();
                _counts.BurstsCut++;
                _log.Warning(
                    $"Unkeyed the transmitter after {(_now - _keyedSince).TotalSeconds:0.00} s: a burst did not end in time.");
            }

            return _isKeyed ? next - _now : null;
        }
    }

    /// <summary>Unkeys at once, and refuses every later burst. Safe from any thread, and more than once.</summary>
    public void Dispose()
    {
        lock (_gate)
        {
            _isDisposed = true;
            Advance();
            Unkey();
            Monitor.Pulse(_gate);
        }
    }

    private static TimeSpan Earlier(TimeSpan a, TimeSpan b) => a < b ? a : b;

    private static TimeSpan Later(TimeSpan a, TimeSpan b) => a > b ? a : b;

    private void Advance()
    {
        TimeSpan passed = _clock.Now - _now;
        TimeSpan keyed = _isKeyed ? passed : TimeSpan.Zero;
        _now += passed;
        _saved = Earlier(_saved + (passed * _earningRate) - keyed, _limits.MostSaved);
        _counts.KeyedTime += keyed;
    }

    /// <summary>When staying keyed would break a limit.</summary>
    private TimeSpan LimitTime() => Earlier(_keyedSince + _limits.MaxKeyDown, _now + _saved);

    private void RaiseLines(TimeSpan burstStart)
    {
        foreach (OutputLine line in _raisingOrder)
        {
            _clock.Sleep(burstStart - line.Lead - _clock.Now);
            lock (_gate)
            {
                if (_isKeyed && _raised.Add(line))
                {
                    _outputs.Set(line, active: true);

                    // Waking late must not shorten a lead.
                    burstStart = Later(burstStart, _clock.Now + line.Lead);
                }
            }
        }

        _clock.Sleep(burstStart - _clock.Now);
    }

    /// <returns>When the next line is due.</returns>
    private TimeSpan DropLinesPastTheirTail()
    {
        foreach (OutputLine line in _droppingOrder)
        {
            if (_now < _burstEnd + line.Tail)
            {
                return _burstEnd + line.Tail;
            }

            Drop(line);
        }

        _isKeyed = _now < _burstEnd;
        return _burstEnd;
    }

    private void Unkey()
    {
        (_isKeyed, _isSending) = (false, false);
        Array.ForEach(_droppingOrder, Drop);
    }

    private void Drop(OutputLine line)
    {
        if (_raised.Remove(line))
        {
            _outputs.Set(line, active: false);
        }
    }

    private void Watch()
    {
        lock (_gate)
        {
            while (!_isDisposed)
            {
                Monitor.Wait(_gate, Update() is { } wait ? RealClock.WholeMilliseconds(wait) : Timeout.Infinite);
            }
        }
    }

    private sealed class RealClock : IClock
    {
        private readonly long _origin = Stopwatch.GetTimestamp();

        public TimeSpan Now => Stopwatch.GetElapsedTime(_origin);

        public static int WholeMilliseconds(TimeSpan time) => (int)Math.Ceiling(time.TotalMilliseconds);

        public void Sleep(TimeSpan time)
        {
            if (time > TimeSpan.Zero)
            {
                Thread.Sleep(WholeMilliseconds(time));
            }
        }
    }
}

/// <param name="DutyCycleLimit">The share of the time that may be keyed at the present temperature.</param>
/// <param name="BurstsRefused">Bursts that the limits did not allow.</param>
/// <param name="BurstsCut">Bursts that were still keyed when a limit ran out.</param>
internal record struct KeyerCounts(TimeSpan KeyedTime, double DutyCycleLimit, long BurstsRefused, long BurstsCut);
