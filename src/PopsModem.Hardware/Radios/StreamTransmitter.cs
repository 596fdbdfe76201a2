using PopsModem.Hardware.Board;

namespace PopsModem.Hardware.Radios;

/// <summary>The transmitting thread's work: keys the transmitter and hands bursts from the queue to the driver.</summary>
internal sealed class StreamTransmitter(RadioSession session, RadioContext context, BurstQueue queue)
{
    // Pluto's driver answers a failed write with 3, which looks like three samples taken.
    private const int FailedPushCount = 3;
    private const int FailedPushesInARow = 4;

    // How often the limits are asked again, while a burst waits for them.
    private static readonly TimeSpan KeyInterval = TimeSpan.FromMilliseconds(10);

    private readonly RadioPort _port = session.Transmitter!;
    private readonly BurstShaper _shaper =
        new(context.Settings, session.Transmitter!.Tuning, session.Transmitter.Stream.BufferSamples);
    private readonly StallWatch _stalls = new(context.Clock, session.PatienceSeconds, "taken");
    private readonly TransmitEvents _events = new(session, context);
    private bool _isTimed = context.Settings.TimedBursts;
    private int _failedPushes;
    private long _written;
    private bool _isOffered;
    private double _emptyAtSeconds;

    private double DelaySeconds => _isTimed ? _events.ScheduleSeconds : context.Settings.Latency.Seconds;

    /// <summary>Sends the next burst, if one comes soon. Throws <see cref="RadioException"/> if the radio is dead.</summary>
    public void Step(TimeSpan wait, CancellationToken stop)
    {
        // The status is read as a burst ends, so that what happens after it cannot be laid to it.
        TimeSpan untilEnd = TimeSpan.FromMilliseconds(context.StillQueued.WholeMilliseconds());
        bool endsSooner = _events.IsWithinBurst && !session.WaitsForReader && untilEnd < wait;
        ReadOnlySpan<IqSample> burst = queue.Peek(endsSooner ? untilEnd : wait);
        _events.BetweenBursts();
        if (!burst.IsEmpty)
        {
            Send(burst, stop);
        }
    }

    private void Send(ReadOnlySpan<IqSample> burst, CancellationToken stop)
    {
        bool isSent = false;
        try
        {
            isSent = session.IsHalfDuplex ? SendInTurn(burst, stop) : SendKeyed(burst, stop);
        }
        finally
        {
            context.Status.BurstsRefused += isSent ? 0 : 1;
            queue.Finish();
        }
    }

    private bool SendInTurn(ReadOnlySpan<IqSample> burst, CancellationToken stop)
    {
        lock (session.Turn)
        {
            return SendKeyed(burst, stop);
        }
    }

    private bool SendKeyed(ReadOnlySpan<IqSample> burst, CancellationToken stop)
    {
        double seconds = _shaper.Start(burst.Length) / _port.Tuning.Rate;
        if (context.Keyer is { } keyer && !TryKey(keyer, TimeSpan.FromSeconds(seconds + DelaySeconds), stop))
        {
            return false;
        }

        try
        {
            _written = 0;
            _isOffered = false;
            _stalls.Moved();
            while (!_shaper.IsDone)
            {
                if (stop.IsCancellationRequested || context.Keyer is { IsKeyed: false } || !Write(_shaper.Next(burst), stop))
                {
                    CutShort();
                    return false;
                }
            }

            return true;
        }
        finally
        {
            context.Keyer?.Release(context.StillQueued);
        }
    }

    /// <summary>A link sizes its bursts to the limits, and repeats one that is refused. A file's must wait for them.</summary>
    private bool TryKey(Keyer keyer, TimeSpan burst, CancellationToken stop)
    {
        while (!keyer.TryKey(burst))
        {
            if (session.Receiver is not null || stop.IsCancellationRequested)
            {
                return false;
            }

            if (burst > keyer.LongestBurst)
            {
                context.Refusal = $"A burst of one frame takes {burst.TotalMilliseconds:0} ms, and the limits allow "
                    + $"{keyer.LongestBurst.TotalMilliseconds:0} ms. Send shorter frames, or raise max_key_down or duty_window.";
                return false;
            }

            if (keyer.Counts.DutyCycleLimit == 0)
            {
                context.Warn("The CPU is too hot to transmit. Waiting for it to cool.");
            }

            session.NoteTransmitterAlive();
            context.Clock.Sleep(KeyInterval, stop);
        }

        return true;
    }

    private bool Write(ReadOnlySpan<IqSample> samples, CancellationToken stop)
    {
        while (!samples.IsEmpty && !stop.IsCancellationRequested)
        {
            // The first offer does not wait, because the receiving thread may be waiting for it.
            long? startNs = _written == 0 && _isTimed ? session.Device.ReadTimeNs() + (long)(DelaySeconds * 1e9) : null;
            double timeout = _isOffered || !session.WaitsForReader ? RadioContext.CallTimeoutSeconds : 0;
            StreamResult outcome = _port.Stream.Write(samples, _shaper.IsDone, startNs, timeout);
            session.NoteTransmitterAlive();
            if (!_isOffered)
            {
                _isOffered = true;
                queue.MarkStarted();
            }

            switch (outcome.Error)
            {
                case StreamError.None when outcome.Count > 0:
                    NoteWritten(outcome.Count);
                    samples = samples[outcome.Count..];
                    _events.AfterWrite(endsBurst: samples.IsEmpty && _shaper.IsDone);
                    continue;
                case StreamError.TimeError:
                    _events.NoteLate();
                    return false;
                case StreamError.NotSupported when startNs is not null:
                    _isTimed = false;
                    context.Warn("The radio cannot time its bursts, so they are sent at once.");
                    continue;

                // Before a burst's first sample, the transmitter is meant to be empty.
                case StreamError.Underflow or StreamError.Corruption when _written > 0:
                    _events.NoteUnderflow();
                    break;
                case StreamError.None or StreamError.Timeout or StreamError.Underflow or StreamError.Corruption:
                    break;
                default:
                    throw outcome.ToException("transmitting");
            }

            _stalls.Stalled(stop);
        }

        return samples.IsEmpty;
    }

    /// <summary>Ends an unfinished burst on zeros, or some radios would hold its last sample as a carrier.</summary>
    private void CutShort()
    {
        if (_written > 0)
        {
            _port.Stream.Write(stackalloc IqSample[16], endsBurst: true, null, RadioContext.CallTimeoutSeconds);
        }
    }

    private void NoteWritten(int count)
    {
        _failedPushes = count == FailedPushCount ? _failedPushes + 1 : 0;
        if (_failedPushes == FailedPushesInARow)
        {
            throw new RadioException("transmitting failed: the driver cannot pass its buffer on");
        }

        _stalls.Moved();
        _written += count;
        _emptyAtSeconds = Math.Max(_emptyAtSeconds, context.Clock.Seconds) + (count / _port.Tuning.Rate);
        context.SilentAtSeconds = _emptyAtSeconds + DelaySeconds;
        context.Status.SamplesSent += count;
        session.AddSent(count);
    }
}
