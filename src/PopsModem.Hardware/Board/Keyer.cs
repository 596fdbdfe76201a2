using Microsoft.Extensions.Logging;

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

    /// <summary>What each punctual burst leaves of the allowance for overruns: a slow one is forgotten in about ten.</summary>
    private const double OverrunKept = 0.9;

    private readonly object _gate = new();
    private readonly TransmitLimits _limits;
    private readonly ILogger _log;
    private readonly TimeProvider _clock;
    private readonly KeyedLines _lines;
    private readonly AirTimeAccount _airTime;

    private TimeSpan _now;
    private TimeSpan _keyedSince;
    private TimeSpan _burstEnd;
    private TimeSpan _overrun;
    private TimeSpan _watcherWakesAt;
    private volatile bool _isKeyed;
    private bool _isSending;
    private bool _isDisposed;
    private long _burstsCut;

    /// <summary>
    /// Makes a keyer whose lines fall only when <see cref="Update"/> is called; <see cref="Start"/> sees to that.
    /// </summary>
    public Keyer(TransmitLimits limits, IReadOnlyList<OutputLine> lines, GpioOutputs outputs, ILogger log, TimeProvider clock)
    {
        _limits = limits;
        _log = log;
        _clock = clock;
        _now = clock.Now;
        _lines = new KeyedLines(lines, outputs);
        _airTime = new AirTimeAccount(limits);
    }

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
                TimeSpan left = Earlier(_airTime.Saved, _limits.MaxKeyDown - (_isKeyed ? _now - _keyedSince : TimeSpan.Zero));
                return _isDisposed ? TimeSpan.Zero : Later(left - queued - Overhead, TimeSpan.Zero);
            }
        }
    }

    /// <summary>What <see cref="Allowance"/> comes to after a long rest.</summary>
    public TimeSpan LongestBurst => Later(_limits.MostSaved - Overhead, TimeSpan.Zero);

    public KeyerCounts Counts
    {
        get
        {
            lock (_gate)
            {
                Advance();
                return new KeyerCounts(_airTime.Spent, _airTime.EarningRate, _burstsCut);
            }
        }
    }

    private TimeSpan Overhead => _lines.LongestLead + _lines.LongestTail + _overrun + Margin;

    /// <summary>Makes a keyer on the real clock, with its thread running.</summary>
    public static Keyer Start(TransmitLimits limits, IReadOnlyList<OutputLine> lines, GpioOutputs outputs, ILogger log)
    {
        Keyer keyer = new(limits, lines, outputs, log, TimeProvider.System);
        new Thread(keyer.Watch) { Name = "keyer", IsBackground = true }.Start();
        return keyer;
    }

    /// <summary>Cuts the duty cycle to suit the CPU's temperature.</summary>
    public void SetTemperature(double? celsius)
    {
        lock (_gate)
        {
            Advance();
            _airTime.SetTemperature(celsius);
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
                return false;
            }

            start = _now + (_lines.AreAllRaised ? TimeSpan.Zero : _lines.LongestLead);
            _keyedSince = _isKeyed ? _keyedSince : _now;
            _burstEnd = (_isKeyed ? Later(_burstEnd, start) : start) + burst;
            _isKeyed = true;
            _isSending = true;
            WakeWatcherBy(Earlier(_burstEnd + StallGrace, LimitTime()));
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
                // Radios hold the key longer than the burst lasts, by about as much each time. The cap leaves most of the
                // savings for bursts, whatever happened to the last one.
                _overrun = Earlier(Later(_now + stillQueued - _burstEnd, _overrun * OverrunKept), _limits.MostSaved / 4);
                _burstEnd = _now + stillQueued;
                _isSending = false;
                WakeWatcherBy(_lines.IsEmpty ? LimitTime() : _now);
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
                _burstsCut++;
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
        // With no line to drop, no thread need wake at a burst's end: the key is let go afterwards, as of that moment.
        TimeSpan now = _clock.Now;
        if (_lines.IsEmpty && _isKeyed && !_isSending && now >= _burstEnd)
        {
            PassUntil(Later(_burstEnd, _now));
            _isKeyed = false;
        }

        PassUntil(now);
    }

    private void PassUntil(TimeSpan time)
    {
        _airTime.Pass(time - _now, _isKeyed);
        _now = time;
    }

    private void WakeWatcherBy(TimeSpan time)
    {
        if (time < _watcherWakesAt)
        {
            Monitor.Pulse(_gate);
        }
    }

    /// <summary>When staying keyed would break a limit.</summary>
    private TimeSpan LimitTime() => Earlier(_keyedSince + _limits.MaxKeyDown, _now + _airTime.Saved);

    private void RaiseLines(TimeSpan burstStart)
    {
        foreach (OutputLine line in _lines.RaisingOrder)
        {
            _clock.Sleep(burstStart - line.Lead - _clock.Now);
            lock (_gate)
            {
                if (_isKeyed && _lines.TryRaise(line))
                {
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
        TimeSpan? nextTail = _lines.DropThoseDue(_now - _burstEnd);
        _isKeyed = nextTail is not null || _now < _burstEnd;
        return _burstEnd + (nextTail ?? TimeSpan.Zero);
    }

    private void Unkey()
    {
        _isKeyed = false;
        _isSending = false;
        _lines.DropAll();
    }

    private void Watch()
    {
        lock (_gate)
        {
            while (!_isDisposed)
            {
                TimeSpan? wait = Update();
                if (_lines.IsEmpty && !_isSending && !(_isKeyed && LimitTime() < _burstEnd))
                {
                    // Nothing is to be dropped, and a burst that begins meanwhile cannot stall sooner, so none need wake this.
                    wait = StallGrace;
                }

                _watcherWakesAt = _now + wait ?? TimeSpan.MaxValue;
                Monitor.Wait(_gate, wait?.WholeMilliseconds() ?? Timeout.Infinite);
            }
        }
    }
}

/// <param name="DutyCycleLimit">The share of the time that may be keyed at the present temperature.</param>
/// <param name="BurstsCut">Bursts that were still keyed when a limit ran out.</param>
internal readonly record struct KeyerCounts(TimeSpan KeyedTime, double DutyCycleLimit, long BurstsCut);
