using System.Diagnostics;
using PopsModem.Hardware.Service;

namespace PopsModem.Hardware.Board;

/// <summary>
/// Keys the transmitter around each burst, within the limits on key-down time and duty cycle. The sending thread only ever raises
/// lines. A thread of the keyer's own drops them, so they fall even if the sender never comes back.
/// </summary>
internal sealed class Keyer : IDisposable
{
    /// <summary>How long a sender may overrun its burst before it counts as stalled: more than any radio's buffers hold.</summary>
    public static readonly TimeSpan StallGrace = TimeSpan.FromMilliseconds(750);

    /// <summary>Kept in hand for the scheduler's jitter, so that a burst that was allowed is not cut short.</summary>
    private static readonly TimeSpan Margin = TimeSpan.FromMilliseconds(10);

    private readonly object gate = new();
    private readonly TransmitLimits limits;
    private readonly GpioOutputs outputs;
    private readonly Log log;
    private readonly IClock clock;
    private readonly OutputLine[] raisingOrder;
    private readonly OutputLine[] droppingOrder;
    private readonly HashSet<OutputLine> raised = [];

    private TimeSpan now;
    private TimeSpan saved;
    private TimeSpan keyedSince;
    private TimeSpan burstEnd;
    private TimeSpan overrun;
    private double earningRate;
    private volatile bool isKeyed;
    private bool isSending;
    private bool isDisposed;
    private KeyerCounts counts;

    /// <summary>Makes a keyer whose lines fall only when <see cref="Update"/> is called; <see cref="Start"/> sees to that.</summary>
    public Keyer(TransmitLimits limits, IReadOnlyList<OutputLine> lines, GpioOutputs outputs, Log log, IClock clock)
    {
        (this.limits, this.outputs, this.log, this.clock) = (limits, outputs, log, clock);
        raisingOrder = [.. lines.OrderByDescending(line => line.Lead)];
        droppingOrder = [.. lines.OrderBy(line => line.Tail)];
        (Lead, Tail) = (raisingOrder.FirstOrDefault()?.Lead ?? default, droppingOrder.LastOrDefault()?.Tail ?? default);
        (now, saved, earningRate) = (clock.Now, limits.MostSaved, limits.EarningRate(celsius: null));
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
    public bool IsKeyed => isKeyed;

    /// <summary>The longest burst that the limits allow now.</summary>
    public TimeSpan Allowance
    {
        get
        {
            lock (gate)
            {
                Advance();
                TimeSpan queued = isKeyed ? Later(burstEnd, now) - now : TimeSpan.Zero;
                TimeSpan left = Earlier(saved, limits.MaxKeyDown - (isKeyed ? now - keyedSince : TimeSpan.Zero));
                return isDisposed ? TimeSpan.Zero : Later(left - queued - Lead - Tail - overrun - Margin, TimeSpan.Zero);
            }
        }
    }

    public KeyerCounts Counts
    {
        get
        {
            lock (gate)
            {
                Advance();
                return counts with { DutyCycleLimit = earningRate };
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
        lock (gate)
        {
            Advance();
            earningRate = limits.EarningRate(celsius);
            Monitor.Pulse(gate);
        }
    }

    /// <summary>Raises the lines, each at its lead time, and returns when the burst may start.</summary>
    /// <returns>False if the limits do not allow a burst that long now.</returns>
    public bool TryKey(TimeSpan burst)
    {
        TimeSpan start;
        lock (gate)
        {
            if (burst > Allowance || isDisposed)
            {
                counts.BurstsRefused++;
                return false;
            }

            start = now + (raised.Count == raisingOrder.Length ? TimeSpan.Zero : Lead);
            (keyedSince, burstEnd) = isKeyed ? (keyedSince, Later(burstEnd, start) + burst) : (now, start + burst);
            (isKeyed, isSending) = (true, true);
            Monitor.Pulse(gate);
        }

        RaiseLines(start);
        return isKeyed;
    }

    /// <summary>Says that the burst's last sample has been written, and returns at once.</summary>
    /// <param name="stillQueued">How long the radio needs to send what it holds.</param>
    public void Release(TimeSpan stillQueued)
    {
        lock (gate)
        {
            Advance();
            if (isSending)
            {
                // Radios hold the key longer than the burst lasts, by about as much each time.
                overrun = Earlier(Later(now + stillQueued - burstEnd, overrun * 0.9), limits.MostSaved / 4);
                (burstEnd, isSending) = (now + stillQueued, false);
                Monitor.Pulse(gate);
            }
        }
    }

    /// <summary>Drops the lines whose time has come, and cuts a burst that has outstayed a limit.</summary>
    /// <returns>How long until there is more to do, or null while the transmitter is off.</returns>
    public TimeSpan? Update()
    {
        lock (gate)
        {
            Advance();
            if (!isKeyed)
            {
                return null;
            }

            TimeSpan next = isSending ? burstEnd + StallGrace : DropLinesPastTheirTail();
            if (isKeyed && now >= (next = Earlier(next, LimitTime())))
            {
                Unkey();
                counts.BurstsCut++;
                log.Warning($"Unkeyed the transmitter after {(now - keyedSince).TotalSeconds:0.00} s: a burst did not end in time.");
            }

            return isKeyed ? next - now : null;
        }
    }

    /// <summary>Unkeys at once, and refuses every later burst. Safe from any thread, and more than once.</summary>
    public void Dispose()
    {
        lock (gate)
        {
            isDisposed = true;
            Advance();
            Unkey();
            Monitor.Pulse(gate);
        }
    }

    private static TimeSpan Earlier(TimeSpan a, TimeSpan b) => a < b ? a : b;

    private static TimeSpan Later(TimeSpan a, TimeSpan b) => a > b ? a : b;

    private void Advance()
    {
        TimeSpan passed = clock.Now - now;
        TimeSpan keyed = isKeyed ? passed : TimeSpan.Zero;
        now += passed;
        saved = Earlier(saved + (passed * earningRate) - keyed, limits.MostSaved);
        counts.KeyedTime += keyed;
    }

    /// <summary>When staying keyed would break a limit.</summary>
    private TimeSpan LimitTime() => Earlier(keyedSince + limits.MaxKeyDown, now + saved);

    private void RaiseLines(TimeSpan burstStart)
    {
        foreach (OutputLine line in raisingOrder)
        {
            clock.Sleep(burstStart - line.Lead - clock.Now);
            lock (gate)
            {
                if (isKeyed && raised.Add(line))
                {
                    outputs.Set(line, active: true);

                    // Waking late must not shorten a lead.
                    burstStart = Later(burstStart, clock.Now + line.Lead);
                }
            }
        }

        clock.Sleep(burstStart - clock.Now);
    }

    /// <returns>When the next line is due.</returns>
    private TimeSpan DropLinesPastTheirTail()
    {
        foreach (OutputLine line in droppingOrder)
        {
            if (now < burstEnd + line.Tail)
            {
                return burstEnd + line.Tail;
            }

            Drop(line);
        }

        isKeyed = now < burstEnd;
        return burstEnd;
    }

    private void Unkey()
    {
        (isKeyed, isSending) = (false, false);
        Array.ForEach(droppingOrder, Drop);
    }

    private void Drop(OutputLine line)
    {
        if (raised.Remove(line))
        {
            outputs.Set(line, active: false);
        }
    }

    private void Watch()
    {
        lock (gate)
        {
            while (!isDisposed)
            {
                Monitor.Wait(gate, Update() is { } wait ? RealClock.WholeMilliseconds(wait) : Timeout.Infinite);
            }
        }
    }

    private sealed class RealClock : IClock
    {
        private readonly long origin = Stopwatch.GetTimestamp();

        public TimeSpan Now => Stopwatch.GetElapsedTime(origin);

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
